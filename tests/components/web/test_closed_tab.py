from contextvars import copy_context

import pytest
from flask import Flask

from analytics.errors import InputError
from analytics.stopping import stop_if_unwanted
from components.web.cancellation import lift_limits, limit_time


@pytest.mark.parametrize("seconds", [0, 60])
def test_a_closed_tab_stops_its_request_with_a_time_limit_or_without(seconds):
    tab = {"is_closed": False}
    with Flask(__name__).test_request_context(environ_base={"waitress.client_disconnected": lambda: tab["is_closed"]}):
        thread = copy_context()
        thread.run(limit_time, seconds)
    thread.run(stop_if_unwanted)

    tab["is_closed"] = True
    with pytest.raises(InputError, match="closed its connection"):
        thread.run(stop_if_unwanted)
    thread.run(lift_limits)
    thread.run(stop_if_unwanted)
