"""What the server gives the Report page's scripts. tests/browser/test_reports.py uses the page itself."""

import re
from urllib.parse import parse_qsl, urlsplit

from tests.components.web_support import client, drawn


def posted(path, **body):
    answer = client().post(f"/report/{path}", json=body, headers={"X-VBT-Request": "1"})
    assert answer.status_code == 200, answer.text
    return answer.json


def book_of(link, **page):
    return {"format": 1, "title": "Ours", "pages": [{"link": link, "exhibit": "grid", **page}]}


def test_an_added_link_has_the_views_own_parameters_but_no_prefix_and_nothing_refused():
    text = drawn(client(url_prefix="vbt"), "/vbt/?study=published&sex=F&colour=ae&label=nonsense", "/vbt/")
    link = urlsplit(re.search(r'"data-add-link": "(.*?)"', text)[1])
    assert link.path == "/"
    assert dict(parse_qsl(link.query)) == {"study": "published", "sex": "F", "colour": "ae"}


def test_the_usual_choices_leave_out_a_field_that_every_page_has_settled(stocked):
    offered = posted("choices", book=book_of("/?study=demo&plan=Term"))
    queries = [choice["query"] for choice in offered["selections"]]
    assert "face_band=100000.." in queries
    assert not any(query.startswith("plan=") for query in queries)


def test_only_intervals_that_the_study_can_give_are_offered():
    assert list(posted("choices", book=book_of("/?study=published"))["methods"]) == ["normal", "gamma", "simple"]


def test_a_rerun_records_the_old_figures_of_a_comment_that_had_no_record(stocked):
    [page] = posted("rerun", book=book_of("/?study=published", comment="By hand."), study="demo")["book"]["pages"]
    assert page["written_beside"]["figures"]["A/E by amount"] == "90.7%"
