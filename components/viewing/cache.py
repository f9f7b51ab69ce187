"""Results kept between requests, in this process or in Redis, and the slower ones on disk as well."""

import logging
import pickle
import re
import time
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from flask import Flask
from flask_caching import Cache

from analytics.errors import InputError
from analytics.files.progress import Progress
from components.answers.disk import DiskCache
from components.answers.keys import code_checksum, key_of
from components.answers.slow import computed_in_turn
from components.viewing.work import Make, Work

Result = TypeVar("Result")
MOST_ENTRIES = 200
MOST_LARGE_ENTRIES = 6  # Such as new tables. These never go to Redis.
LARGEST_SMALL_ENTRY = 2 * 10**6  # Bytes, as is the next.
LARGEST_ENTRY = 20 * 10**6
LIFETIME = 3600  # Seconds, as are the next three.
_WORTH_KEEPING = 0.15
_REDIS_TIMEOUT = 0.3
_REDIS_REST = 10  # How long Redis is left alone after it fails to answer.
_log = logging.getLogger(__name__)


class Results:
    """Answers by a key that holds the data, the arguments and the code, so that nothing kept can be stale."""

    def __init__(self, server: Flask, redis_url: str = "") -> None:
        lifetime = {"CACHE_DEFAULT_TIMEOUT": LIFETIME}
        in_memory = {"CACHE_TYPE": "SimpleCache", **lifetime}
        self._local = Cache(server, config=in_memory | {"CACHE_THRESHOLD": MOST_ENTRIES}).cache
        self._large = Cache(server, config=in_memory | {"CACHE_THRESHOLD": MOST_LARGE_ENTRIES}).cache
        self._shared = _redis(server, redis_url, lifetime) if redis_url else None
        self._retry_at = 0.0
        self._disk = DiskCache()
        self.work = Work()
        code_checksum()  # Now, while the files on disk are still the code that is running.

    def of(self, compute: Callable[..., Result], *arguments: object) -> Result:
        """What `compute(*arguments)` returns. It is kept on disk too, if it turns out to take a while."""
        key = key_of(compute, arguments)

        def make(_: Progress) -> bytes:
            started = time.monotonic()
            pickled = pickle.dumps(compute(*arguments))
            if time.monotonic() - started >= _WORTH_KEEPING:
                self._disk.set(key, pickled)
            return pickled

        return self._answer(key, make, is_slow=False)

    def of_slow(self, compute: Callable[..., Result], *arguments: object) -> Result:
        """For a computation that takes seconds, and reports its `progress`. It gives way to clicks."""
        key = key_of(compute, arguments)
        return self._answer(key, partial(computed_in_turn, key, compute, arguments), is_slow=True)

    def _answer(self, key: str, make: Make, *, is_slow: bool) -> Any:
        """Each caller unpickles a copy of its own, which it may change."""

        def make_and_remember(progress: Progress) -> bytes:
            return self._remembered(key, make(progress))

        pickled = self._large.get(key) or self._ask("get", key)
        if not pickled and (on_disk := self._disk.get(key)):
            pickled = self._remembered(key, on_disk)
        return pickle.loads(pickled or self.work.outcome(key, make_and_remember, is_slow=is_slow))

    def _remembered(self, key: str, pickled: bytes) -> bytes:
        if len(pickled) <= LARGEST_SMALL_ENTRY:
            self._ask("set", key, pickled)
        elif len(pickled) <= LARGEST_ENTRY:
            self._large.set(key, pickled)
        return pickled

    def _ask(self, verb: str, *arguments: object) -> Any:
        """Call the cache's method of that name: Redis's while it answers, or else this process's own."""
        if self._shared is not None and time.monotonic() >= self._retry_at:
            try:
                return getattr(self._shared, verb)(*arguments)
            except Exception as error:
                self._retry_at = time.monotonic() + _REDIS_REST
                _log.warning(
                    "Redis is not answering (%s). Using this worker's own cache for now.", type(error).__name__
                )
        return getattr(self._local, verb)(*arguments)


def _redis(server: Flask, url: str, config: dict[str, int]) -> Any:
    try:
        import redis
        from redis.backoff import NoBackoff
        from redis.retry import Retry
    except ImportError:
        raise InputError("--cache-url needs the Redis client. Install VBT Monitor with its redis extra.") from None
    # The client's own complaints quote the URL, password and all.
    unreadable = InputError("Cannot read the cache URL. In a password, write / as %2F, ? as %3F and # as %23.")
    if re.match("rediss?://[^/?#]*[/?#][^=]*@", url):
        raise unreadable
    try:
        client = redis.from_url(
            url, socket_timeout=_REDIS_TIMEOUT, socket_connect_timeout=_REDIS_TIMEOUT, retry=Retry(NoBackoff(), 0)
        )
    except ValueError:
        raise unreadable from None
    return Cache(
        server, config={"CACHE_TYPE": "RedisCache", "CACHE_REDIS_HOST": client, "CACHE_KEY_PREFIX": "vbt:", **config}
    ).cache
