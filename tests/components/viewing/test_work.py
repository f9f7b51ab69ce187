"""Work in progress is shared, gives way, and stops. The waits here are bounds on a hang, not speed targets."""

import time
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import pytest

from analytics.errors import InputError
from analytics.stopping import checked_by, stop_if_unwanted
from components.viewing import work as work_module
from components.viewing.work import Work
from tests.support import until


class Fit:
    """Runs until it is told to finish, or is stopped."""

    def __init__(self):
        self.starts = 0
        self.steps = 0
        self.may_finish = Event()
        self.has_ended = Event()

    def __call__(self, progress):
        self.starts += 1
        progress("Fitting", 0.5)
        try:
            while not self.may_finish.wait(0.002):
                stop_if_unwanted()
                self.steps += 1
        finally:
            self.has_ended.set()
        return b"fitted"


class Tab:
    """A request for slow work, which can leave."""

    def __init__(self, pool, work, fit, name, key="key"):
        self.has_left = False
        self.answer = pool.submit(self._ask, work, fit, name, key)
        until(lambda: work.progress_for(name) or self.answer.done())

    def _ask(self, work, fit, name, key):
        with work.answering(name), checked_by(self._check):
            return work.outcome(key, fit, is_slow=True)

    def _check(self):
        if self.has_left:
            raise InputError("Left.")

    def leave(self):
        self.has_left = True
        assert isinstance(self.answer.exception(30), InputError)


@pytest.fixture
def fit():
    return Fit()


@pytest.fixture
def pool(fit):
    with ThreadPoolExecutor(8) as threads:
        yield threads
        fit.may_finish.set()


def test_six_tabs_share_one_fit_which_outlasts_the_tab_that_began_it(pool, fit):
    work = Work()
    first, *others = [Tab(pool, work, fit, f"tab {number}") for number in range(6)]
    first.leave()
    assert not fit.has_ended.wait(0.6)
    assert work.progress_for("tab 3") == ("Fitting", 0.5)
    assert work.progress_for("tab 0") is None
    fit.may_finish.set()
    assert [tab.answer.result(30) for tab in others] == [b"fitted"] * 5
    assert fit.starts == 1


def test_a_fit_stops_when_the_last_tab_leaves_and_can_be_asked_for_again(pool, fit):
    work = Work()
    Tab(pool, work, fit, "first").leave()
    assert fit.has_ended.wait(30)
    again = Tab(pool, work, fit, "second")
    fit.may_finish.set()
    assert again.answer.result(30) == b"fitted"
    assert fit.starts == 2


def test_a_fit_pauses_for_a_click_but_is_not_starved(pool, fit, monkeypatch):
    monkeypatch.setattr(work_module, "_LONGEST_PAUSE", 60)
    work = Work()
    Tab(pool, work, fit, "slow")
    until(lambda: fit.steps)
    with work.answering("quick"):
        steps = fit.steps
        time.sleep(0.1)
        assert fit.steps <= steps + 1
        assert work.outcome("review", lambda _: b"quick", is_slow=False) == b"quick"
        monkeypatch.setattr(work_module, "_LONGEST_PAUSE", 0.01)
        until(lambda: fit.steps > steps + 1)


def test_a_third_fit_waits_its_turn_and_too_many_waiting_are_told_so(pool, fit, monkeypatch):
    monkeypatch.setattr(work_module, "MOST_WAITING", 3)
    work = Work()
    for name in "ab":
        Tab(pool, work, fit, name, key=name)
    until(lambda: fit.starts == 2)
    third = Tab(pool, work, fit, "c", key="c")
    assert work.progress_for("c") == ("Waiting for other fits to finish", 0)
    assert "too many slow views" in str(Tab(pool, work, fit, "d").answer.exception(30))
    assert work.outcome("review", lambda _: b"quick", is_slow=False) == b"quick"
    fit.may_finish.set()
    assert third.answer.result(30) == b"fitted"


def test_a_failure_reaches_the_caller_and_is_not_remembered():
    def refuse(_):
        raise InputError("Too few deaths.")

    work = Work()
    with pytest.raises(InputError, match="Too few deaths"):
        work.outcome("key", refuse, is_slow=True)
    assert work.outcome("key", lambda _: b"fitted", is_slow=True) == b"fitted"
