"""The card of objections on The verdict."""

import re
from urllib.parse import parse_qsl

from tests.components.web_support import client, drawn


def test_a_line_opens_compare_against_the_present_view(stocked):
    page = drawn(client(), "/?study=demo&plan=Term,UL&sex=F")
    assert "Does the verdict survive? The breach survives" in page
    [link] = re.findall(r'"data-set": "([^"]+)"}, "Permanent alone"', page)
    changes = dict(parse_qsl(link))
    assert (changes["page"], changes["plan"]) == ("compare", "UL")
    assert dict(parse_qsl(changes["pinned"])) == {"study": "demo", "sex": "F", "plan": "Term,UL"}


def test_the_published_study_says_why_it_has_none_and_what_the_report_found(stocked):
    page = drawn(client(), "/?study=published")
    assert "card-challenges" not in page
    assert "cannot be tested by count" in page
    assert "the report found that one cell moved" in drawn(client(), "/?study=published&method=gamma")
