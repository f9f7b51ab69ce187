"""The password, and a pause for whoever guesses at it."""

import hashlib
import hmac
import time
from threading import Lock

from werkzeug.wrappers import Request

COOKIE = "vbt_known"
MOST_GUESSES, PAUSE = 5, 60  # Seconds.


class SignIn:
    """A browser that has signed in is never paused, so that a guesser behind the same proxy cannot shut it out."""

    def __init__(self, password: str) -> None:
        self.is_needed, self._digest = bool(password), _digest(password)
        self.token = hmac.new(self._digest, COOKIE.encode(), "sha256").hexdigest()
        self._guesses: dict[tuple[str | None, bytes], float] = {}
        self._lock = Lock()

    def is_known(self, request: Request) -> bool:
        return hmac.compare_digest(_digest(request.cookies.get(COOKIE, "")), _digest(self.token))

    def is_paused(self, request: Request) -> bool:
        with self._lock:
            self._guesses = {guess: at for guess, at in self._guesses.items() if at > time.monotonic() - PAUSE}
            guesses = sum(address == request.remote_addr for address, _ in self._guesses)
        return guesses >= MOST_GUESSES and not self.is_known(request)

    def admits(self, request: Request) -> bool:
        if not self.is_needed:
            return True
        if self.is_paused(request) or not (given := request.authorization and request.authorization.password):
            return False
        if hmac.compare_digest(_digest(given), self._digest):
            return True
        with self._lock:
            self._guesses.setdefault((request.remote_addr, _digest(given)), time.monotonic())
        return False


def _digest(text: str) -> bytes:
    """Digests are compared, so that not even the password's length shows in the time taken."""
    return hashlib.sha256(text.encode(errors="replace")).digest()
