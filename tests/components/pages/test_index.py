"""The one list of views."""

import re
from pathlib import Path

import pytest

from analytics.terms.parameters import PAGE_PARAMS
from components import pages
from components.pages.index import VIEWS
from tests.components.web_support import client, drawn


def _opened(text):
    return re.search(r'"h1", {"className": "unseen"}, "(.*?)"', text)[1]


def test_each_view_is_one_file_named_as_its_label_is():
    names = [entry.label.lower().removesuffix("?").replace(" ", "_") for entry in VIEWS]
    assert [entry.content.__module__ for entry in VIEWS] == [f"components.pages.{name}" for name in names]
    files = {file.stem for file in Path(pages.__file__).parent.glob("*.py")}
    assert files - {*names} == {"__init__", "index", "lookup", "navigation"}


def test_entries_name_only_views_and_parameters_that_exist():
    labels = {entry.label for entry in VIEWS}
    for entry in VIEWS:
        assert {*entry.next_steps} <= labels, entry.label
        assert {*entry.picked_by} <= {*PAGE_PARAMS}, entry.label


def test_no_address_belongs_to_two_views_and_every_path_opens_bare():
    addresses = [address for entry in VIEWS for address in (entry.address, *entry.aliases)]
    assert len(addresses) == len({*addresses})
    assert {address.partition("?")[0] for address in addresses} <= {*addresses}


@pytest.mark.parametrize(
    ("address", "label"),
    [
        ("/", "The verdict"),
        ("/review", "The verdict"),
        ("/cells", "Every cell"),
        ("/tables", "Compare"),
        ("/explore", "Any table"),
        ("/explore?preset=drivers", "What explains it?"),
        ("/explore?preset=every", "Any table"),
        ("/explore?preset=TREND", "Over the years"),
        ("/trigger", "Clusters and fit"),
        ("/trigger?view=evidence", "Clusters and fit"),
        ("/trigger?view=improvement", "Over the years"),
        ("/trigger?view=time", "Over the years"),
        ("/trigger?view=time&periods=2012,2013", "Compare"),
        ("/trigger?view=studies", "Compare"),
        ("/adjust", "Adjust"),
        ("/adjust?view=effect", "Adjust"),
        ("/adjust?view=suggest&parameters=1", "The recommendation"),
        ("/adjust?view=table", "Adjust"),
        ("/adjust?view=values&of=2015-vbt", "Does it matter?"),
        ("/data", "Data"),
        ("/method", "Method"),
    ],
)
def test_a_released_address_opens_its_view(address, label):
    text = drawn(client(), address)
    assert _opened(text) == label
    assert "Unknown view" not in text


def test_an_unknown_view_is_named_once_and_its_paths_usual_one_opens():
    text = drawn(client(), "/adjust?view=nowhere")
    assert _opened(text) == "Adjust"
    assert text.count("Unknown view 'nowhere'") == 1
    assert "Did you mean ilec-k1?" in drawn(client(), "/explore?preset=ilek-k1")
