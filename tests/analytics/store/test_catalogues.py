"""Added tables and scales, and remembered layouts: kept whole, found by name, and never wrong in silence."""

import codecs
import os
import random
import shutil
import zipfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from analytics.errors import InputError
from analytics.files import atomic
from analytics.ingest.guide.choices import CENSUS, Choices
from analytics.ingest.guide.memory import recall, recall_with_note, remember
from analytics.store import catalogue
from analytics.store.scale_catalogue import add_scale, added_scales, named_scale, remove_scale, scale_or_file
from analytics.store.table_catalogue import (
    add_table,
    added_tables,
    named_table,
    remove_table,
    table_or_file,
    write_rates,
)
from analytics.studies import open_study
from analytics.tables.families import VBT_2015, load_family
from analytics.tables.rates import AGES, RateTable, TableSet
from analytics.tables.scales import Scale
from components.commands.arguments import expanded
from tests.components.web_support import client, drawn
from tests.support import DATA, foreign_census, ok, refusal

HEADER = foreign_census().splitlines()[0].split(";")
SAID = Choices(CENSUS, (("age-basis", "ALB"), ("recode", "sex:1=M"), ("table", "2008-vbt"), ("improvement", "g2")))


def _flat_table(rate=0.01, year=2008):
    rates = RateTable.of({}, dict.fromkeys(range(100), rate))
    return TableSet("flat", {("", "", ""): rates}, year=year, margin="a flat 10%", notes=("Made up.",))


def _flat_scale(rate=0.01):
    return Scale("flat", {sex: np.full((AGES, 1), rate) for sex in "FM"})


@pytest.fixture
def home(library, tmp_path):
    """With the table 'own' of 2010, the scale 'ours', a layout and studies, as the second release kept them."""
    with zipfile.ZipFile(DATA / "format-2" / "second-release.zip") as archive:
        archive.extractall(tmp_path)
    return library.home


@pytest.fixture
def here(tmp_path, monkeypatch):
    folder = tmp_path / "here"
    folder.mkdir()
    monkeypatch.chdir(folder)
    return folder


def _table(library, name="own"):
    tables = named_table(library, name)
    return tables.digest, tables.year, tables.margin, tables.notes


def _scale(library):
    return named_scale(library, "ours").digest


def _layout(library):
    recalled = recall_with_note(library, HEADER)
    if recalled.note:
        assert recalled.choices == Choices()
        raise InputError(recalled.note.text, *recalled.note.remedies)
    return recalled.choices


def _cut(content, chance):
    return content[: chance.randrange(len(content))]


def _cut_between_lines(content, chance):
    return content[: content.rfind(b"\n", 0, chance.randrange(len(content))) + 1]


def _zeroed(content, chance):
    start = chance.randrange(len(content))
    length = min(chance.choice([1, 16, 4096]), len(content) - start)
    return content[:start] + bytes(length) + content[start + length :]


def _changed_digit(content, chance):
    place = chance.choice([place for place, byte in enumerate(content) if chr(byte).isdigit()])
    digit = (int(chr(content[place])) + chance.randrange(1, 10)) % 10
    return content[:place] + str(digit).encode() + content[place + 1 :]


def _flipped_bit(content, chance):
    changed = bytearray(content)
    changed[chance.randrange(len(content))] ^= 1 << chance.randrange(8)
    return bytes(changed)


def _lost_line(content, chance):
    lines = content.splitlines(keepends=True)
    del lines[chance.randrange(len(lines))]
    return b"".join(lines)


OF_SHAPE = (_cut, _cut_between_lines, _zeroed, _lost_line)
OF_ANY_KIND = (*OF_SHAPE, _changed_digit, _flipped_bit)
# A file of a release 1.0.0 that no checksum covers cannot show a changed digit.
STORED = [
    ("new", "tables/table-own.kept.json", _table, OF_ANY_KIND),
    ("new", "scales/scale-ours.kept.json", _scale, OF_ANY_KIND),
    ("new", "layouts/*.json", _layout, OF_ANY_KIND),
    ("old", "tables/own.csv", _table, OF_ANY_KIND),
    ("old", "tables/own.json", _table, OF_SHAPE),
    ("old", "scales/ours.csv", _scale, OF_SHAPE),
    ("old", "layouts/*.json", _layout, OF_SHAPE),
]


@pytest.fixture(params=STORED, ids=lambda case: f"{case[0]} {case[1]}")
def stored(request, library, home):
    """A stored file, the way to read it, and the kinds of damage that it must show."""
    form, pattern, read, damages = request.param
    if form == "new":
        before = read(library)
        add_table(library, named_table(library, "own"), replace_it=True)
        add_scale(library, named_scale(library, "ours"), replace_it=True)
        remember(library, HEADER, recall(library, HEADER))
        assert read(library) == before
    [file] = home.glob(pattern)
    return file, lambda: read(library), damages


def _rewrite(file, content):
    """With its time of change as it was, which a cache might trust."""
    before = file.stat()
    file.write_bytes(content)
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))


