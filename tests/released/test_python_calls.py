"""A program written against the first release. Its imports and arguments may never be changed."""

from dataclasses import replace

import pytest

from analytics import comparison
from analytics.errors import EmptySelection, InputError, Unavailable
from analytics.exclusions import EXCLUSIONS, Exclusion
from analytics.explore import Axis, Exploration, explore, read_axes
from analytics.fields import FIELDS, Field
from analytics.filters import Filter
from analytics.ingest.experience import import_experience
from analytics.ingest.options import ImportOptions
from analytics.measures import Basis
from analytics.progress import Progress, silent
from analytics.query import Query
from analytics.reading import Reading, read_query
from analytics.review import Review, review
from analytics.stats.cells import Cell
from analytics.stats.trigger import Trigger
from analytics.store.library import Entry, Library
from analytics.store.manifest import Manifest, SourceFile
from analytics.store.published import published_study
from analytics.store.study import Study
from analytics.suggest import HoldOut, Suggestion, conclusion, suggest
from analytics.tables.scenario import Adjustment, Scenario
from tests.support import DATA


def test_the_published_review():
    reviewed = review(study=published_study(), query=Query(), on_cells=None)
    assert isinstance(reviewed, Review)
    assert isinstance(reviewed.trigger, Trigger)
    assert (reviewed.trigger.passed, reviewed.trigger.tested, reviewed.trigger.breached) == (32, 104, True)
    assert (len(reviewed.cells), len(reviewed.records), len(reviewed.tested)) == (116, 116, 104)
    assert reviewed.total["ae"] == pytest.approx(0.907, abs=5e-4)
    assert isinstance(reviewed.boundaries[0], Cell)
    assert sum(len(cluster.cells) for cluster in reviewed.clusters) == 72
    assert reviewed.fit[0].p_value < 0.001
    rebuilt = Review(reviewed.query, reviewed.cells, reviewed.total, reviewed.outside, reviewed.trigger)
    assert (rebuilt.outside_note, rebuilt.fit[0].name) == ("", "Chi-square")


def test_a_query_keeps_the_order_of_its_arguments():
    women = Filter(FIELDS["sex"], ("F",))
    lower = Scenario((Adjustment(factor=0.9),), "lower")
    query = Query("gamma", 0.9, "count", False, ("plt",), "study", 0.1, 0.9, 0.8, "actual", "all", "", (women,), lower)
    assert (query.measure, query.filters, query.scenario) == (Basis("count", False), (women,), lower)
    assert query.unadjusted().without("sex").narrowed(women).params()[-1] == ("sex", "F")
    assert isinstance(women.field, Field)
    assert isinstance(EXCLUSIONS["plt"], Exclusion)


def test_reading_a_query():
    reading = read_query(study=published_study(), params=[("sex", "f"), ("method", "saddlepoint")])
    assert isinstance(reading, Reading)
    assert reading.query == Query(filters=(Filter.parse(FIELDS["sex"], "F"),))
    assert [type(problem) for problem in reading.problems] == [Unavailable]
    assert issubclass(Unavailable, InputError)
    assert issubclass(EmptySelection, InputError)


def test_importing_into_a_library(tmp_path):
    library = Library(home=tmp_path / "mine")
    file = DATA / "synthetic_2009_18_first300.csv"
    progress: Progress = silent
    options = ImportOptions("mine", False, (), None, (), ())
    study = import_experience(library=library, paths=[file], options=options, progress=progress)
    assert isinstance(study, Study)
    assert isinstance(study.manifest, Manifest)
    assert isinstance(study.manifest.sources[0], SourceFile)
    assert (study.name, study.label, study.table, study.manifest.rows) == ("mine", "mine", "2015 VBT", 300)
    assert library.imported() == [Entry("mine", study.manifest)]
    assert (library.default_name(), library.open("mine").content_id) == ("mine", study.content_id)
    assert library.names() == ["mine", "published", "demo"]
    library.remove("mine")
    assert not library.has("mine")


def test_exploring(case):
    found = explore(study=case, query=Query(), axes=[Axis(FIELDS["issue_age"], 10), Axis(FIELDS["sex"])])
    assert isinstance(found, Exploration)
    assert found.segments["actual"].sum() == pytest.approx(found.total["actual"])
    assert found.margins[1]["sex"].tolist() == ["F", "M"]
    assert [axis.text for axis in read_axes(case, "issue_age:10,sex")] == [axis.text for axis in found.axes]


def test_comparing(case):
    query = Query()
    whole = review(case, query)
    lowered = replace(query, scenario=Scenario((Adjustment(factor=0.5),)))
    pairs = [
        comparison.normal_against_gamma(study=case, reviewed=whole),
        comparison.with_and_without_improvement(study=case, query=query),
        comparison.before_and_after(study=case, query=lowered, reviewing=review),
        comparison.two_studies(study=case, query=query, other=case),
    ]
    assert [pair.reviews[0].total["ae"] for pair in pairs] == pytest.approx([whole.total["ae"]] * 4)
    assert pairs[2].reviews[1].total["ae"] == pytest.approx(2 * whole.total["ae"])
    assert (type(pairs[3]), pairs[3].changed, pairs[3].caveat) == (comparison.Comparison, [], "")
    years = comparison.selected_years(study=case, query=query)
    assert comparison.halves(study=case, query=query) == (years[:4], years[4:]) != ([], [])
    periods = comparison.two_periods(study=case, query=query, periods="2012..2015,2016..2019")
    assert periods.reviews[0].query == comparison.in_years(query=query, years=years[:4])
    assert len(comparison.rolling(study=case, query=query, window=comparison.default_window(years=years))) == 6
    assert len(comparison.on_each_table(studies=[case, case], query=query)) == 2


def test_suggesting(case):
    found = suggest(study=case, query=Query(), budget=2)
    assert isinstance(found, Suggestion)
    assert isinstance(found.hold_out, HoldOut)
    assert (found.budget, found.why_no_hold_out, found.scenario) == (2, "", found.best.query.scenario)
    assert found.steps[0].total["ae"] == pytest.approx(review(case, Query()).total["ae"])
    assert (found.hold_out.fitted_years, found.hold_out.tested_years) == ("2012–2015", "2016–2019")
    assert conclusion(found).endswith(".")
