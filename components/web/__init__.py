"""The server: its routes, guards and callbacks."""
