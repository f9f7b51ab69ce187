"""The built-in server, and the socket that it listens on."""

import errno
import gc
import logging
import socket
from typing import Any

import waitress
from flask import Flask
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from werkzeug.wrappers import Request

from analytics.errors import InputError, Remedy
from components.viewing.settings import LARGEST_REQUEST, USUAL_PORT, Settings
from components.viewing.work import MOST_WAITING
from components.web.sign_in import SignIn

_PORTS_TRIED = 20
_THREADS = MOST_WAITING + 8  # So that requests which wait for slow work can never hold them all.
# Waitress's limit is this much above ours, so that a request just past ours is refused in our words.
_SPARE_BYTES = 2**20
# Why a socket cannot be opened, by the error's number. The second of each pair is Windows's own.
_CAUSES = {
    (errno.EADDRINUSE, 10048): "it is already in use",
    (errno.EACCES, 10013): "the port is reserved",
    (errno.EADDRNOTAVAIL, 10049): "this machine has no such address",
}


def listen(host: str, port: int | None) -> socket.socket:
    """With no port given, take the first that is free from the usual one up."""
    ports = range(USUAL_PORT, USUAL_PORT + _PORTS_TRIED) if port is None else [port]
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for attempt in ports:
        try:
            return socket.create_server((host, attempt), family=family)
        except OSError as error:
            cause = _cause(error)
    raise InputError(
        f"Cannot listen on {host}, port {ports[-1]}: {cause}.",
        Remedy("Choose another port", "port"),
        Remedy("Or choose another address", "host"),
    )


def _cause(error: OSError) -> str:
    for numbers, words in _CAUSES.items():
        if error.errno in numbers:
            return words
    return "no such address"


def built_in_server(application: Flask, listener: socket.socket, settings: Settings) -> Any:
    server = waitress.create_server(
        application,
        sockets=[listener],
        threads=_THREADS,
        channel_request_lookahead=1,  # It goes on reading during a request, and so learns when a tab is closed.
        max_request_body_size=settings.largest_request + _SPARE_BYTES,
        ident="vbt",
        clear_untrusted_proxy_headers=False,  # The guards read X-Forwarded-Host, which no other site's page can set.
    )
    server.channel_class = _channel_that_refuses_early(application.extensions["sign_in"])
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    gc.freeze()  # Or the collector stalls a click now and then, going over every imported module.
    return server


def _channel_that_refuses_early(sign_in: SignIn) -> type:
    """A Waitress connection that leaves a large body unread unless its sender has the password.

    Waitress writes a whole body to disk before the application sees the request, and its one public limit is the same
    for everyone. Where uploads are allowed, a stranger could fill the disk. This leans on Waitress's private parts,
    and so pyproject.toml caps its version.
    """

    class Parser(HTTPRequestParser):
        address = ""
        chunked: bool
        content_length: int

        def parse_header(self, header_plus: bytes) -> None:
            super().parse_header(header_plus)
            may_be_large = self.chunked or self.content_length > LARGEST_REQUEST
            if may_be_large and not sign_in.admits(self._as_request()):
                self._drop_body()

        def _as_request(self) -> Request:
            environ = {f"HTTP_{name}": text for name, text in self.headers.items()}
            return Request(environ | {"REMOTE_ADDR": self.address})

        def _drop_body(self) -> None:
            """The request goes on without it, the guards refuse it, and the connection closes."""
            self.body_rcv = None
            self.content_length = 0
            self.chunked = False
            self.expect_continue = False
            self.headers |= {"CONTENT_LENGTH": "0", "CONNECTION": "close"}

    class Channel(HTTPChannel):
        def parser_class(self, adjustments: object) -> Parser:
            parser = Parser(adjustments)
            parser.address = self.addr[0]
            return parser

    return Channel
