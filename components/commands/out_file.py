"""The file that --out names, which is never written over unasked."""

from pathlib import Path
from typing import Annotated

from typer import Option

from analytics.errors import InputError, cannot_write
from components.commands import terminal

Replace = Annotated[bool, Option("--replace", help="Replace what is there under that name.")]


def require_free(out: Path | None, *, replace: bool) -> None:
    if out and out.exists() and not replace:
        raise InputError(f"{out} exists. Add --replace to replace it, or choose another --out.")


def write(out: Path, content: bytes) -> None:
    try:
        out.write_bytes(content)
    except OSError as error:
        raise cannot_write(out, error) from error
    terminal.warn(f"Wrote {out}")
