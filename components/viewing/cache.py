"""Results kept between requests, in this process or in Redis."""

import hashlib
import logging
import pickle
import re
import time
from collections.abc import Callable
from typing import Any, TypeVar

from flask import Flask
from flask_caching import Cache

from analytics import __version__
from analytics.errors import InputError
from analytics.store.study import Study

Result = TypeVar("Result")
MOST_ENTRIES = 200
LARGEST_ENTRY = 2 * 10**6  # Bytes.
LIFETIME = 3600  # Seconds, as are the next two.
_REDIS_TIMEOUT = 0.3
_REDIS_REST = 10  # How long Redis is left alone after it fails to answer.
_log = logging.getLogger(__name__)


class Results:
    """A key holds the study's content, every argument and the product's version, so nothing kept can be stale."""

    def __init__(self, server: Flask, redis_url: str = "") -> None:
        lifetime = {"CACHE_DEFAULT_TIMEOUT": LIFETIME}
        in_memory = {"CACHE_TYPE": "SimpleCache", "CACHE_THRESHOLD": MOST_ENTRIES, **lifetime}
        self._local = Cache(server, config=in_memory).cache
        self._shared = _redis(server, redis_url, lifetime) if redis_url else None
        self._retry_at = 0.0

    def of(self, compute: Callable[..., Result], *arguments: object) -> Result:
        """What `compute(*arguments)` returns, from the cache if it is there."""
        named = repr((__version__, compute.__module__, compute.__qualname__, _identity(arguments)))
        key = hashlib.sha256(named.encode(errors="replace")).hexdigest()
        if (kept := self._ask("get", key)) is not None:
            return pickle.loads(kept)
        result = compute(*arguments)
        if len(pickled := pickle.dumps(result)) <= LARGEST_ENTRY:
            self._ask("set", key, pickled)
        return result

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


def _identity(value: object) -> object:
    """What stands for an argument in a key."""
    if isinstance(value, Study):
        return value.content_id
    if isinstance(value, tuple | list):
        return tuple(map(_identity, value))
    return value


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
