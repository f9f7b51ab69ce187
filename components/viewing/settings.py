"""How a server is set up."""

import ipaddress
import os
import re
from dataclasses import dataclass, field

from analytics.books.book_file import LARGEST_BOOK
from analytics.errors import InputError, quoted

PASSWORD_VARIABLE = "VBT_PASSWORD"
USUAL_PORT = 8050
LARGEST_UPLOAD = 4 * 10**9  # Room for the SOA's zip.
LARGEST_PICTURES = 60 * 10**6  # Of a report, which the visitor's browser draws and sends.
LARGEST_WITH_BOOK = 2 * LARGEST_BOOK  # Room for a book's file, and for what the page sends beside it.
LARGEST_REQUEST = 10**6


@dataclass(frozen=True)
class Settings:
    host: str = ""  # Empty under a WSGI server, which does its own listening.
    password: str = field(default="", repr=False)
    no_auth: bool = False
    allowed_hosts: tuple[str, ...] = ()
    allow_uploads: bool = False
    url_prefix: str = ""
    cache_url: str = field(default="", repr=False)
    query_seconds: float = 30
    precomputes: bool = False  # Whether a study's default views are made in the background.

    def __post_init__(self) -> None:
        if not re.fullmatch(r"(/?[\w-]+(/[\w-]+)*)?/?", self.url_prefix, re.ASCII):
            raise InputError(f"Cannot use the URL prefix {quoted(self.url_prefix)}. Give a plain path, such as /vbt.")
        if self.cache_url and not self.cache_url.startswith(("redis://", "rediss://", "unix://")):
            raise InputError("The cache URL must begin with redis://, rediss:// or unix://.")

    @classmethod
    def from_environment(cls) -> "Settings":
        def is_on(name: str) -> bool:
            return os.environ.get(name, "").strip().lower() in ("1", "true", "yes")

        seconds = os.environ.get("VBT_QUERY_SECONDS", "").strip()
        if seconds and not re.fullmatch(r"\d*\.?\d+", seconds):
            raise InputError(f"VBT_QUERY_SECONDS is {quoted(seconds)}, which is not a number of seconds.")
        return cls(
            password=os.environ.get(PASSWORD_VARIABLE, ""),
            no_auth=is_on("VBT_NO_AUTH"),
            allowed_hosts=tuple(os.environ.get("VBT_ALLOWED_HOSTS", "").replace(",", " ").split()),
            allow_uploads=is_on("VBT_ALLOW_UPLOADS"),
            url_prefix=os.environ.get("VBT_URL_PREFIX", ""),
            cache_url=os.environ.get("VBT_CACHE_URL", ""),
            query_seconds=float(seconds or cls.query_seconds),
            precomputes=not is_on("VBT_NO_PRECOMPUTE"),
        )

    @property
    def prefix(self) -> str:
        return f"/{self.url_prefix.strip('/')}/".replace("//", "/")

    @property
    def shared(self) -> bool:
        """Whether anyone but the person at this machine may be using it."""
        return bool(self.password or self.no_auth or self.allowed_hosts)

    @property
    def checks_host(self) -> bool:
        return bool(self.allowed_hosts) or is_loopback(self.host) or not self.shared

    @property
    def uploads(self) -> bool:
        return self.allow_uploads or not self.shared

    @property
    def largest_request(self) -> int:
        return LARGEST_UPLOAD if self.uploads else LARGEST_PICTURES


def is_loopback(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host.lower() == "localhost"
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback
