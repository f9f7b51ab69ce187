"""Who may ask, how much, and what every answer says to the browser. These cover every route."""

import logging
from collections.abc import Sequence
from urllib.parse import urlsplit

from flask import Flask, Response, g, request
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from analytics.errors import InputError
from components.viewing.settings import LARGEST_REQUEST, LARGEST_UPLOAD, PASSWORD_VARIABLE, Settings, is_loopback
from components.web.cancellation import limit_time
from components.web.sign_in import COOKIE, PAUSE, SignIn

UPLOAD_ENDPOINT = "changes.upload"
_log = logging.getLogger(__name__)


def plain_answer(message: str, status: int) -> Response:
    return Response(f"{message}\n", status, mimetype="text/plain")


def guard(server: Flask, settings: Settings, script_hashes: Sequence[str]) -> None:
    sign_in = server.extensions["sign_in"] = SignIn(settings.password)

    def admit() -> Response | None:
        uploading = request.endpoint == UPLOAD_ENDPOINT and settings.uploads
        request.max_content_length = LARGEST_UPLOAD if uploading else LARGEST_REQUEST
        limit_time(settings.query_seconds)
        refusal = _foreign_host(settings) or _wrong_password(sign_in) or _from_another_site()
        return refusal or (_too_large() if (request.content_length or 0) > request.max_content_length else None)

    # First in line, before Dash's own preparations.
    server.before_request_funcs.setdefault(None, []).insert(0, admit)
    server.teardown_request(lambda _: limit_time(0))
    server.register_error_handler(InputError, lambda error: plain_answer(str(error), 400))
    server.register_error_handler(RequestEntityTooLarge, lambda _: _too_large())
    server.register_error_handler(HTTPException, lambda error: plain_answer(error.description, error.code))
    server.register_error_handler(Exception, _unforeseen)
    policy = (
        f"default-src 'self'; script-src 'self' {' '.join(script_hashes)}; style-src 'self' 'unsafe-inline'; "
        "img-src 'self' data: blob:; font-src 'self' data:; object-src 'none'; base-uri 'none'; form-action 'self'; "
        "frame-ancestors 'none'"
    )

    @server.after_request
    def add_headers(response: Response) -> Response:
        response.headers["Content-Security-Policy"] = policy
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["X-Frame-Options"] = "DENY"
        response.headers["Referrer-Policy"] = "same-origin"
        response.headers["Cross-Origin-Resource-Policy"] = "same-origin"
        response.headers.setdefault("Cache-Control", "no-store")
        if g.get("signed_in") and not sign_in.is_known(request):
            response.set_cookie(COOKIE, sign_in.token, path=settings.prefix, httponly=True, samesite="Lax")
        return response


def _unforeseen(error: Exception) -> Response:
    """Pages catch their own faults, so one that Dash's routes let through lies in what was sent."""
    if "/_dash-" in request.path:
        _log.warning("Cannot read a request to Dash (%s).", type(error).__name__)
        return plain_answer("That is not a request that the dashboard's pages make. Reload the page.", 400)
    _log.error("Cannot answer %r", request.path, exc_info=error)
    return plain_answer("That failed for a reason of our own. The server's log has the details.", 500)


def _foreign_host(settings: Settings) -> Response | None:
    """A page elsewhere can point its own name at 127.0.0.1. Only the Host header gives that away."""
    if not settings.password and not settings.no_auth and not is_loopback(request.remote_addr or "127.0.0.1"):
        return plain_answer(f"This server answers only its own machine until {PASSWORD_VARIABLE} is set.", 403)
    try:
        name = urlsplit(f"//{request.headers.get('Host', '')}").hostname or ""
    except ValueError:
        name = ""
    if settings.checks_host and not is_loopback(name) and name not in map(str.lower, settings.allowed_hosts):
        return plain_answer(
            "This server does not answer to that host name. Its operator can add it with --allow-host.", 403
        )
    return None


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
    if request.method in ("GET", "HEAD"):
        return None
    site, origin = request.headers.get("Sec-Fetch-Site"), request.headers.get("Origin")
    ours = (request.headers.get("Host"), request.headers.get("X-Forwarded-Host"))
    if site == "same-origin" or (site is None and (origin is None or origin.partition("://")[2] in ours)):
        return None
    return plain_answer("Another site's page cannot send this request.", 403)


def _too_large() -> Response:
    if request.endpoint == UPLOAD_ENDPOINT and request.max_content_length == LARGEST_UPLOAD:
        return plain_answer(
            f"The upload is past the limit of {LARGEST_UPLOAD // 10**9} GB. Use vbt import for it.", 413
        )
    return plain_answer(f"The request is past the limit of {LARGEST_REQUEST // 10**6} MB.", 413)
