"""A file of rates is read as what it is, or refused, or asked about. Each answer works as a flag and in the guide."""

import re
import shlex

import pytest

from analytics.errors import InputError, Question
from analytics.ingest.guide.choices import Choices
from analytics.ingest.guide.survey import Said, keep, survey
from analytics.store.scale_catalogue import named_scale
from analytics.store.table_catalogue import named_table
from analytics.tables.readers.choices import TableReading
from analytics.tables.readers.scale_files import read_scale
from analytics.tables.readers.table_files import read_table_file, what_rates
from tests.support import DATA, ok, refusal, vbt

CASES = DATA / "rates"
CENSUS = ("import", DATA / "tables" / "two_policies.csv", "--policies", "--years", "2016..2016", "--name", "census")


def _file(tmp_path, text):
    if "\n" not in text:
        return CASES / text
    (tmp_path / "own.csv").write_text(text, encoding="utf-8")
    return tmp_path / "own.csv"


def _by_age(header, value, ages=range(40, 91)):
    return header + "\n" + "".join(f"{age},{value(age):.6g}\n" for age in ages)


def _gompertz(age):
    return 0.001 * 1.1 ** (age - 40)


def _rate(library, kind, sex, age, smoker="NS", duration=1):
    if kind == "scale":
        return named_scale(library, "kept").yearly(sex, 2020)[age]
    return named_table(library, "kept").grid(sex, smoker, "ANB")[age, duration - 1]


def _offered(message, word):
    """The flags in the first brackets of the message that hold this word."""
    offers = [offer for found in re.findall(r"\((--[^()]*)\)", message) for offer in found.split(" or ")]
    return shlex.split(next(offer for offer in offers if word in offer))


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        ("scale", "mortality_as_scale.csv", "mortality rates, as its title and its header say"),
        ("table", "scale_as_table.csv", "an improvement scale, as its title says"),
        ("table", "death_counts.txt", "counts of deaths"),
        ("scale", "death_counts.txt", "counts of deaths"),
        ("scale", "central_rates.txt", "central death rates"),
        ("scale", "smoker_as_underwriting.csv", "has select rates"),
        ("scale", "survivors.csv", "numbers living"),
        ("scale", _by_age("age,rate", _gompertz), "rise steeply"),
        ("scale", "Mortality\nAge,2020,2021\n60,0.007,0.0069\n61,0.0077,0.0076\n", "holds mortality rates"),
        ("table", "Taux d'amélioration\nÂge;Hommes;Femmes\n60;0,01;0,008\n", "an improvement scale"),
        ("table", "Sterbefälle\nAlter,Männer,Frauen\n60,240,150\n", "counts of deaths"),
        ("table", "age,deaths\n60,240\n61,260\n", "counts of deaths"),
        ("table", _by_age("age,male", lambda age: 900 - (age - 70) ** 2, range(41, 100)), "peak and then dwindle"),
        ("table", "age,lx\n60,1000\n61,1010\n", "rises from age 60"),
        ("table", "age,lx\n60,1000\n65,950\n", "61 has none"),
        ("table", "age,male,female\n60,0.007,0.004\n61,0.00", "cut short"),
        ("scale", "age,male,female\n60,0.01,0.01\n6", "cut short"),
        ("scale", "age,2016,2017\n60,0.01,0.01\n61,0.01", "cut short"),
        ("table", "Row\\Column,1,2\n40,0.001,0.002\n41,0.00", "cut short"),
    ],
)
def test_a_file_is_refused_as_what_it_is(tmp_path, kind, text, cause):
    said = refusal(f"{kind}s", "add", _file(tmp_path, text))
    assert cause in said
    assert "--" not in said


def test_a_unit_does_not_make_counts_into_rates():
    assert "counts of deaths" in refusal("tables", "add", CASES / "death_counts.txt", "--table-per", "100000")


