"""A stamp identifies the data that a page was drawn from, so that nothing asked of it later can be of other data."""

import hashlib
from collections.abc import Iterable, Iterator
from urllib.parse import parse_qsl

from analytics.errors import InputError
from analytics.store.library import Library
from analytics.store.scale_catalogue import scale_folder
from analytics.store.study import Study
from analytics.store.table_catalogue import table_folder
from analytics.terms.spelling import split_terms

REPLACED = "The study, table or scale of this page has since been replaced or removed. Reload the page."
_LENGTH = 12


def stamp_of(library: Library, study: Study, page_values: Iterable[str]) -> str:
    """Of the study on its table and scale, and of whatever else of the user's the page's own parameters name.

    Every value is looked up, whatever its parameter, so that a new parameter needs no mention here.
    """
    values = list(page_values)
    values += [inner for text in values for _, inner in parse_qsl(text)]  # Compare's second side is a query string.
    names = sorted({term.strip().lower() for text in values for term in split_terms(text)})
    versions = [study.content_id]
    for name in names:
        try:
            versions += _versions(library, name)
        except InputError:
            versions.append(f"{name} cannot be read")
    return hashlib.sha256(repr(versions).encode()).hexdigest()[:_LENGTH]


def _versions(library: Library, name: str) -> Iterator[str]:
    """Of the study, the added table and the added scale that have this name."""
    if library.has(name):
        yield library.open(name).content_id
    for catalogue in (table_folder(library), scale_folder(library)):
        if stored := catalogue.read(name):
            yield hashlib.sha256(stored.content + (stored.older_facts or b"")).hexdigest()
