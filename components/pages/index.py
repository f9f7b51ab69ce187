"""The pages, by their paths. A page is one module, one entry here, and its places in questions.py."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from analytics.errors import InputError
from components.pages import adjust, cells, data, explore, method, review, tables, trigger
from components.viewing.view import View
from components.widgets.card import Block, Card, Later


@dataclass(frozen=True)
class Page:
    content: Callable[[View], Iterator[Block]]
    queried: bool = True  # Whether the filters and settings bear on it.
    marks_faulty_rows: bool = False  # Whether it tells of a scenario's faults itself, each by its row.


PAGES = {
    "review": Page(review.content),
    "cells": Page(cells.content),
    "explore": Page(explore.content),
    "trigger": Page(trigger.content),
    "adjust": Page(adjust.content, marks_faulty_rows=True),
    "tables": Page(tables.content),
    "data": Page(data.content),
    "method": Page(method.content, queried=False),
}


def block_named(view: View, name: str) -> Card | Later:
    """From the page's own blocks, so that an export and its page cannot differ."""
    waiting = deque([PAGES[view.page].content(view)])
    while waiting:
        for block in waiting.popleft():
            if isinstance(block, Card | Later) and name == (
                block.name if isinstance(block, Later) else block.exhibit.name
            ):
                return block
            if isinstance(block, Later):
                waiting.append(_made(block))
    raise InputError("This view has no such figure. Reload the page, and try again.")


def _made(later: Later) -> Iterator[Block]:
    yield from later.make()