def test_damage_gives_the_right_answer_or_a_refusal_that_names_the_file(stored):
    file, read, damages = stored
    right = read()
    whole = file.read_bytes()
    chance = random.Random(25)
    refusals = []
    for damage in damages * 40:
        _rewrite(file, damage(whole, chance))
        try:
            assert read() == right, damage.__name__
        except InputError as error:
            refusals.append(error)
    assert len(refusals) > 35 * len(damages)
    assert all(file.name in error.message and error.remedies for error in refusals)


def test_saving_again_on_windows_does_no_harm(stored):
    file, read, _ = stored
    right = read()
    _rewrite(file, codecs.BOM_UTF8 + file.read_bytes().replace(b"\n", b"\r\n"))
    assert read() == right


@pytest.mark.parametrize("sharing_violation", [False, True])
def test_a_scanner_is_waited_for_and_then_named(stored, monkeypatch, sharing_violation):
    file, read, _ = stored
    right = read()
    held = OSError(0, "Held", str(file)) if sharing_violation else PermissionError(13, "Held", str(file))
    held.winerror = 32 if sharing_violation else 5
    refusals = [held] * 3
    read_bytes = Path.read_bytes

    def scanned(path):
        if path == file and refusals:
            raise refusals.pop()
        return read_bytes(path)

    monkeypatch.setattr(atomic, "PAUSES", [0] * 6)
    monkeypatch.setattr(Path, "read_bytes", scanned)
    assert read() == right
    assert not refusals
    refusals += [held] * 100
    with pytest.raises(InputError, match=f"{file.name} is in use"):
        read()


def test_an_older_tables_year_is_never_lost_in_silence(library, home):
    facts = home / "tables" / "own.json"
    facts.write_text(facts.read_text().replace('"year"', '"yeas"'))
    with pytest.raises(InputError, match=r"own\.json is garbled"):
        named_table(library, "own")
    facts.unlink()
    assert "No year is on record" in named_table(library, "own").notes[0]


@pytest.mark.parametrize("lines_lost", [1, 50, 500])
def test_a_table_with_no_checksum_opens_whole_and_shows_a_cut(library, home, lines_lost):
    file = home / "tables" / "first.csv"
    write_rates(load_family(VBT_2015), file)
    for key, table in load_family(VBT_2015).tables.items():
        np.testing.assert_allclose(named_table(library, "first").tables[key].grid(), table.grid(), rtol=1e-11)
    file.write_bytes(b"".join(file.read_bytes().splitlines(keepends=True)[:-lines_lost]))
    with pytest.raises(InputError, match=r"first\.csv is cut short"):
        named_table(library, "first")


def test_a_damaged_table_harms_no_other_and_can_be_removed(library, home):
    add_table(library, _flat_table())
    (home / "tables" / "table-flat.kept.json").write_bytes(b"")
    (home / "scales" / "ours.csv").write_bytes(bytes(99))
    assert "flat" in ok("tables")
    assert "ours" in ok("scales")
    assert "vbt tables remove flat" in refusal("review", "census", "--table", "flat")
    page = drawn(client(), "/tables?study=census&tables=flat,own")
    assert "table-flat.kept.json is cut short" in page
    assert "compared-grids" in page
    ok("tables", "remove", "flat")
    ok("scales", "remove", "ours")
    assert (added_tables(library), added_scales(library)) == (["new", "own"], [])


class Killed(BaseException):
    pass


@pytest.mark.parametrize("name", ["own", "flat", "fresh"], ids=["older", "sealed", "absent"])
def test_a_kill_at_any_step_leaves_the_table_as_it_was_or_as_it_would_be(library, home, monkeypatch, name):
    def state():
        return _table(library, name) if name in added_tables(library) else None

    steps_left = 0

    def killable(step):
        def run(*arguments):
            nonlocal steps_left
            steps_left -= 1
            if steps_left < 0:
                raise Killed
            return step(*arguments)

        return run

    add_table(library, _flat_table())
    for step in ("flush", "move", "remove"):
        monkeypatch.setattr(catalogue, step, killable(getattr(catalogue, step)))
    other = _flat_table(0.02, 1999)
    states = [state(), (other.digest, 1999, other.margin, other.notes), None]
    original = shutil.copytree(home / "tables", home / "original")
    seen = []
    for steps in range(7):
        shutil.rmtree(home / "tables")
        shutil.copytree(original, home / "tables")
        steps_left = steps
        try:
            add_table(library, other, name, replace_it=True)
            remove_table(library, name)
        except Killed:
            pass
        seen.append(state())
    assert list(dict.fromkeys(seen)) == list(dict.fromkeys(states))


def test_a_reader_never_sees_a_mixture_of_two_tables(library, home):
    versions = [_flat_table(0.01, 2001), _flat_table(0.02, 2002)]
    whole = {_table(library)[:2], *((version.digest, version.year) for version in versions)}
    with ThreadPoolExecutor() as pool:
        writes = [pool.submit(add_table, library, version, "own", replace_it=True) for version in versions * 4]
        while not all(write.done() for write in writes):
            assert _table(library)[:2] in whole
    assert [write.result() for write in writes] == ["own"] * 8


