"""The one error and the one warning that users meet."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy."""


class FitWarning(UserWarning):
    """A result that was computed but should be doubted. Its summary repeats the message."""


InputError.__module__ = FitWarning.__module__ = "fishstat"

# warnings.catch_warnings is process-wide, so fits running in other threads would lose theirs.
_collector: ContextVar[list[str] | None] = ContextVar("fishstat_warnings", default=None)


def warn(message: str) -> None:
    """Issue a FitWarning that points at the user's line."""
    collected = _collector.get()
    if collected is not None:
        if message not in collected:
            collected.append(message)
        return
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals.get("__name__", "").startswith(("fishstat.", "functools")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, FitWarning, stacklevel=level)


@contextmanager
def collect_warnings() -> Iterator[list[str]]:
    """Gather this thread's `warn` messages in a list instead of issuing them."""
    messages: list[str] = []
    token = _collector.set(messages)
    try:
        yield messages
    finally:
        _collector.reset(token)
