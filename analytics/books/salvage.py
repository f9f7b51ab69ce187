"""Reading what can be read of JSON that was cut short, garbled, or edited by hand.

A strict parser stops at the first fault, and a partial one at least loses all that follows it. This one goes on.
"""

import json
import re
from collections.abc import Iterator
from typing import Any

_QUOTES = '"“”'  # A word processor curls them.
_KEY = rf"[{_QUOTES}]\w+[{_QUOTES}]\s*:"
# A quotation mark ends a text only where JSON goes on after it, since people quote within a comment without escaping.
_WHAT_FOLLOWS_A_TEXT = rf"\s*(?:[:}}\]]|\Z|{_KEY}|//)|\s*,\s*(?:[{_QUOTES}{{}}\[\]]|\Z|//|\w+\s*:)"
# A text whose closing mark is missing ends where a line starts with the next key.
_REST_OF_TEXT = rf"(?P<text>(?:\\.|[^\\])*?)(?:[{_QUOTES}](?={_WHAT_FOLLOWS_A_TEXT})|,?(?=\n[ \t]*{_KEY})|\\?\Z)"
_TOKEN = re.compile(
    rf"//[^\n]*|[{_QUOTES}]{_REST_OF_TEXT}(?P<colon>\s*:)?|(?P<word>[\w.+-]+)(?P<word_colon>\s*:)?|[{{}}\[\]]",
    re.DOTALL,
)
# Any one of the marks between this key and its text may be missing.
_COMMENT_KEY = rf"comment(?:[{_QUOTES}]\s*:?|:)\s*[{_QUOTES}]|comment[{_QUOTES}]\s*:(?!\s*(?:null|\[|\Z))\s*"
_COMMENT = re.compile(rf"(?:{_COMMENT_KEY}){_REST_OF_TEXT}", re.DOTALL)
_ESCAPES = re.compile(r'(?:\\["\\/bfnrt]|\\u[0-9a-fA-F]{4})+')
_WORDS = {"true": True, "false": False, "null": None}


def salvaged(text: str) -> dict[str, Any]:
    """The object that starts at the text's first brace. It is empty if there is none."""
    root: dict[str, Any] = {}
    opened: list[Any] = [root]  # The objects and lists that are not yet closed, the innermost last.
    key = ""
    for token in _TOKEN.finditer(text.partition("{")[2]):
        if token["colon"] or token["word_colon"]:
            key = token["word"] or _unescaped(token["text"])
            _make_room_for(key, opened)
        elif token[0] in ("}", "]"):
            _close(dict if token[0] == "}" else list, opened)
        elif not key and token.end() == len(token.string):  # A key that was cut short.
            break
        elif not token[0].startswith("//"):
            if token[0] == "{" and not key:  # It is the next of a list, whether or not the last was closed.
                _return_to_list(opened)
            _put(_value_of(token), key, opened)
            key = ""
    return root


def comments_in(text: str) -> Iterator[str]:
    """Whatever is written as a comment, wherever it stands."""
    return (_unescaped(found["text"]) for found in _COMMENT.finditer(text))


def _value_of(token: re.Match[str]) -> object:
    if token["text"] is not None:
        return _unescaped(token["text"])
    if word := token["word"]:
        return int(word) if re.fullmatch(r"-?\d{1,15}", word) else _WORDS.get(word.lower(), word)
    return {} if token[0] == "{" else []


def _unescaped(text: str) -> str:
    """A backslash that starts no escape, as in C:\\Users, stays as it is."""
    return _ESCAPES.sub(lambda escapes: json.loads(f'"{escapes[0]}"'), text)


def _put(value: object, key: str, opened: list[Any]) -> None:
    if isinstance(opened[-1], list):
        opened[-1].append(value)
    elif key:
        opened[-1].setdefault(key, value)
    elif isinstance(value, str) and value and list(opened[-1])[-1:] == ["comment"]:  # A quotation seemed to end it.
        opened[-1]["comment"] = f"{opened[-1]['comment']} {value}"
    if isinstance(value, dict | list):
        opened.append(value)


def _make_room_for(key: str, opened: list[Any]) -> None:
    """A key straight in a list, or a second time in one of its objects, shows that an object's brace is missing."""
    is_in_a_list = len(opened) > 1 and isinstance(opened[-2], list)
    if isinstance(opened[-1], dict) and key in opened[-1] and is_in_a_list:
        opened.pop()
    if isinstance(opened[-1], list):
        _put({}, "", opened)


def _close(kind: type, opened: list[Any]) -> None:
    """The outermost object is never closed, so that a brace too many does not end the reading."""
    if kind is list:
        _return_to_list(opened)
    if len(opened) > 1 and isinstance(opened[-1], kind):
        opened.pop()


def _return_to_list(opened: list[Any]) -> None:
    for depth in range(len(opened) - 1, max(len(opened) - 5, 0), -1):  # A book has no more levels within a list.
        if isinstance(opened[depth], list):
            del opened[depth + 1 :]
            return
