"""Who may ask, how much, and what every answer says to the browser. These cover every route."""

import logging
from collections.abc import Sequence
from urllib.parse import urlsplit

from flask import Flask, Response, g, request
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from analytics.errors import InputError
from components.viewing.settings import (
    LARGEST_PICTURES,
    LARGEST_REQUEST,
    LARGEST_UPLOAD,
    LARGEST_WITH_BOOK,
    PASSWORD_VARIABLE,
    Settings,
    is_loopback,
)
from components.web.cancellation import lift_limits, limit_time
from components.web.sign_in import COOKIE, PAUSE, SignIn

UPLOAD_ENDPOINT = "changes.upload"
_REPORT_FILE_ENDPOINT = "reports.file"
_ROUTES_THAT_TAKE_A_BOOK = ("books", "reports")
_SECURITY_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}
_log = logging.getLogger(__name__)


def plain_answer(message: str, status: int) -> Response:
    return Response(f"{message}\n", status, mimetype="text/plain")


def guard_requests(server: Flask, settings: Settings) -> None:
    """Call this before Dash is added to the server, so that a request is refused before Dash does any work for it."""
    sign_in = SignIn(settings.password)
    server.extensions["sign_in"] = sign_in

    @server.before_request
    def admit() -> Response | None:
        largest = _largest_request(settings)
        request.max_content_length = largest
        limit_time(settings.query_seconds)
        # Each check gives a refusal, or None.
        refusal = _foreign_host(settings) or _wrong_password(sign_in) or _from_another_site()
        if refusal:
            return refusal
        if (request.content_length or 0) > largest:
            return _too_large()
        return None

    server.teardown_request(lambda _: lift_limits())


def _largest_request(settings: Settings) -> int:
    if request.endpoint == UPLOAD_ENDPOINT and settings.uploads:
        return LARGEST_UPLOAD
    if request.endpoint == _REPORT_FILE_ENDPOINT:
        return LARGEST_PICTURES
    if request.blueprint in _ROUTES_THAT_TAKE_A_BOOK:
        return LARGEST_WITH_BOOK
    return LARGEST_REQUEST


def guard_answers(server: Flask, settings: Settings, script_hashes: Sequence[str]) -> None:
    """Every fault is answered in plain words, and every answer limits what the browser may do with it.

    `script_hashes` are those of Dash's inline scripts, which are the only ones allowed to run.
    """
    server.register_error_handler(InputError, lambda error: plain_answer(str(error), 400))
    server.register_error_handler(RequestEntityTooLarge, lambda _: _too_large())
    server.register_error_handler(HTTPException, lambda error: plain_answer(error.description, error.code))
    server.register_error_handler(Exception, _unforeseen)
    sign_in: SignIn = server.extensions["sign_in"]
    policy = _content_security_policy(script_hashes)

    @server.after_request
    def add_headers(response: Response) -> Response:
        response.headers["Content-Security-Policy"] = policy
        response.headers.update(_SECURITY_HEADERS)
        response.headers.setdefault("Cache-Control", "no-store")
        if g.get("signed_in") and not sign_in.is_known(request):
            response.set_cookie(COOKIE, sign_in.token, path=settings.prefix, httponly=True, samesite="Lax")
        return response


def _content_security_policy(script_hashes: Sequence[str]) -> str:
    rules = [
        "default-src 'self'",
        f"script-src 'self' {' '.join(script_hashes)}",
        "style-src 'self' 'unsafe-inline'",
        "img-src 'self' data: blob:",
        "font-src 'self' data:",
        "object-src 'none'",
        "base-uri 'none'",
        "form-action 'self'",
        "frame-ancestors 'none'",
    ]
    return "; ".join(rules)


def _unforeseen(error: Exception) -> Response:
    """Pages catch their own faults, so one that Dash's routes let through lies in what was sent."""
    if "/_dash-" in request.path:
        _log.warning("Cannot read a request to Dash (%s).", type(error).__name__)
        return plain_answer("That is not a request that the dashboard's pages make. Reload the page.", 400)
    _log.error("Cannot answer %r", request.path, exc_info=error)
    return plain_answer("That failed for a reason of our own. The server's log has the details.", 500)


def _foreign_host(settings: Settings) -> Response | None:
    is_unprotected = not settings.password and not settings.no_auth
    if is_unprotected and not is_loopback(request.remote_addr or "127.0.0.1"):
        return plain_answer(f"This server answers only its own machine until {PASSWORD_VARIABLE} is set.", 403)

    # A page elsewhere can point its own name at 127.0.0.1. Only the Host header gives that away.
    host = _requested_host()
    is_allowed = is_loopback(host) or host in map(str.lower, settings.allowed_hosts)
    if settings.checks_host and not is_allowed:
        return plain_answer(
            "This server does not answer to that host name. Its operator can add it with: vbt serve --allow-host NAME",
            403,
        )
    return None


def _requested_host() -> str:
    """The name in the Host header, in lower case and without its port. Empty if it cannot be read."""
    try:
        return urlsplit(f"//{request.headers.get('Host', '')}").hostname or ""
    except ValueError:
        return ""


def _wrong_password(sign_in: SignIn) -> Response | None:
    if sign_in.admits(request):
        g.signed_in = sign_in.is_needed
        return None
    if sign_in.is_paused(request):
        refusal = plain_answer("Too many wrong passwords. Wait a minute, and try again.", 429)
        refusal.headers["Retry-After"] = str(PAUSE)
        return refusal
    refusal = plain_answer("Sign in with the committee's password. Any user name will do.", 401)
    refusal.headers["WWW-Authenticate"] = 'Basic realm="VBT Monitor", charset="UTF-8"'
    return refusal


def _from_another_site() -> Response | None:
    if request.method in ("GET", "HEAD") or _is_from_our_own_page():
        return None
    return plain_answer("Another site's page cannot send this request.", 403)


def _is_from_our_own_page() -> bool:
    """Browsers say so in Sec-Fetch-Site, or over plain HTTP only in Origin. A program sends neither, and may ask."""
    fetch_site = request.headers.get("Sec-Fetch-Site")
    if fetch_site is not None:
        return fetch_site == "same-origin"
    origin = request.headers.get("Origin")
    if origin is None:
        return True
    origin_host = origin.partition("://")[2]
    return origin_host in (request.headers.get("Host"), request.headers.get("X-Forwarded-Host"))


def _too_large() -> Response:
    if request.endpoint == UPLOAD_ENDPOINT and request.max_content_length == LARGEST_UPLOAD:
        gigabytes = LARGEST_UPLOAD // 10**9
        return plain_answer(f"The upload is past the limit of {gigabytes} GB. Use vbt import for it.", 413)
    megabytes = (request.max_content_length or LARGEST_REQUEST) // 10**6
    return plain_answer(f"The request is past the limit of {megabytes} MB.", 413)
