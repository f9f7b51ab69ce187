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

from analytics.errors import InputError
from components.viewing.settings import LARGEST_REQUEST, USUAL_PORT, Settings
from components.web.sign_in import SignIn

_PORTS_TRIED, _THREADS = 20, 6
# Windows has numbers of its own for these.
_CAUSES = {
    (errno.EADDRINUSE, 10048): "it is already in use",
    (errno.EACCES, 10013): "the port is reserved",
    (errno.EADDRNOTAVAIL, 10049): "this machine has no such address",
}


def listen(host: str, port: int | None) -> socket.socket:
    ports = range(USUAL_PORT, USUAL_PORT + _PORTS_TRIED) if port is None else [port]
    for attempt in ports:
        try:
            return socket.create_server((host, attempt), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
        except OSError as error:
            cause = next((words for codes, words in _CAUSES.items() if error.errno in codes), "no such address")
    raise InputError(f"Cannot listen on {host}, port {ports[-1]}: {cause}. Choose another --port or --host.")


def built_in_server(application: Flask, listener: socket.socket, settings: Settings) -> Any:
    server = waitress.create_server(
        application,
        sockets=[listener],
        threads=_THREADS,
        max_request_body_size=settings.largest_request + 2**20,
        ident="vbt",
        clear_untrusted_proxy_headers=False,  # The guards read X-Forwarded-Host, which no other site's page can set.
    )
    server.channel_class = _refusing_early(application.extensions["sign_in"])
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    gc.freeze()  # Or the collector stalls a click now and then, going over every imported module.
    return server


def _refusing_early(sign_in: SignIn) -> type:
    """Waitress stores a whole body before the application sees it. A stranger's large one is left unread instead."""

    class Parser(HTTPRequestParser):
        address = ""
        chunked: bool
        content_length: int

        def parse_header(self, header_plus: bytes) -> None:
            super().parse_header(header_plus)
            asked = Request(
                {f"HTTP_{name}": text for name, text in self.headers.items()} | {"REMOTE_ADDR": self.address}
            )
            if (self.chunked or self.content_length > LARGEST_REQUEST) and not sign_in.admits(asked):
                self.body_rcv, self.content_length, self.chunked, self.expect_continue = None, 0, False, False
                self.headers |= {"CONTENT_LENGTH": "0", "CONNECTION": "close"}

    class Channel(HTTPChannel):
        def parser_class(self, adjustments: object) -> Parser:
            parser = Parser(adjustments)
            parser.address = self.addr[0]
            return parser

    return Channel
