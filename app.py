"""VBT Monitor's two entry points. Each imports only what it needs."""

import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from flask import Flask


def main() -> None:
    """The `vbt` command."""
    from components.commands.main import prepare_process, run

    prepare_process()
    run(sys.argv[1:])


def create_app() -> "Flask":
    """The dashboard for a WSGI server, set up from the environment: see docs/deploy.md."""
    from analytics.store.library import Library
    from components.viewing.settings import Settings
    from components.web.server import create_server

    return create_server(Settings.from_environment(), Library())


if __name__ == "__main__":
    main()