# What the file is given as, the file, a word of the right answer's value, whose rate to look at, and that rate.
ASKED = [
    ("table", "central_rates.txt", "central", ("M", 100), 0.4),
    ("scale", "scale_sex_codes.xlsx", "male=1", ("M", 60), 0.01),
    ("table", "smoker_as_underwriting.csv", "smoker=", ("M", 40, "S"), 0.0009),
    ("table", "male_flag.csv", "sex=", ("M", 60), 0.011),
    ("table", "index_sheet.xlsx", "issue", ("M", 40), 0.001),
    ("table", "two_row_header.csv", "Basic", ("M", 60), 0.007),
    ("table", "named_populations.csv", "Annuitant", ("M", 60), 0.007),
    ("table", "years_across.csv", "2021", ("M", 60), 0.0069),
    ("table", "durations_2_plus.csv", "issue", ("M", 60, "NS", 3), 0.008),
    ("table", "durations_2_plus.csv", "attained", ("M", 60, "NS", 3), 0.01),
    ("table", "age,sex,q\n60,1,0.011\n60,2,0.006\n", "sex:1=M", ("F", 60), 0.006),
    ("table", "Wiek,q\n60,0.011\n61,0.012\n", "age=Wiek", ("F", 61), 0.012),
    ("table", "age,mx\n100,0.5\n", "central", ("F", 100), 0.4),
    ("table", "age,rate\n60,0.99\n61,0.98\n", "survival", ("F", 61), 0.02),
    ("table", "age,male\n60,1000\n61,990\n", "survivors", ("M", 60), 0.01),
    ("table", "Mortality in percent\nage,male\n60,0.7\n", "100", ("M", 60), 0.007),
    ("table", "Age,Male,,Female,\n,Old,New,Old,New\n60,0.008,0.007,0.005,0.004\n", "New", ("F", 60), 0.004),
    ("table", "age,male,female\n60,0.008,0.005\n90,0.008,0.005\n", "q", ("F", 60), 0.005),
    ("scale", "age,rate\n60,0.010\n61,0.011\n", "improvement", ("F", 61), 0.011),
    ("table", "age,male,female\n60,0.99,0.98\n", "survival", ("F", 60), 0.02),
    ("scale", "age,rate\n0,0.005\n1,0.0004\n", "improvement", ("F", 0), 0.005),
    ("scale", "age,male\n60,1.2\n61,1.1\n", "100", ("M", 60), 0.012),
    ("scale", "sex,age,2016,2017\n1,60,0.01,0.01\n2,60,0.02,0.02\n", "sex:1=M", ("F", 60), 0.02),
]


def _part_flags(file):
    return (("table-part", "T1"),) if file.name == "index_sheet.xlsx" else ()


@pytest.mark.parametrize(("kind", "text", "word", "place", "rate"), ASKED)
def test_a_flag_that_the_message_offers_works(library, tmp_path, kind, text, word, place, rate):
    file = _file(tmp_path, text)
    part = shlex.split(Choices(kind, _part_flags(file)).written)
    add = (f"{kind}s", "add", file, "--name", "kept", *part)
    ok(*add, *_offered(refusal(*add), word))
    assert _rate(library, kind, *place) == pytest.approx(rate)


@pytest.mark.parametrize(("kind", "text", "word", "place", "rate"), ASKED)
def test_the_guide_asks_one_question(library, tmp_path, kind, text, word, place, rate):
    files = [_file(tmp_path, text)]
    choices = Choices(kind, _part_flags(files[0]))
    [question] = survey(library, files, Said(choices), tmp_path, whole=True).asked
    answer = min((value for value in question.answers.values() if word in value), key=len)
    found = survey(library, files, Said(choices, answers={question.key: answer}), tmp_path, whole=True)
    keep(library, files, found, "kept", replace_it=False)
    assert _rate(library, kind, *place) == pytest.approx(rate)


@pytest.mark.parametrize(
    ("kind", "text", "place", "rate"),
    [
        ("scale", "flat_scale.csv", ("M", 0), 0.008),
        ("scale", "flat_scale.csv", ("F", 110), 0.005),
        ("table", "with_survival.csv", ("M", 60), 0.01),
        ("table", "with_survival.csv", ("M", 61), 0.02),
        ("table", "survivors.csv", ("M", 60), 0.01),
        ("table", "survivors.csv", ("M", 61), 0.02),
        ("table", "age,male px,female px\n60,0.99,0.995\n", ("F", 60), 0.005),
        ("table", "Life tables (period 1x1)\nAge,mx,qx,ax,lx,dx,Lx\n60,0.0101,0.01,0.5,100,1,99.5\n", ("M", 60), 0.01),
        ("table", "Ours, projected with Scale AA\nage,male\n60,0.007\n", ("M", 60), 0.007),
        ("table", _by_age("age,qx", lambda age: 0.01), ("M", 90), 0.01),
        ("table", _by_age("age,rate", _gompertz), ("M", 41), 0.0011),
        ("scale", "age,rate\n60,0.02\n61,-0.001\n", ("M", 61), -0.001),
    ],
)
def test_a_file_that_leaves_nothing_open_is_read(library, tmp_path, kind, text, place, rate):
    ok(f"{kind}s", "add", _file(tmp_path, text), "--name", "kept")
    assert _rate(library, kind, *place) == pytest.approx(rate)


