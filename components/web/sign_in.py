"""The password, and a pause for whoever guesses at it."""

import hashlib
import hmac
import time
from threading import Lock

from werkzeug.wrappers import Request

COOKIE = "vbt_known"
MOST_GUESSES = 5
PAUSE = 60  # Seconds.


class SignIn:
    """An address that has tried MOST_GUESSES different wrong passwords within PAUSE is refused until they lapse.

    A browser that has signed in gets a cookie and is never paused, so that a guesser behind the same proxy cannot shut
    it out. The cookie does not stand in for the password.
    """

    def __init__(self, password: str) -> None:
        self.is_needed = bool(password)
        self._digest = _digest(password)
        self.token = hmac.new(self._digest, COOKIE.encode(), "sha256").hexdigest()  # The cookie's value.
        # When each wrong guess was first made, by its address and its digest.
        self._guesses: dict[tuple[str | None, bytes], float] = {}
        self._lock = Lock()

    def is_known(self, request: Request) -> bool:
        """Whether this browser has signed in before."""
        return hmac.compare_digest(_digest(request.cookies.get(COOKIE, "")), _digest(self.token))

    def is_paused(self, request: Request) -> bool:
        oldest_counted = time.monotonic() - PAUSE
        with self._lock:
            self._guesses = {guess: made_at for guess, made_at in self._guesses.items() if made_at > oldest_counted}
            addresses = [address for address, _ in self._guesses]
        return addresses.count(request.remote_addr) >= MOST_GUESSES and not self.is_known(request)

    def admits(self, request: Request) -> bool:
        """A wrong password is counted as a guess."""
        if not self.is_needed:
            return True
        if self.is_paused(request):
            return False
        if not request.authorization or not request.authorization.password:
            return False
        given = _digest(request.authorization.password)
        if hmac.compare_digest(given, self._digest):
            return True
        with self._lock:
            self._guesses.setdefault((request.remote_addr, given), time.monotonic())
        return False


def _digest(text: str) -> bytes:
    """Digests are compared, so that not even the password's length shows in the time taken."""
    return hashlib.sha256(text.encode(errors="replace")).digest()
