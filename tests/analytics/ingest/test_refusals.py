import gzip
import io
import shutil
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analytics.errors import InputError
from analytics.files import limits
from analytics.files.numbers import AmbiguousNumber, UnreadableNumber, read_number
from analytics.files.sources import small_sheets
from analytics.ingest.experience import TARGETS, ImportOptions, import_experience
from analytics.ingest.headers import Layout
from analytics.store.library import Library
from tests.support import as_json, imported, ok, refusal, source_rows

HEADER = "sex;smoker;duration;issue_age;actual;expected"
CLEAN = source_rows(40).to_csv(index=False, lineterminator="\n").encode()


def _small(*rows, header=HEADER):
    return "\n".join([header, *rows, ""]).encode()


def _bomb():
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive, archive.open("data.txt", "w") as member:
        for _ in range(1 + limits.SMALL_UNPACKED_BYTES // 10**7):
            member.write(b"0" * 10**7)
    return packed.getvalue()


BAD = {
    "empty": (b"", "is empty"),
    "header alone": (_small(), "no rows"),
    "binary": (bytes(range(256)) * 20, "binary file"),
    "cut text": (CLEAN[:-150], "line 41"),
    "cut gzip": (gzip.compress(CLEAN)[:-300], "cut short"),
    "cut zip": (b"PK\x03\x04" + b"x" * 100, "damaged"),
    "cut Parquet": (b"PAR1" + b"x" * 100, "Parquet"),
    "word for a number": (_small("F;NS;1;40;5;6", "F;NS;1;40;many;6"), "line 3, column 'actual': 'many'"),
    "infinity": (_small("F;NS;1;40;5.5;inf"), "line 2, column 'expected': 'inf'"),
    "blank expected": (_small("F;NS;1;40;5;", "F;NS;1;40;5;6"), "line 2, column 'expected'"),
    "fractional duration": (_small("F;NS;1.5;40;5;6"), "whole number"),
    "ambiguous comma": (_small("F;NS;1;40;1,234;6"), "line 2, column 'actual': '1,234' could have"),
    "ambiguous point": (_small("F;NS;1;40;1.234;6"), "'1.234' could have"),
    "mixed marks": (_small("F;NS;1;40;1,5;6", "F;NS;1;40;1.5;6"), "line 3"),
    "two expecteds": (_small("F;NS;1;40;5;6;7", header=f"{HEADER};Expected amount"), "both claim to be"),
    "too many values": (_small("F;NS;1;40;5;6;7"), "7 values where the header has 6"),
    "note in the middle": (_small("F;NS;1;40;5;6", "Males follow", "M;NS;1;40;5;6"), "line 3"),
    "blank duration": (_small("F;NS;1;40;5;6", "F;NS;;40;7;8", "M;NS;1;40;5;6"), "line 3, column 'duration'"),
    "figures alone": (_small("F;NS;1;40;5;6", ";;;;7;8", "M;NS;1;40;5;6"), "line 3, column 'duration'"),
    "total of no rows": (_small("F;NS;1;40;5;6", "M;NS;Total;40;7;8"), "none of the rows"),
    "too many columns": (_small("1", header=HEADER + ";x" * limits.COLUMNS), f"more than {limits.COLUMNS} columns"),
    "long line": (_small("F;NS;1;40;5;6", "F" * 2 * limits.LINE_LENGTH), "longer than the limit"),
    "too many values in a field": (
        _small(*(f"F;NS;1;40;5;6;c{n}" for n in range(2500)), header=f"{HEADER};code"),
        "--map ignore=code",
    ),
    "zip bomb": (_bomb, "times its size"),
}


@pytest.fixture(scope="module")
def library_with_a_study(tmp_path_factory):
    library = Library(tmp_path_factory.mktemp("refusals") / "home")
    imported(library, source_rows(10))
    return library


@pytest.mark.parametrize("fault", BAD)
def test_a_bad_file_is_named_and_harms_no_study(library, library_with_a_study, tmp_path, fault):
    shutil.copytree(library_with_a_study.home, library.home, dirs_exist_ok=True)
    before = library.open("study").content_id
    content, message = BAD[fault]
    (tmp_path / "bad.csv").write_bytes(content() if callable(content) else content)
    said = refusal("import", tmp_path / "bad.csv", "--name", "study", "--replace")
    assert "bad.csv" in said
    assert message in said
    assert library.open("study").content_id == before


@pytest.mark.parametrize(("mark", "actual"), [("point", 1234), ("comma", 1.234)])
def test_the_user_can_settle_an_ambiguous_number(tmp_path, mark, actual):
    (tmp_path / "one.csv").write_bytes(BAD["ambiguous comma"][0])
    ok("import", tmp_path / "one.csv", "--decimal", mark)
    assert as_json("review", "one")["total"]["actual"] == actual


@settings(max_examples=400)
@given(
    st.integers(-(10**14), 10**14),
    st.sampled_from([",.", ".,", " ,", "'.", "\u00a0,"]),
    st.sampled_from(["{}", "${}", "{} €", "  {} "]),
    st.booleans(),
)
def test_a_dressed_number_reads_as_itself(cents, marks, currency, brackets):
    digits = currency.format(f"{abs(cents) // 100:,}.{abs(cents) % 100:02}".translate(str.maketrans(",.", marks)))
    negative = f"({digits})" if brackets else f"-{digits}"
    text = digits if cents >= 0 else negative
    assert read_number(text, marks[1]) == read_number(text, None) == cents / 100


@settings(max_examples=600)
@given(st.text(max_size=12) | st.text("0123456789.,-+() eE$%'_", max_size=12), st.sampled_from([".", ",", None]))
def test_any_text_is_a_finite_number_or_is_refused(text, mark):
    try:
        number = read_number(text, mark)
    except AmbiguousNumber:
        assert read_number(text, ".") != read_number(text, ",")
    except UnreadableNumber:
        return
    else:
        assert abs(number) < float("inf")
        assert number == 0 or any(map(str.isnumeric, text))


@settings(max_examples=200)
@given(st.data())
def test_a_known_header_is_known_however_it_is_typed(data):
    target = data.draw(st.sampled_from(TARGETS))
    header = data.draw(st.sampled_from(target.headers))
    typed = "".join(
        data.draw(st.sampled_from([" ", "_", "-", ""] if char in "_ " else [char.upper(), char.lower()]))
        for char in header
    )
    assert Layout(TARGETS, [f"{typed}=some column"]).mapped == {"somecolumn": target.name}


@settings(max_examples=200)
@given(st.lists(st.text(max_size=12), max_size=8), st.sampled_from(",;\t|"))
def test_any_header_gives_safe_names_or_a_message(tmp_path, headers, separator):
    layout = Layout(TARGETS)
    file = tmp_path / "fuzzed.csv"
    file.write_text(
        f"{separator.join(['sex', *headers])}\n{separator.join(['x'] * (len(headers) + 1))}\n", encoding="utf-8"
    )
    try:
        with small_sheets(file, layout.recognise) as [sheet]:
            names = [column.target.name for column in layout.columns(sheet, [])]
    except InputError as error:
        assert "fuzzed.csv" in str(error)
    else:
        assert len(set(names)) == len(names)
        assert all(name.replace("_", "").isalnum() for name in names)


@settings(max_examples=30)
@given(st.integers(0, len(CLEAN) - 1), st.binary(max_size=3), st.integers(0, 3))
def test_a_corrupted_file_is_refused_or_loses_no_row_unseen(library, tmp_path, place, inserted, removed):
    (tmp_path / "hit.csv").write_bytes(CLEAN[:place] + inserted + CLEAN[place + removed :])
    try:
        manifest = import_experience(library, [tmp_path / "hit.csv"], ImportOptions(replace=True)).manifest
    except InputError as error:
        assert "hit.csv" in str(error)
    else:
        assert manifest.rows == 40
