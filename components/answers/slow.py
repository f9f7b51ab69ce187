"""Asking for a slow answer, which is computed only if nobody has it or is computing it."""

import pickle
from collections.abc import Callable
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
    return pickle.loads(kept_pickle(compute, *arguments, progress=progress))


def kept_pickle(compute: Callable[..., object], *arguments: object, progress: Progress) -> bytes:
    disk = DiskCache()
    key = key_of(compute, arguments)
    if found := disk.get(key):
        return found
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
