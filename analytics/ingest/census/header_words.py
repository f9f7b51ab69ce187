"""Comparing headers by their words, so that "Face_Amt_BOY" can match "Face amount at the beginning of the year"."""

import re

# Each word, and the ways in which headers shorten it. The words under "" say nothing, and are dropped.
_SHORT_FOR = {
    "": "of the at in for item insurance ins code cd structure struct",
    "number": "no num nbr nb n",
    "indicator": "ind flag",
    "amount": "amt",
    "year": "yr",
    "date": "dt",
    "observation": "obs",
    "policy": "pol",
    "policies": "pols",
    "count": "cnt",
    "segment": "seg",
    "issue": "iss",
    "termination": "term",
    "actual": "act",
    "preferred": "pref pfd",
    "nonsmoker": "ns",
    "smoker": "sm smk",
    "beginning": "beg begin start boy opening",
    "end": "eoy ending closing",
}
_IN_FULL = {short: word for word, shorts in _SHORT_FOR.items() for short in shorts.split()}
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")  # In "IssueAge" and in "NSClass".
_ITEM_NUMBER_OR_REMARK = re.compile(r"^(item)?[\W_]*\d+|\((at issue|y+m+d+)\)")  # "Item 7", or "(yyyymmdd)".
_DETACHED_PREFIX = re.compile(r"(?<![a-z])(non|in)[\W_]+(?=smoker|force)")  # In "non-smoker" and in "in force".
_WORD = re.compile(r"[^\W_]+")
_IMPLIED_BY_FACE = {"amount", "observation", "year"}  # Headers for face amounts often leave these out.


def header_words(header: str) -> frozenset[str]:
    """A header's words in full: "4. Pol_Num" gives "policy" and "number"."""
    text = _WORD_BREAK.sub(" ", header).casefold()
    text = _ITEM_NUMBER_OR_REMARK.sub("", text)
    text = _DETACHED_PREFIX.sub(r"\1", text)
    words = {_IN_FULL.get(word, word) for word in _WORD.findall(text)} - {""}
    if "face" in words:
        words -= _IMPLIED_BY_FACE
    return frozenset(words)