@pytest.mark.parametrize("look", ["table-own.kept.json", "own.json", "own.csv"])
def test_an_older_table_that_is_replaced_while_it_is_read_is_one_or_the_other(library, home, monkeypatch, look):
    stored_bytes = catalogue.stored_bytes

    def overtaken(file):
        if file.name == look:
            add_table(library, _flat_table(), "own", replace_it=True)
        return stored_bytes(file)

    monkeypatch.setattr(catalogue, "stored_bytes", overtaken)
    assert _table(library)[:2] == (_flat_table().digest, 2008)


def test_results_are_not_shared_with_the_same_rates_of_another_year(library, home):
    def content_id(year):
        add_table(library, replace(named_table(library, "own"), year=year), replace_it=True)
        return open_study("census", table="own", scale="g2").content_id

    assert content_id(2008) != content_id(2012)


@pytest.mark.parametrize(
    "name", ["CON", "nul", "COM1", "g_data", "My Rates", "v1.5", "a/b", "表", "Größe", "तालिका", "q?"]
)
def test_a_table_or_scale_is_found_by_the_name_that_it_was_given(library, here, name):
    kept = add_table(library, _flat_table(), name)
    assert add_scale(library, _flat_scale(), name) == kept
    assert added_tables(library) == added_scales(library) == [kept]
    for spelled in (name, kept):
        assert named_table(library, spelled).year == table_or_file(library, spelled).year == 2008
        assert scale_or_file(library, spelled).digest == _flat_scale().digest
    files = [*library.home.glob("tables/*"), *library.home.glob("scales/*")]
    assert all(file.name.isascii() and file.name.startswith(("table-", "scale-")) for file in files)
    remove_table(library, name)
    remove_scale(library, name)
    assert added_tables(library) == added_scales(library) == []


def test_names_in_another_script_are_told_apart(library):
    add_table(library, _flat_table(year=2001), "表1")
    add_table(library, _flat_table(year=2002), "率1")
    assert [named_table(library, name).year for name in ("表1", "率1")] == [2001, 2002]


@pytest.mark.parametrize(
    ("name", "cause"), [("~", "a letter"), ("*", "a letter"), ("..", "a letter"), ("表" * 30, "long")]
)
def test_a_name_that_cannot_be_kept_is_refused(library, name, cause):
    with pytest.raises(InputError, match=cause):
        add_table(library, _flat_table(), name)
    with pytest.raises(InputError, match=cause):
        add_scale(library, _flat_scale(), name)


def test_a_path_is_a_path(library, here, home):
    for folder, text in (("cso2017", "age,q\n60,0.0111\n"), ("g2", "age,improvement\n60,0.0123\n")):
        (here / folder).mkdir()
        (here / folder / "rates.csv").write_text(text)
    for text in ("./cso2017", "cso2017/", str(here / "cso2017")):
        assert table_or_file(library, text).grid("M", "NS", "ANB")[60, 0] == 0.0111
    assert open_study("census", table=Path("cso2017")).rates.grid("M", "NS", "ANB")[60, 0] == 0.0111
    assert table_or_file(library, "cso2017").source is None
    assert table_or_file(library, "RR80/100").source is None
    assert scale_or_file(library, "./g2").yearly("M", 2020)[60] == 0.0123
    for find, text in ((table_or_file, "./vbt2008"), (table_or_file, "./own"), (scale_or_file, "./aa")):
        with pytest.raises(InputError):
            find(library, text)


@pytest.mark.parametrize("name", ["~", "*", "?"])
def test_a_name_is_not_expanded_as_a_path(library, here, home, name):
    (here / "a").touch()
    (here / "q1").touch()
    library.adopt(library.open("faulty"), name, replace=False)
    add_table(library, _flat_table(), "q?")
    for arguments in (
        ["review", name, "--table", "q?", f"--compare={name}"],
        ["studies", "remove", name],
        ["tables", "remove", name],
        ["import", "a", f"--name={name}"],
    ):
        assert list(expanded(arguments)) == arguments
    assert list(expanded(["import", "*", "--scale", "q?"])) == ["import", "a", "q1", "--scale", "q1"]


def test_a_table_and_scale_are_remembered_by_name_but_not_by_path(library):
    library.home.mkdir(exist_ok=True)
    remember(library, HEADER, SAID.and_(("years", "2016"), ("table", "./own.csv"), ("improvement", "./ours.csv")))
    assert recall(library, HEADER) == SAID


def test_a_table_named_as_one_of_a_lists_own_choices_can_be_chosen(library, home):
    page = drawn(client(), "/?study=census&table=own_")
    assert "(the study’s own)" in page
    assert "own (added)" in page
    exported = client().get("/download/table.csv?study=census&view=values&of=new_").text
    assert len(exported.splitlines()) == len((home / "tables" / "new.csv").read_text().splitlines())
