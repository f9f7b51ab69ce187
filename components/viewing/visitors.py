"""Telling one browser from another, so that a waiting file is offered only to the one that sent it."""

import hashlib
import secrets

from flask import Response, after_this_request, has_request_context, request

_COOKIE = "vbt_sender"


def visitor() -> str:
    """A name for the browser that is asking. It is empty if that browser has sent no file."""
    token = request.cookies.get(_COOKIE, "") if has_request_context() else ""
    return _name(token) if token else ""


def marked_visitor(path: str, seconds: int) -> str:
    """The same, but the answer to this request gives the browser a cookie, by which it is known for so long."""
    token = request.cookies.get(_COOKIE) or secrets.token_hex(16)

    @after_this_request
    def give_cookie(response: Response) -> Response:
        response.set_cookie(_COOKIE, token, max_age=seconds, path=path, httponly=True, samesite="Lax")
        return response

    return _name(token)


def _name(token: str) -> str:
    """Only this digest is written to disk."""
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()
