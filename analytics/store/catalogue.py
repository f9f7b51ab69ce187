"""The folder of added tables, or of added scales: their names, and how each is kept and removed.

Each is one sealed file, `table-NAME.kept.json`, so its rates and its facts come and go in one rename. Releases 1.0.0
kept `NAME.csv`, and beside it a table's `NAME.json`. Those are read where there is no sealed file of the same name.
"""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, unquote

from analytics.errors import InputError, Remedy, quoted
from analytics.files.atomic import flush, move, patiently, remove
from analytics.files.sources import names_a_file
from analytics.store.library import ANOTHER_NAME, Library, name_taken
from analytics.store.sealed import Damage, sealed, stored_bytes, unsealed
from analytics.terms.spelling import short_name, slug

_SEALED_ENDING = ".kept.json"
_LONGEST_ENCODED_NAME = 120  # Windows allows a whole path only 260 characters.
# It starts at a drive, the root, the home folder, this folder or its parent, or else it ends as a folder does.
_ONLY_A_PATH = re.compile(r"(?:[A-Za-z]:|~|\.{0,2})[/\\].*|.*[/\\]")


@dataclass(frozen=True)
class Stored:
    """The bytes of one table or scale, as they stood together. Equal bytes are parsed only once."""

    kind: str
    name: str
    file: Path
    content: bytes
    older_facts: bytes | None = None  # The JSON that a release 1.0.0 kept beside a table.

    @property
    def is_sealed(self) -> bool:
        return self.file.name.endswith(_SEALED_ENDING)

    def refusal(self, damage: Damage, file: Path | None = None) -> InputError:
        return InputError(
            f"The {self.kind} {quoted(self.name)} cannot be used: its file {file or self.file} {damage}.",
            Remedy("Add it again in its place"),
            Remedy("Or remove it", command=(f"{self.kind}s", "remove", self.name)),
        )


@dataclass(frozen=True)
class Catalogue:
    library: Library
    kind: str  # "table" or "scale".

    def names(self) -> list[str]:
        """No file is opened, so one that is damaged is listed too, and can be removed."""
        # Older names first: a replacement makes its sealed file before it removes the older ones.
        return sorted({*self._older_names(), *self._sealed_names()})

    def find(self, spelled: str) -> str | None:
        """The name under which something spelled in this way is kept, as 'g-data' is for 'G_Data'."""
        if short_name(spelled) in self.names():
            return short_name(spelled)
        if slug(spelled) in self._older_names():  # Those names lost any letters of other scripts.
            return slug(spelled)
        return None

    def was_given_as(self, spelled: str) -> bool:
        """Whether something was added under exactly this spelling."""
        stored = self.read(spelled)
        if not stored or not stored.is_sealed:
            return False
        try:
            return bool(unsealed(stored.content)["given_as"] == spelled)
        except Damage:
            return True  # So that the damage is told, where a file of that name might be read instead.

    def read(self, spelled: str) -> Stored | None:
        name = self.find(spelled)
        if name is None:
            return None
        # The second look finds a sealed file that took the older ones' place while they were being read.
        return self._read_sealed(name) or self._read_older(name) or self._read_sealed(name)

    def free_name(self, spelled: str, *, replace_it: bool) -> str:
        """The name under which something would be kept. Raises if it may not be."""
        name = usable_name(self.kind, spelled)
        if name in self.names() and not replace_it:
            raise name_taken(self.kind, name)
        return name

    def keep(self, spelled: str, content: Mapping[str, object], *, replace_it: bool) -> str:
        """Returns the name that it is kept under."""
        with self.library.workspace() as scratch:
            unfinished = scratch / self.kind
            unfinished.write_bytes(sealed({"given_as": spelled, **content}))
            flush(unfinished)
            with self.library.lock():
                name = self.free_name(spelled, replace_it=replace_it)
                self._folder.mkdir(exist_ok=True)
                move(unfinished, self._sealed_file(name))
                with suppress(OSError):  # It is kept by now, and older files that stay are never read.
                    self._remove_older(name)
        return name

    def remove(self, spelled: str) -> None:
        name = self.find(spelled)
        if name is None:
            raise InputError(
                f"No added {self.kind} is named {quoted(spelled)}.",
                Remedy(f"See the list of {self.kind}s", command=(f"{self.kind}s",)),
            )
        with self.library.writing(), self.library.lock():
            self._remove_older(name)  # First, or a kill between the two would bring back what was replaced.
            remove(self._sealed_file(name))

    def means_a_file(self, text: str, *, is_built_in: bool) -> bool:
        """Whether a user means a path. './cso2017' is one, and 'RR80/100' or 'v1.5' is unless it is only a name."""
        if os.path.lexists(text):
            return True
        if _ONLY_A_PATH.fullmatch(text):
            return not self.was_given_as(text)
        return not is_built_in and not self.find(text) and names_a_file(text)

    @property
    def _folder(self) -> Path:
        return self.library.home / f"{self.kind}s"

    def _sealed_file(self, name: str) -> Path:
        """The prefix keeps a name such as CON from being a device's on Windows."""
        return self._folder / f"{self.kind}-{quote(name)}{_SEALED_ENDING}"

    def _file_names(self) -> list[str]:
        try:
            return patiently(lambda: [file.name for file in self._folder.iterdir()])
        except (FileNotFoundError, NotADirectoryError):
            return []

    def _sealed_names(self) -> list[str]:
        names = []
        for file_name in self._file_names():
            name = unquote(file_name.removeprefix(f"{self.kind}-").removesuffix(_SEALED_ENDING))
            if name == short_name(name) and file_name == self._sealed_file(name).name:
                names.append(name)
        return names

    def _older_names(self) -> list[str]:
        stems = [name.removesuffix(".csv") for name in self._file_names() if name.endswith(".csv")]
        return [stem for stem in stems if stem and stem == slug(stem)]

    def _read_sealed(self, name: str) -> Stored | None:
        file = self._sealed_file(name)
        content = stored_bytes(file)
        return None if content is None else Stored(self.kind, name, file, content)

    def _read_older(self, name: str) -> Stored | None:
        """The facts are read first and removed last, so rates are never taken to have had none."""
        file = self._folder / f"{name}.csv"
        facts = stored_bytes(file.with_suffix(".json"))
        content = stored_bytes(file)
        return None if content is None else Stored(self.kind, name, file, content, facts)

    def _remove_older(self, name: str) -> None:
        present = self._file_names()
        for file_name in (f"{name}.csv", f"{name}.json"):
            if file_name in present:
                remove(self._folder / file_name)


def usable_name(kind: str, spelled: str) -> str:
    """The short name of a table, a scale or a book. Raises if no file could have it."""
    name = short_name(spelled)
    if not name:
        raise InputError(f"A {kind}’s name needs a letter or a digit: {quoted(spelled)} has none.", ANOTHER_NAME)
    if len(quote(name)) > _LONGEST_ENCODED_NAME:
        raise InputError(f"The name {quoted(spelled)} is too long for a {kind}.", ANOTHER_NAME)
    return name
