"""A table's figures, against a pandas pivot of the file's own rows and against `explore`."""

import math
import random
from dataclasses import replace
from functools import cache
from itertools import pairwise, product
from statistics import NormalDist, fmean

import numpy as np
import pandas as pd
import pytest

from analytics.crosstab import crosstab
from analytics.explore import explore
from analytics.filters import Filter
from analytics.query import Query
from analytics.restating.on_scale import on_scale
from analytics.restating.on_table import on_table
from analytics.store.library import Library
from analytics.tables.families import find_family, load_family
from analytics.tables.readers.scale_files import read_scale
from analytics.tabulating.layout import every_field, read_layout
from analytics.tabulating.measures import MEASURES, OVER_THE_YEARS, Kind
from analytics.terms.fields import FIELDS
from tests.support import imported, query_of, source_rows

SUMS = {
    "deaths": "Death_Count",
    "claims": "Death_Claim_Amount",
    "policies": "Policies_Exposed",
    "amount_exposed": "Amount_Exposed",
    "expected_count_improved": "ExpDth_VBT2015wMI_Cnt",
    "expected_amount_improved": "ExpDth_VBT2015wMI_Amt",
    "expected_count_unimproved": "ExpDth_VBT2015_Cnt",
    "expected_amount_unimproved": "ExpDth_VBT2015_Amt",
}
NUMBERS = {"year": "Observation_Year", "issue_age": "Issue_Age", "duration": "Duration", "attained_age": "Attained_Age"}
CATEGORIES = {"sex": "Sex", "smoker": "Smoker_Status", "plan": "Insurance_Plan", "preferred_class": "Preferred_Class"}
ALL_BUT_NET = ",".join(name for name, measure in MEASURES.items() if measure.kind is not Kind.NET)
NET = ("net_ae", "net_lower", "net_upper")

# Ways to divide each field: how a layout asks for it, its groups, and the first value of each group or band.
# A field of categories has, in place of these, the values that are joined to another.
WAYS = {
    "sex": [("sex", "", {})],
    "smoker": [("smoker", "", {}), ("smoker", "S,U", {"U": "S"})],
    "plan": [
        ("plan", "", {}),
        ("plan:ilec", "", {"VLSG": "ULSG"}),
        ("plan", "UL,VL;Perm,Term", {"VL": "UL", "Term": "Perm"}),
    ],
    "preferred_class": [("preferred_class", "", {})],
    "face_band": [
        (
            "face_band",
            "..25000;1000000..",
            {"10000": "0", "25000": "0"} | dict.fromkeys(["2500000", "5000000", "10000000"], "1000000"),
        )
    ],
    "year": [("year", "", range(2012, 2020)), ("year", "2012..2013;2017..", [2012, 2014, 2017])],
    "issue_age": [("issue_age:20", "", range(0, 120, 20)), ("issue_age", "60+;25..39", [0, 25, 40, 60])],
    "duration": [("duration:10", "", range(1, 120, 10)), ("duration:ilec", "", [1, 2, 3, 4, 6, 11, 16, 21, 26])],
    "attained_age": [("attained_age:ilec", "", [0, 18, 25, 30, 35, 40, 50, 60, 70, 80, 90])],
}
FILTERS = {
    "sex": ["M"],
    "plan": ["Term,UL,ULSG", "Perm,VL"],
    "face_band": ["10000,25000,100000,1000000,2500000"],
    "year": ["2013..2018", "2012,2015..2016,2019"],
    "issue_age": ["33..67", "10..22,27..45"],
    "duration": ["5..28"],
    "attained_age": ["45..84"],
}


@cache
def plain_rows():
    source = source_rows()
    rows = pd.DataFrame({name: source[header].astype(float) for name, header in SUMS.items()})
    rows = rows.assign(**{name: source[header].astype(int) for name, header in NUMBERS.items()})
    rows = rows.assign(**{name: source[header] for name, header in CATEGORIES.items()})
    return rows.assign(
        face_band=source["Face_Amount_Band"].str.extract(r": ([\d,]+)")[0].str.replace(",", ""),
        post_level=source["SOA_Post_Lvl_Ind"],
        p1=source["Cen2MomP1wMI_Amt"].astype(float),
        p2=source["Cen2MomP2wMI_Amt"].astype(float),
    )


