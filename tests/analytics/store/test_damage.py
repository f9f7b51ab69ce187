"""Whatever happens to a study's files, a query gives the right figures or a refusal that says why."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from analytics.errors import DamagedStudy, StudyOutOfReach
from analytics.files import atomic
from analytics.query import Query
from analytics.store import library as library_module
from analytics.store.integrity import require_all_intact
from analytics.store.table_catalogue import rates_of
from analytics.summing.passes import summed
from analytics.summing.segments import segment_sums
from analytics.terms.exclusions import EXCLUSIONS
from analytics.terms.fields import GRID
from tests.support import DATA, as_json, imported, ok, refusal, source_rows

EVERY_ROW = Query(include=tuple(EXCLUSIONS))
# The first is served by a rollup, and the second by the rows.
IN_A_ROLLUP = (*GRID, "year", "attained_age")
IN_THE_ROWS = (*GRID, "plan", "face_band", "guaranteed_term")


def _opened_afresh(library):
    """As another process would open it, with nothing remembered."""
    library_module._parsed.cache_clear()
    summed.cache_clear()
    [entry] = library.imported()
    return library.open(entry.name)


def _figures(library, groupings):
    study = _opened_afresh(library)
    found = [segment_sums(study, EVERY_ROW, by) for by in groupings]
    return [(one.keys, np.array([one.sums.deaths, one.sums.actual, one.sums.expected, one.sums.p1])) for one in found]


def _harmed(content, chance):
    """One of the things that disks, copies and editors do, at a random place."""
    harmed = bytearray(content)
    # Half the time near the end, where a file keeps its index.
    start = int(chance.integers(len(content) * chance.choice([0, 0.9]), len(content)))
    harm = chance.choice(["bit", "digit", "zeros", "noise", "cut"], p=[0.3, 0.2, 0.3, 0.15, 0.05])
    if harm == "bit":
        harmed[start] ^= 1 << int(chance.integers(8))
    elif harm == "digit":
        digits = [place for place in range(start, min(start + 400, len(content))) if chr(content[place]) in "012345678"]
        harmed[digits[0] if digits else start] ^= 1
    elif harm == "cut":
        del harmed[start:]
    else:
        length = min(int(chance.choice([8, 512, 4096])), len(content) - start)
        harmed[start : start + length] = bytes(length) if harm == "zeros" else chance.bytes(length)
    return bytes(harmed)


def _count_refusals(library, file, groupings, trials, tolerance):
    right = _figures(library, groupings)
    content = file.read_bytes()
    chance = np.random.default_rng(len(file.name))
    refusals = 0
    for trial in range(trials):
        file.write_bytes(_harmed(content, chance))
        try:
            found = _figures(library, groupings)
        except DamagedStudy:
            refusals += 1
            continue
        for (keys, sums), (right_keys, right_sums) in zip(found, right, strict=True):
            assert keys == right_keys, (file.name, trial)
            allowed = tolerance * np.abs(right_sums).sum(axis=1, keepdims=True)
            assert np.argwhere(~(np.abs(sums - right_sums) <= allowed)).tolist() == [], (file.name, trial)
    file.write_bytes(content)
    return refusals


@pytest.mark.parametrize("name", ["manifest.json", "rollup-0.table", "rows-0.table"])
def test_damage_to_a_study_never_changes_a_figure(library, monkeypatch, name):
    monkeypatch.setattr("analytics.engine.column_file.CHUNK_ROWS", 250)
    imported(library, source_rows(600))
    [file] = library.home.rglob(name)
    assert _count_refusals(library, file, [IN_A_ROLLUP, IN_THE_ROWS], trials=80, tolerance=0) >= 20


@pytest.mark.parametrize(
    ("version", "name", "trials"),
    [(2, "rollup-0.table", 150), (2, "rows-0.table", 150), (1, "rows-0.parquet", 15), (1, "rollup-0.parquet", 10)],
)
def test_damage_to_an_older_study_is_found_by_its_totals(library, version, name, trials):
    """Only a change of under a billionth of a total can pass."""
    shutil.copytree(DATA / f"format-{version}", library.home)
    [file] = library.home.rglob(name)
    # Version 1 had a rollup for every field, so it takes several together to reach its rows.
    groupings = [IN_A_ROLLUP, GRID] if version == 2 else [GRID, ("attained_age", "face_band", "guaranteed_term")]
    assert _count_refusals(library, file, groupings, trials, tolerance=2e-9) >= 1


def _zero_a_page(file):
    content = bytearray(file.read_bytes())
    start = len(content) // 3
    content[start : start + 512] = bytes(512)
    file.write_bytes(content)


def test_showing_a_study_checks_files_that_no_review_reads(library):
    study = imported(library, source_rows(600))
    right = as_json("review")
    _zero_a_page(study.folder / "rows-0.table")
    _opened_afresh(library)
    assert as_json("review") == right
    assert "rows-0.table has changed" in refusal("studies", "show")


@pytest.mark.parametrize(("version", "name"), [(1, "rows-0.parquet"), (2, "rows-0.table"), (2, "rollup-0.table")])
def test_a_damaged_study_is_not_upgraded(library, version, name):
    shutil.copytree(DATA / f"format-{version}", library.home)
    _zero_a_page(next(library.home.rglob(name)))
    assert "is damaged" in refusal("studies", "upgrade", "first 30")
    assert _opened_afresh(library).manifest.format_version == version


def test_an_upgrade_adds_checksums_and_changes_no_figure(library):
    shutil.copytree(DATA / "format-2", library.home)
    before = as_json("explore", "--by", "plan,year")
    ok("studies", "upgrade", "first 30")
    assert as_json("explore", "--by", "plan,year") == before
    study = _opened_afresh(library)
    require_all_intact(study)
    rows = study.folder / "rows-0.table"
    rows.write_bytes(bytes([rows.read_bytes()[0] ^ 1]) + rows.read_bytes()[1:])
    assert "rows-0.table has changed" in refusal("studies", "show", _opened_afresh(library).name)


def test_a_manifest_saved_with_windows_line_ends_is_not_damaged(library):
    imported(library, source_rows(50))
    right = as_json("review")
    [manifest] = library.home.rglob("manifest.json")
    manifest.write_bytes(b"\xef\xbb\xbf" + manifest.read_bytes().replace(b"\n", b"\r\n"))
    assert as_json("review") == right


def test_a_changed_rate_in_a_censuss_own_table_is_refused(library, tmp_path):
    (tmp_path / "own.csv").write_text("age,q\n" + "".join(f"{age},0.0125\n" for age in range(121)))
    ok("import", DATA / "policies.csv", "--policies", "--years", "2016..2017", "--table", tmp_path / "own.csv")
    [table] = library.home.rglob("table.csv")
    table.write_bytes(table.read_bytes().replace(b"0.0125", b"0.0135", 1))
    with pytest.raises(DamagedStudy, match=r"table\.csv has changed"):
        rates_of(_opened_afresh(library))


def _hold(monkeypatch, name, times):
    """As a virus scanner does on Windows: the file cannot be opened, so many times running."""
    monkeypatch.setattr(atomic, "PAUSES", [0] * len(atomic.PAUSES))
    real_open = Path.open
    refusals = iter(range(times))

    def held(path, *arguments, **options):
        if path.name == name and "study-later" in path.parts and next(refusals, None) is not None:
            raise PermissionError(13, "The process cannot access the file", str(path))
        return real_open(path, *arguments, **options)

    monkeypatch.setattr(Path, "open", held)
    library_module._parsed.cache_clear()
    summed.cache_clear()


@pytest.mark.parametrize("name", ["manifest.json", "rollup-0.table"])
def test_a_file_that_a_scanner_holds_is_waited_for_and_never_called_damaged(library, monkeypatch, name):
    imported(library, source_rows(40), "earlier")
    imported(library, source_rows(50), "later")
    right = as_json("review")
    with monkeypatch.context() as patch:
        _hold(patch, name, times=3)
        assert as_json("review") == right
    with monkeypatch.context() as patch:
        _hold(patch, name, times=10**6)
        said = refusal("review")
        with pytest.raises(StudyOutOfReach):
            segment_sums(library.open("later"), Query())
    assert "'later' cannot be read just now" in said
    assert "damaged" not in said
    assert "remove" not in said
    assert as_json("review") == right
