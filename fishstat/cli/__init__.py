"""The `fishstat` command."""

from fishstat.cli._main import main

__all__ = ["main"]
