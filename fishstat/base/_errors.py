"""The one error and the one warning that users meet, and the messages that results keep.

Each has a `code`, which names its cause and stays the same when the text is reworded.
"""

import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from types import FrameType
from typing import Any, Self, overload

UNCODED = "other"  # for text that fishstat did not write, such as a user's own note


class Message(str):
    """The text of a note or a warning, with its `code`."""

    code: str

    def __new__(cls, text: str, *, code: str) -> Self:
        message = super().__new__(cls, text)
        message.code = code
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Message, code=self.code), (str(self),)

    def reworded(self, text: str) -> "Message":
        """Other text for the same cause."""
        return Message(text, code=self.code)


def code_of(message: object) -> str:
    """The code of a message, error or warning, which may be one that a user made."""
    return message.code if isinstance(message, Message | InputError | FitWarning) else UNCODED


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy.

    `code` names the cause for programs, such as "missing_value".
    """

    def __init__(self, *args: object, code: str = UNCODED) -> None:
        super().__init__(*args)
        self.code = code


class ArgumentError(InputError, TypeError):
    """An option that is unknown or lacking, which Python itself would call a TypeError."""


def refuse_unknown(names: Iterable[str]) -> None:
    """Refuse the first of these unknown options, if there is one."""
    for name in sorted(names):
        raise ArgumentError(
            f"There is no argument {name!r}. See the help.", code="unknown_argument"
        )


class FitWarning(UserWarning):
    """A result that was computed but should be doubted. Its summary repeats the message.

    `code` names the cause for programs, such as "narrow_errors".
    """

    def __init__(self, *args: object, code: str = UNCODED) -> None:
        super().__init__(*args)
        self.code = code


InputError.__module__ = FitWarning.__module__ = "fishstat"

# warnings.catch_warnings is process-wide, so fits running in other threads would lose theirs.
_collector: ContextVar[list[Message] | None] = ContextVar("fishstat_warnings", default=None)


@overload
def warn(message: Message) -> None: ...
@overload
def warn(message: str, *, code: str) -> None: ...
def warn(message: str, *, code: str | None = None) -> None:
    """Issue a FitWarning that points at the user's line."""
    message = Message(message, code=code or code_of(message))
    collected = _collector.get()
    if collected is not None:
        if message not in collected:
            collected.append(message)
        return
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals.get("__name__", "").startswith(("fishstat.", "functools")):
        frame, level = frame.f_back, level + 1
    warnings.warn(FitWarning(str(message), code=message.code), stacklevel=level)


@contextmanager
def collect_warnings() -> Iterator[list[Message]]:
    """Gather this thread's `warn` messages in a list instead of issuing them."""
    messages: list[Message] = []
    token = _collector.set(messages)
    try:
        yield messages
    finally:
        _collector.reset(token)
