"""Asking for a slow answer, which is computed only if nobody has it or is computing it."""

import pickle
from collections.abc import Callable, Sequence
from typing import TypeVar

from analytics.advise import Advice, advise_recalling
from analytics.files.progress import Progress, silent
from analytics.graduate import Decision, decide, graduate
from analytics.query import Query
from analytics.store.study import Study
from components.answers.disk import DiskCache
from components.answers.keys import key_of

Result = TypeVar("Result")


def kept(compute: Callable[..., Result], *arguments: object, progress: Progress = silent) -> Result:
    """What `compute(*arguments, progress=progress)` returns. Give every argument, or callers cannot share it."""
    key = key_of(compute, arguments)
    return pickle.loads(DiskCache().get(key) or computed_in_turn(key, compute, arguments, progress))


def computed_in_turn(
    key: str, compute: Callable[..., object], arguments: Sequence[object], progress: Progress
) -> bytes:
    """The pickle of an answer that was not on disk. Whoever had the turn before may have put it there since."""
    disk = DiskCache()
    with disk.turn_to_compute(compute.__name__, key):
        if found := disk.get(key):
            return found
        pickled = pickle.dumps(compute(*arguments, progress=progress))
        disk.set(key, pickled)
    return pickled


def advice(study: Study, query: Query, progress: Progress = silent) -> Advice:
    """As `advise`, but its search and its new table are kept too, for the views and commands that show those."""
    return advise_recalling(kept, study, query, progress)


def fair_test(study: Study, query: Query, smoothing: str, usual_years: bool, progress: Progress = silent) -> Decision:
    """Of the new table that `graduate` makes from the same arguments."""
    return decide(study, kept(graduate, study, query, smoothing, usual_years), progress)
