"""Making a study's default views before anyone asks, so that their answers are in the cache.

The views' own code is run and what it draws is thrown away, so there is no second list of what each view needs.
"""

import logging
import threading
import time
from collections.abc import Iterable
from queue import LifoQueue
from urllib.parse import urlencode

from analytics.errors import InputError
from analytics.stopping import checked_by, stop_if_unwanted
from components.pages.index import VIEWS, ViewEntry
from components.viewing.jobs import Waiting
from components.viewing.site import Site
from components.viewing.view import read_view
from components.widgets.card import Block, Later

_SECONDS_BETWEEN_LOOKS = 0.05
_log = logging.getLogger(__name__)


class _InTheWay(Exception):
    """Somebody is waiting for other slow work."""


class Precomputer:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._offered: set[str] = set()  # By content, so that a study is done again when it is replaced.
        self.studies: LifoQueue[str] = LifoQueue()  # The names of those still to do, the latest first.
        self._thread: threading.Thread | None = None
        self._lock = threading.Lock()

    def offer(self, name: str, content_id: str) -> None:
        """The study is in view. Returns at once."""
        with self._lock:
            if content_id in self._offered:
                return
            self._offered.add(content_id)
            self.studies.put(name)
            if self._thread is None:  # Not sooner: a WSGI server may fork after it has made the application.
                self._thread = threading.Thread(target=self._work_through_the_studies, daemon=True)
                self._thread.start()

    def _work_through_the_studies(self) -> None:
        while True:
            name = self.studies.get()
            for entry in sorted(VIEWS, key=lambda entry: not entry.is_slow):
                self._make_when_free(name, entry)
            self.studies.task_done()

    def _make_when_free(self, name: str, entry: ViewEntry) -> None:
        work = self._site.results.work
        while True:
            while work.has_clicks() or work.has_slow_work_for_others():
                time.sleep(_SECONDS_BETWEEN_LOOKS)
            try:
                with checked_by(self._stop_if_in_the_way):
                    view = read_view(self._site, entry.path, urlencode({"study": name, **entry.picked_by}))
                    _make_every_block(entry.content(view))
            except _InTheWay:
                continue
            except (InputError, Waiting):
                pass  # The view will say so to whoever opens it.
            except Exception:
                if threading.main_thread().is_alive():  # Or else the fault is that Python is shutting down.
                    _log.exception("Cannot precompute %r", entry.label)
            return

    def _stop_if_in_the_way(self) -> None:
        if self._site.results.work.has_slow_work_for_others():
            raise _InTheWay


def _make_every_block(blocks: Iterable[Block]) -> None:
    for block in blocks:
        stop_if_unwanted()
        if isinstance(block, Later):
            _make_every_block(block.make())
