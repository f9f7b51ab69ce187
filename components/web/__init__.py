"""The server: its routes, guards, cache and callbacks."""
