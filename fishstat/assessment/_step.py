"""What every step of `assess` returns beside its tables."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import wraps
from typing import ParamSpec, TypeVar

from fishstat.base._errors import InputError, Message, collect_warnings


@dataclass(frozen=True, eq=False, kw_only=True)
class Outcome:
    """What a step assumed, what it doubts, and which option would add to it."""

    notes: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()
    missing: tuple[Message, ...] = ()


Given = ParamSpec("Given")
Found = TypeVar("Found", bound=Outcome)


def step(function: Callable[Given, Found]) -> Callable[Given, Found]:
    """Keep the warnings of `function` in its outcome, instead of issuing them."""

    @wraps(function)
    def run(*args: Given.args, **kwargs: Given.kwargs) -> Found:
        with collect_warnings() as heard:
            outcome = function(*args, **kwargs)
        return replace(outcome, warnings=(*heard, *outcome.warnings))

    return run


@contextmanager
def if_possible(notes: list[Message], part: str) -> Iterator[None]:
    """Go on without `part` if the data do not allow it, and note why."""
    try:
        yield
    except InputError as error:
        notes.append(Message(f"No {part}: {error}", code=error.code))
