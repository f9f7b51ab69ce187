"""A study with the mix's factors in its expected, in a world where the face band is the whole truth."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from analytics.effects.netting import net_of_the_mix
from analytics.reading import make_query
from analytics.restating.on_table import on_table
from analytics.store.library import Library
from analytics.summing.segments import grouped
from analytics.tables.families import find_family, load_family
from benchmarks.mix_world import MixWorld, band_factors


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    return MixWorld().study(1, Library(tmp_path_factory.mktemp("mix")))


def net_of_face(study, **params):
    return net_of_the_mix(study, make_query(study, **{"net_of": "face_band", **params}))


def sums(study, query, by=()):
    return grouped(study, query, by).sums


def test_the_true_factors_are_recovered(world):
    factors = net_of_face(world, confidence="0.999").factors
    assert factors["lower"].le(band_factors()).all()
    assert factors["upper"].ge(band_factors()).all()
    assert factors["factor"][4] == pytest.approx(band_factors()[4], rel=0.02)


@pytest.mark.parametrize("basis", ["amount", "count"])
def test_total_expected_is_unchanged_on_either_basis(world, basis):
    net = net_of_face(world, year="2014-2017")
    query = replace(net.query, basis=basis)
    assert sums(net.study, query)["expected"] == pytest.approx(sums(world, query)["expected"])


def test_the_factors_outlast_another_table(world):
    net = net_of_face(world)
    other = load_family(find_family("2008 VBT"))
    with_factors = sums(on_table(net.study, other), net.query, ["face_band"])["expected"]
    without = sums(on_table(world, other), net.query, ["face_band"])["expected"]
    assert with_factors / without == pytest.approx(net.factors["factor"].to_numpy())


def test_a_value_with_few_deaths_or_none_gets_no_wild_factor(world):
    net = net_of_face(world, sex="F", smoker="S", attained_age="25-29")
    assert (sums(world, net.query, ["face_band"])["deaths"] == 0).any()
    assert net.factors["factor"].between(0.4, 2.5).all()
    assert np.isfinite(net.factors["upper"]).all()


def test_equal_arguments_give_an_equal_study_with_an_id_of_its_own(world):
    first = net_of_face(world).study
    net_of_the_mix.cache_clear()
    assert net_of_face(world).study == first
    assert first.content_id != world.content_id
    assert pickle.loads(pickle.dumps(first)).restatements == first.restatements


@pytest.mark.parametrize("fields", ["", "year"])
def test_with_no_field_beyond_the_grid_and_year_the_study_is_itself(world, fields):
    net = net_of_face(world, net_of=fields)
    assert net.study is world
    assert net.factors.empty
    assert not net.query.net_of
