"""The notes and checks of studies that releases 1.0.0 imported, brought up to date as they are read.

Those releases wrote a remedy into its sentence, flag and all. Their sentences can no longer change, so this is the one
place where it is safe to match words. Nothing is to be added here for a later release.
"""

import re
from dataclasses import asdict
from typing import Any

from analytics.errors import Note, Remedy

_RELEASE = "1.0.0"
_SET_ASIDE = "Set aside."
_EXPECTED_GAP = re.compile(r"Expected is about \S+ of what the 2015 VBT gives, ")
# Each passage that named a flag, what stays in its place, and the remedy that it stood for.
_PASSAGES = (
    (r" --map NAME=COLUMN says what it is\.", "", Remedy("To use it, say what it is", "map", ("NAME=COLUMN",))),
    (r" --map NAME=COLUMN makes one a field\.", "", Remedy("To use one, give it a name", "map", ("NAME=COLUMN",))),
    (r" --map smoker=COLUMN names one\.", "", Remedy("If it has one, say which", "map", ("smoker=COLUMN",))),
    (r" --date-format sets the order\.", "", Remedy("If that is wrong, give the order", "date-format")),
    (r" --age-basis sets it\.", "", Remedy("If that is wrong, give the age basis", "age-basis")),
    (r" --sheet chooses among them\.", "", Remedy("To read fewer, name them", "sheet")),
    (r"--sheet does not name it\.", "it was not among the sheets named.", None),
    (r" To test the 2015 VBT, choose it \(--table\)\.", "", Remedy("To test the 2015 VBT, choose it", "table")),
    (
        r" If it is each policy’s, add --map face_amount=.*\.$",
        "",
        Remedy("If it is each policy’s, read it as the face amount", "map", ("face_amount=COLUMN",)),
    ),
    (
        r" If it is the whole row’s, add --map total_face=.*\.$",
        "",
        Remedy("If it is the whole row’s, read it as the total face", "map", ("total_face=COLUMN",)),
    ),
    (
        r": --recode plan:CODE=Term names one\.",
        ".",
        Remedy("To name a plan, say what its code stands for", "recode", ("plan:CODE=Term",)),
    ),
    (
        r" --recode says what one stands for, as in --recode smoker:1=S\.",
        "",
        Remedy("Say what each stands for when you import the file", "recode", ("smoker:1=S",)),
    ),
    *(
        (
            rf" \(--recode {field}:CODE=VALUE says what a code stands for\)",
            "",
            Remedy("Say what a code stands for when you import the file", "recode", (f"{field}:CODE=VALUE",)),
        )
        for field in ("sex", "smoker", "age_basis")
    ),
)


def with_facts_as_data(manifest: dict[str, Any]) -> dict[str, Any]:
    """A manifest as it was read from its file, in today's terms."""
    if manifest["product_version"] != _RELEASE or "note_remedies" in manifest:
        return manifest
    notes = [_parted(text) for text in manifest["notes"]]
    return manifest | {
        "notes": [note.text for note in notes],
        "note_remedies": {place: _stored(note.remedies) for place, note in enumerate(notes) if note.remedies},
        "checks": [*map(_check, manifest["checks"]), *_findings_among(notes)],
    }


def _findings_among(notes: list[Note]) -> list[dict[str, Any]]:
    """Those releases told of expected that differs from its table in a note, which raises no caveat."""
    return [
        {
            "name": "expected_gap",
            "title": "Expected that differs from the 2015 VBT",
            "outcome": "found",
            "count": 1,
            "detail": f"{note.text} A/E on it is no test of the 2015 VBT.",
            "remedies": _stored(note.remedies),
        }
        for note in notes
        if _EXPECTED_GAP.match(note.text)
    ]


def _check(check: dict[str, Any]) -> dict[str, Any]:
    title = _parted(check["title"])
    detail = _parted(check["detail"])
    remedies = detail.remedies + title.remedies if check["outcome"] == "found" else ()
    return check | {
        "title": title.text,
        "detail": detail.text,
        "remedies": _stored(remedies),
        "set_aside": detail.text == _SET_ASIDE,
    }


def _parted(text: str) -> Note:
    remedies = []
    for passage, in_its_place, remedy in _PASSAGES:
        text, found = re.subn(passage, in_its_place, text)
        if found and remedy:
            remedies.append(remedy)
    return Note(text, tuple(remedies))


def _stored(remedies: tuple[Remedy, ...]) -> list[dict[str, Any]]:
    return [asdict(remedy) for remedy in remedies]