def test_the_guide_guesses_the_kind():
    scales = {"scale_as_table.csv", "scale_blank_edge.csv", "flat_scale.csv", "scale_sex_codes.xlsx"}
    guessed = {file.name: what_rates(file) for file in CASES.iterdir() if file.is_file()}
    assert guessed == {name: "scale" if name in scales else "table" for name in guessed}


def test_the_offered_flags_work_wherever_a_file_is_taken(tmp_path):
    table = _file(tmp_path, _by_age("age,Sterbenswert", _gompertz, range(20, 100)))
    scale = tmp_path / "scale.csv"
    scale.write_text("age,1,2\n0,0.01,0.02\n" + "".join(f"{age},0.01,0.02\n" for age in range(1, 100)))
    for command, word in [
        ((*CENSUS, "--table", table), "rate="),
        ((*CENSUS, "--replace", "--improvement", scale), "male=1"),
        (("review", "census", "--table", table), "rate="),
        (("review", "published", "--scale", scale), None),
        (("tables", "compare", "census", "--against", table), "rate="),
        (("tables", "values", "--against", table), "rate="),
        (("tables", "export", "--scale", scale, "--year", 2020, "--out", tmp_path / "out.csv"), "male=1"),
    ]:
        flags = _offered(refusal(*command), word or "male=1")
        if word:
            ok(*command, *flags)
        else:  # The published study takes no other scale, which is told once the file has been read.
            assert "--scale-map" not in vbt(*command, *flags).err


def test_pointing_at_columns_unasked(library, tmp_path):
    file = _file(tmp_path, "Wiek,Płeć,q,Obciążone\n60,K,0.004,0.005\n60,M,0.007,0.008\n")
    pointed = ("--map", "age=Wiek", "--map", "sex=Płeć", "--map", "rate=Column 4", "--recode", "sex:K=F")
    ran = vbt("tables", "add", file, "--name", "kept", *pointed)
    assert "only those under 'Obciążone' were read" in ran.err
    assert _rate(library, "table", "F", 60) == 0.005
    assert "no column 'Wick'" in refusal("tables", "add", file, "--map", "age=Wick")
    assert "Cannot read a column as 'agee'" in refusal("tables", "add", file, "--map", "agee=Wiek")
    assert "Cannot read 'sex:K=X'" in refusal("tables", "add", file, "--recode", "sex:K=X")


def test_an_answer_that_it_is_something_else_refuses_the_file(tmp_path):
    file = _file(tmp_path, "age,male\n60,240\n61,260\n")
    with pytest.raises(Question, match="may be counts"):
        read_table_file(file)
    with pytest.raises(InputError, match="holds counts"):
        read_table_file(file, TableReading(holds="counts"))


def test_a_scales_blank_is_noted_on_adding_and_in_use(library, tmp_path):
    note = "1 blank rate (males at age 60). The rate of the youngest age"
    assert note in vbt("scales", "add", CASES / "scale_blank_edge.csv", "--name", "kept").err
    assert _rate(library, "scale", "M", 60) == 0.011
    assert note in vbt("tables", "values", "--scale", "kept", "--year", 2020).err
    ok(*CENSUS)
    assert note in vbt("review", "census", "--scale", "kept").err


def test_a_tables_blank_is_noted_on_adding_and_in_use(tmp_path):
    file = _file(tmp_path, _by_age("age,q", _gompertz, range(20, 100)) + "100,\n")
    note = "1 blank rate (all lives at age 100). The table has no rate there."
    assert note in vbt("tables", "add", file, "--name", "kept").err
    assert note in " ".join(ok(*CENSUS, "--table", file).split())
    ok(*CENSUS, "--replace")
    assert note in vbt("review", "census", "--table", "kept").err


@pytest.mark.parametrize(
    ("read", "text", "note"),
    [
        (read_scale, "age,mi\n60,0.01\n61,\n62,0.02\n", "between those of the ages"),
        (read_scale, "age,2016,2017\n60,0.01,0.01\n61,,\n", "2 blank rates"),
        (read_scale, "age,male,total\n60,,0.01\n", "both sexes"),
        (read_scale, "age,mi\n60,0.0125\n61,0.01", "may be cut short"),
        (read_table_file, "age,rate\n60,0.01\n90,0.01\n", "read as mortality, not improvement"),
        (read_table_file, "age,q\n60,0.0070\n61,0.00", "may be cut short"),
        (read_table_file, "issue_age,1,ult\n60,0.005,0.007\n61,,0.008\n", "ultimate rate is used"),
        (read_table_file, "Row\\Column,1\n40,0.001\n41,\n42,0.002\n", "age 41"),
    ],
)
def test_other_gaps_are_noted(tmp_path, read, text, note):
    [said] = read(_file(tmp_path, text)).notes
    assert note in said