def passes(rows, chosen):
    column = rows[chosen.field.name]
    if chosen.values:
        return column.isin(chosen.values).to_numpy()
    return np.logical_or.reduce(
        [column.between(low or 0, 9999 if high is None else high) for low, high in chosen.ranges]
    )


def selected(query):
    rows = plain_rows()
    left_out = {
        "plt": rows["post_level"] == "PLT",
        "long_durations": rows["duration"] > 36,
        "unknown_smoker": rows["smoker"] == "U",
        "juvenile": rows["issue_age"] < 18,
    }
    kept = [~out for name, out in left_out.items() if name not in query.include]
    kept += [passes(rows, chosen) for chosen in query.filters]
    return rows[np.logical_and.reduce([np.ones(len(rows), bool), *kept])]


def key_of(way, value):
    """What stands for the value's group in the pivot."""
    if isinstance(way, dict):
        return way.get(value, value)
    return max(first for first in way if first <= value)


def random_table(study, seed):
    """A query, a layout, and the way in which each of its fields is divided."""
    chance = random.Random(seed)
    ways = {name: chance.choice(choices) for name, choices in WAYS.items()}
    across = chance.choice([[], [], ["year"], ["sex", "year"], ["smoker"], ["plan", "sex"]])
    free = [name for name in WAYS if name not in across]
    depths = chance.choice([[1], [2], [1, 2], [1, 1, 1]] if across else [[3], [4], [2, 1, 2]])
    blocks = list(dict.fromkeys(tuple(chance.sample(free, depth)) for depth in depths))
    if not across:
        blocks.append(("sex", "year"))
    params = {
        "rows": ";".join(",".join(ways[name][0] for name in block) for block in dict.fromkeys(blocks)),
        "columns": ",".join(ways[name][0] for name in across),
        "measures": ALL_BUT_NET,
    }
    params |= {f"group.{name}": groups for name, (_, groups, _) in ways.items()}
    query = query_of(
        study,
        basis=("amount", "count")[seed % 2],
        improvement=("yes", "no")[seed // 2 % 2],
        confidence=chance.choice([0.9, 0.95]),
        include=",".join(chance.sample(["plt", "long_durations", "unknown_smoker", "juvenile"], chance.randint(0, 4))),
        **{name: chance.choice(FILTERS[name]) for name in chance.sample(list(FILTERS), chance.randint(1, 3))},
    )
    return query, read_layout(study, params), {name: way for name, (_, _, way) in ways.items()}


def pivot(rows, query, layout, ways):
    """The sums at every place. A place is a row and a column, each a tuple of (field, key)."""
    expected = rows[f"expected_{query.basis}_{'improved' if query.improvement else 'unimproved'}"]
    if query.basis == "count":
        rows = rows.assign(p1=expected, p2=expected**2 / rows["policies"])
    else:
        scale = expected / rows["expected_amount_improved"]
        rows = rows.assign(p1=rows["p1"] * scale, p2=rows["p2"] * scale**2)
    keys = {
        name: rows[name].map({value: key_of(way, value) for value in set(rows[name])}) for name, way in ways.items()
    }
    rows = rows.assign(**keys, whole=0)
    across = [division.name for division in layout.across]
    places = {}
    for block in layout.blocks:
        down = [division.name for division in block]
        for depth, width in product(range(len(down) + 1), range(len(across) + 1)):
            by = [*down[:depth], *across[:width]]
            table = rows.pivot_table(values=[*SUMS, "p1", "p2"], index=[*by, "whole"], aggfunc="sum")
            for key, sums in zip(table.index, table.to_dict("records"), strict=True):
                heading = tuple(zip(by, key[:-1] if by else (), strict=True))
                places[heading[:depth], heading[depth:]] = sums
    return places


def quotient(top, bottom):
    return top / bottom if bottom else math.nan


def own_figures(sums, query):
    """The measures that need no other place."""
    figures = {name: sums[name] for name in SUMS}
    improvement = "improved" if query.improvement else "unimproved"
    for by, actual in (("count", sums["deaths"]), ("amount", sums["claims"])):
        figures[f"expected_{by}"] = sums[f"expected_{by}_{improvement}"]
        for ending in ("", "_improved", "_unimproved"):
            figures[f"ae_{by}{ending}"] = actual / figures[f"expected_{by}{ending}"]
    ae, expected = figures[f"ae_{query.basis}"], figures[f"expected_{query.basis}"]
    variance = ae * sums["p1"] - ae**2 * sums["p2"]
    std_dev = math.sqrt(variance) / expected if variance > 1e-9 * ae * sums["p1"] else math.nan
    margin = NormalDist().inv_cdf((1 + query.confidence) / 2) * std_dev
    figures |= {"actual": ae * expected, "expected": expected, "ae": ae, "std_dev": std_dev}
    if math.isnan(std_dev):
        return figures | {"lower": math.nan, "upper": math.nan, "credibility": 0, "position": None}
    return figures | {
        "lower": max(ae - margin, 0),
        "upper": ae + margin,
        "credibility": 0.05 * ae / (1.959964 * std_dev),
        "position": "Above" if ae + margin < 1 else "Below" if ae - margin > 1 else "In CI",
    }


def every_figure(places, query, middles):
    """`middles` has the middle year of each group of years, in order."""
    wanted = {place: own_figures(sums, query) for place, sums in places.items()}
    shared = ("deaths", "claims", "policies", "amount_exposed", "expected", "expected_count", "expected_amount")
    years = [("year", key) for key in middles]
    for (row, column), figures in wanted.items():
        figures |= {f"share_{name}": figures[name] / wanted[(), ()][name] for name in shared}
        in_year = {year: wanted.get((row, (*column, year))) or wanted.get(((*row, year), column)) for year in years}
        for ending in ("", "_count", "_amount"):
            figures[f"relative{ending}"] = quotient(figures[f"ae{ending}"], wanted[row[:-1], column][f"ae{ending}"])
            ae = {year: found[f"ae{ending}"] if found else math.nan for year, found in in_year.items()}
            for earlier, later in pairwise(years):
                if in_year[later]:
                    in_year[later][f"change{ending}"] = quotient(ae[later], ae[earlier]) - 1
            if len(years) > 1 and any(in_year.values()):
                growth = quotient(ae[years[-1]], ae[years[0]])
                figures[f"total_change{ending}"] = growth - 1
                figures[f"yearly_rate{ending}"] = growth ** (1 / (max(middles.values()) - min(middles.values()))) - 1
    return wanted


def assert_same(found, wanted, names, rtol=1e-9):
    """Two lists of figures agree, and lack the same ones."""
    assert len(found) == len(wanted) > 0
    for name in names:
        assert [name in figures for figures in found] == [name in figures for figures in wanted], name
        ours, theirs = ([figures[name] for figures in side if name in figures] for side in (found, wanted))
        if name in ("position", "status"):
            assert [word if isinstance(word, str) else None for word in ours] == [
                word if isinstance(word, str) else None for word in theirs
            ]
        else:
            np.testing.assert_allclose(ours, theirs, rtol=rtol, atol=rtol, err_msg=name)


@pytest.fixture(scope="module")
def rolled_up(tmp_path_factory):
    """The synthetic case with rollups, which a study of its size would not be given."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("analytics.store.building._FEW_ROWS", 0)
        study = imported(Library(tmp_path_factory.mktemp("rolled-up") / "home"), source_rows())
    assert study.rollups
    return study


@pytest.mark.parametrize("seed", range(16))
def test_every_figure_equals_a_pandas_pivot_of_the_rows(rolled_up, seed):
    study = rolled_up if seed < 8 else replace(rolled_up, rollups=())
    query, layout, ways = random_table(study, seed)
    found = crosstab(study, query, layout)
    rows = selected(query)
    years = pd.Series(sorted(set(rows["year"])))
    middles = years.groupby(years.map(lambda year: key_of(ways["year"], year))).agg(fmean).to_dict()
    wanted = every_figure(pivot(rows, query, layout, ways), query, middles)

    def keyed(heading):
        return tuple((group.field_name, key_of(ways[group.field_name], group.values[0])) for group in heading)

    figures = {(keyed(row), keyed(column)): figures for (row, column), figures in found.in_order()}
    assert figures.keys() == wanted.keys()
    assert len(figures) == len(found.cells)
    assert {MEASURES[name].kind for name in found.lacking} <= set(OVER_THE_YEARS)
    assert bool(found.lacking) == all(block[-1].name != "year" for block in (*layout.blocks, layout.across) if block)
    names = [chosen.measure.name for chosen in found.measures]
    assert_same([figures[place] for place in wanted], list(wanted.values()), names, rtol=2e-6)


@pytest.mark.parametrize("seed", range(16, 22))
def test_parts_add_to_their_totals(case, seed):
    query, layout, _ = random_table(case, seed)
    found = crosstab(case, query, layout)
    names = [*SUMS, "share_claims", "share_expected"]
    for block in layout.blocks:
        headings = {(), *(row.heading for row in found.rows if row.block == block)}
        added = {}
        for (row, column), figures in found.cells.items():
            own = np.array([figures[name] for name in names])
            if row and row in headings:
                added["down", row[:-1], column] = added.get(("down", row[:-1], column), 0) + own
            if column:
                added["across", row, column[:-1]] = added.get(("across", row, column[:-1]), 0) + own
        totals = [[found.cells[row, column][name] for name in names] for _, row, column in added]
        np.testing.assert_allclose(list(added.values()), totals, rtol=1e-9)
    assert found.total["share_claims"] == 1


@pytest.mark.parametrize("seed", range(22, 34))
def test_a_headings_filter_selects_its_rows_and_no_others(case, seed):
    query, layout, ways = random_table(case, seed)
    rows = selected(query)
    for division, groups in crosstab(case, query, replace(layout, measures=layout.measures[:1])).groups.items():
        unfiltered, way = selected(query.without(division.name)), ways[division.name]
        keys = rows[division.name].map({value: key_of(way, value) for value in set(rows[division.name])})
        assert len(groups) == keys.nunique()
        for group in groups:
            linked = Filter.parse(FIELDS[division.name], group.filter.link_text, case.values.get(division.name, ()))
            clicked = unfiltered[passes(unfiltered, linked)]
            assert clicked.index.equals(rows.index[keys == key_of(way, group.values[0])])


def test_every_field_adds_to_the_same_total(rolled_up):
    found = crosstab(rolled_up, Query(), every_field(rolled_up))
    deaths = pd.Series({row: found.cells[row.heading, ()]["deaths"] for row in found.rows}.values())
    by_field = deaths.groupby([row.block[0].name for row in found.rows]).sum()
    assert by_field.to_dict() == dict.fromkeys(rolled_up.fields, selected(Query())["deaths"].sum())


def assert_as_explored(study, query, found, down, across, names):
    """Each level of a table of one field by another is what `explore` gives. `names` maps its names to the table's."""
    for fields in ([down, across], [down], [across]):
        explored = explore(study, query, ",".join(fields))
        wanted = explored.segments.to_dict("records")
        by_heading = {
            tuple((group.field_name, group.name) for group in (*row, *column)): figures
            for (row, column), figures in found.cells.items()
        }
        ours = [
            by_heading[tuple((axis.name, axis.canonical(line[axis.name])) for axis in explored.axes)] for line in wanted
        ]
        assert len(ours) == sum(
            [name for name, _ in heading] == [axis.name for axis in explored.axes] for heading in by_heading
        )
        assert_same(
            [{theirs: figures[name] for theirs, name in names.items()} for figures in ours], wanted, names, 1e-6
        )


def same_names(*names):
    return dict(zip(names, names, strict=True))


@pytest.mark.parametrize("restated", ["scenario", "table", "scale", "table scale scenario"])
@pytest.mark.parametrize("settings", [{}, {"basis": "count", "improvement": "no"}])
def test_each_basis_is_restated_as_explore_restates_it(rolled_up, tmp_path, restated, settings):
    study = rolled_up
    if "table" in restated:
        study = on_table(study, load_family(find_family("2017 CSO")))
    if "scale" in restated:
        file = tmp_path / "scale.csv"
        file.write_text("age,male,female\n" + "".join(f"{age},0.02,{age / 5000}\n" for age in range(121)))
        study = on_scale(study, read_scale(file))
    adjust = {"adjust": "age_from:47,factor:1.2,improvement:0.01"} if "scenario" in restated else {}
    query = query_of(study, **settings, **adjust)
    layout = read_layout(study, {"rows": "plan", "columns": "year:4", "measures": ALL_BUT_NET})
    found = crosstab(study, query, layout)
    assert found.total["ae_amount_improved"] != pytest.approx(crosstab(rolled_up, Query(), layout).total["ae"])
    for by, ending in product(("count", "amount"), ("improved", "unimproved")):
        on_basis = replace(query, basis=by, improvement=ending == "improved")
        names = {"ae": f"ae_{by}_{ending}", "expected": f"expected_{by}_{ending}"}
        assert_as_explored(study, on_basis, found, "plan", "year:4", names)


TESTED = same_names(
    "deaths", "actual", "expected", "ae", "lower", "upper", "std_dev", "credibility", "position", "status"
)


@pytest.mark.parametrize(
    ("down", "settings"),
    [
        ("issue_age:20", {"method": "saddlepoint", "dispersion": 1.5}),
        ("face_band", {"method": "saddlepoint"}),
        ("plan", {"method": "saddlepoint", "basis": "count"}),
        ("plan", {"method": "gamma", "dispersion": "estimate", "tested": "all"}),
    ],
)
def test_limits_follow_the_chosen_interval(case, down, settings):
    query = query_of(case, **settings)
    found = crosstab(case, query, read_layout(case, {"rows": down, "columns": "sex", "measures": "ae"}))
    assert_as_explored(case, query, found, down, "sex", TESTED)


def test_the_published_study_gives_what_it_can_and_says_why_not_the_rest(published):
    layout = read_layout(published, {"rows": "age_band", "columns": "sex", "measures": ",".join(MEASURES)})
    found = crosstab(published, Query(), layout)
    assert_as_explored(published, Query(), found, "age_band", "sex", TESTED)
    assert {"ae_count", "ae_amount_unimproved", "policies", "net_ae", "change"} <= found.lacking.keys()
    assert all(why.startswith("The published study has only") for why in found.lacking.values())
    assert pd.notna([found.total[chosen.measure.name] for chosen in found.measures]).all()


def test_a_figure_is_marked_thin_if_any_that_it_rests_on_is(case):
    layout = read_layout(case, {"rows": "issue_age:5,plan", "columns": "year", "measures": "ae_count,change_count"})
    cells = crosstab(case, query_of(case, smoker="S"), layout).cells
    deaths = {(row, column[0].name): figures["deaths"] for (row, column), figures in cells.items() if column}
    marks = set()
    for (row, column), figures in cells.items():
        assert ("ae_count" in figures["thin_figures"]) == (figures["deaths"] < 35)
        if math.isfinite(figures.get("change_count", math.nan)):
            fewest = min(figures["deaths"], deaths[row, column[0].name - 1])
            assert ("change_count" in figures["thin_figures"]) == (fewest < 35)
            marks.add(tuple(figures["thin_figures"]))
    assert len(marks) == 3


@pytest.mark.parametrize(
    "settings", [{"net_of": "face_band,preferred_class"}, {"net_of": "plan", "basis": "count", "dispersion": 2}]
)
def test_net_ae_is_explores_at_each_level(case, settings):
    query = query_of(case, **settings)
    found = crosstab(case, query, read_layout(case, {"rows": "duration:10", "columns": "sex"}))
    assert_as_explored(case, query, found, "duration:10", "sex", same_names(*NET))
    assert found.total["net_ae"] == pytest.approx(found.total["ae"])


@pytest.mark.parametrize(
    "params",
    [
        {"rows": "plan", "group.plan": "UL,VL,ULSG,VLSG", "columns": "sex"},
        {"rows": "smoker,duration", "group.duration": "1..5;21.."},
        {"rows": "issue_age:40;sex"},
        {"rows": "year:4;year:2"},
    ],
)
def test_a_table_narrowed_to_a_figure_repeats_its_net_ae(case, params):
    query, layout = query_of(case, net_of="face_band,preferred_class"), read_layout(case, params)
    for (row, column), clicked in crosstab(case, query, layout).cells.items():
        if within := [group.filter for group in (*row, *column)]:
            narrowed = crosstab(case, query, layout, within)
            assert clicked["net_ae"] != pytest.approx(clicked["ae"], rel=1e-6)
            assert_same([narrowed.total, narrowed.cells[row, column]], [clicked] * 2, ["ae", "lower", *NET], 1e-7)


@pytest.fixture(scope="module")
def with_causes(tmp_path_factory):
    """The study, and its rows. As from a census, the deaths stand in rows of their own, which alone have a cause."""
    lives = source_rows(600)
    deaths = lives[lives["Death_Count"] != "0"].assign(**dict.fromkeys(lives.filter(regex="Exposed|ExpDth|Mom"), "0"))
    deaths["Cause"] = np.resize(["Cancer", "Heart", "Accident"], len(deaths))
    rows = pd.concat([lives.assign(Death_Count="0", Death_Claim_Amount="0", Cause=""), deaths])
    study = imported(Library(tmp_path_factory.mktemp("causes") / "home"), rows)
    assert study.fields["cause"].claims_only
    return study, rows.astype({"Death_Claim_Amount": float, "ExpDth_VBT2015wMI_Amt": float})


@pytest.mark.parametrize("settings", [{}, {"method": "saddlepoint"}, {"cause": "Cancer,Heart"}])
def test_a_cause_stands_against_all_that_its_lives_were_expected_to_claim(with_causes, settings):
    study, rows = with_causes
    query = query_of(study, include="plt,long_durations,unknown_smoker,juvenile", **settings)
    found = crosstab(study, query, read_layout(study, {"rows": "cause", "columns": "sex"}))
    claims = rows.pivot_table("Death_Claim_Amount", "Cause", "Sex", "sum")
    wanted = claims.loc[settings.get("cause", "Accident,Cancer,Heart").split(",")]
    wanted /= rows.groupby("Sex")["ExpDth_VBT2015wMI_Amt"].sum()
    inner = {
        (row[0].name, column[0].name): at["ae_amount"] for (row, column), at in found.cells.items() if row and column
    }
    assert inner == pytest.approx(wanted.stack().to_dict())
    assert_as_explored(study, query, found, "cause", "sex", same_names("ae", "lower", "position", "status"))


def test_the_living_are_not_said_to_be_left_out_of_the_groups_of_causes(with_causes):
    study, _ = with_causes
    found = crosstab(study, Query(), read_layout(study, {"rows": "cause", "group.cause": "Cancer,Heart;Accident"}))
    assert ([group.name for group in found.groups[found.layout.blocks[0][0]]], found.notes) == (
        ["Cancer,Heart", "Accident"],
        [],
    )


def test_a_cause_without_claims_has_a_total_of_nothing_and_no_rows(with_causes):
    study, rows = with_causes
    without_cancer = set(rows["Issue_Age"]) - set(rows.loc[rows["Cause"] == "Cancer", "Issue_Age"])
    query = query_of(study, cause="Cancer", issue_age=",".join(without_cancer), method="saddlepoint")
    found = crosstab(study, query, read_layout(study, {"rows": "cause", "measures": "claims,relative"}))
    assert (found.rows, found.total["claims"]) == ([], 0)


def test_a_cause_has_no_net_ae_even_when_it_is_clicked(with_causes):
    study, _ = with_causes
    query, layout = query_of(study, net_of="plan"), read_layout(study, {"rows": "sex,cause"})
    found = crosstab(study, query, layout)
    assert all(math.isnan(figures["net_ae"]) == (len(row) == 2) for (row, _), figures in found.cells.items())
    heading = found.rows[0].heading
    narrowed = crosstab(study, query, layout, [group.filter for group in heading])
    assert narrowed.total["ae"] == pytest.approx(found.cells[heading, ()]["ae"])
    assert all(math.isnan(figures["net_ae"]) for figures in narrowed.cells.values())
