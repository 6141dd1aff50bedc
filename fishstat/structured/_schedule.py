"""A rate that depends on age or time, given as a number, a function or a table."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats, as_array, as_number, as_vector
from fishstat.base._errors import InputError
from fishstat.lifetime._lifetime import Lifetime
from fishstat.lifetime._tables import has_default_index, refuse_row_numbers

_OTHER_CALENDAR = 100  # years between a table's last entry and the start


def as_steps(given: Any, name: str, by: str, start: float = 0.0) -> tuple[Floats, Floats]:
    """The sorted keys and values of a table; a plain list has one value a year from `start`."""
    if isinstance(given, pd.DataFrame):
        names = (by, "year") if by == "time" else (by,)
        keyed = [column for column in given.columns if str(column).lower() in names]
        table = given.set_index(keyed[0]) if keyed else given
        if table.shape[1] != 1:
            raise InputError(
                f"{name} has {table.shape[1]} columns of values. Give one, by {by}.",
                code="bad_shape",
            )
        given = table.iloc[:, 0]
    if isinstance(given, pd.Series):
        refuse_row_numbers(given, name, by)
        given = given.to_numpy() if has_default_index(given) else given
    if not isinstance(given, Mapping | pd.Series):
        values = as_vector(given, name, "non-negative")
        return start + np.arange(values.size, dtype=float), values
    series = pd.Series(given)
    keys = as_vector(series.index, f"the {by}s of {name}")
    if np.unique(keys).size < keys.size:
        raise InputError(
            f"{name} has more than one value for the same {by}. Give each once.",
            code="repeated_row",
        )
    order = np.argsort(keys)
    return keys[order], as_vector(series, name, "non-negative")[order]


class Schedule:
    """A non-negative rate from `start` on. A table's value holds until its next entry.

    A table that begins after `start` is refused, unless `zero_before` says what it means.
    """

    def __init__(
        self, given: Any, name: str, by: str, start: float = 0.0, *, zero_before: bool = False
    ) -> None:
        self.name, self.by = name, by
        self.law = given if isinstance(given, Lifetime) else None
        self.function: Callable[[Any], Any] | None = given if callable(given) else None
        self.breaks, self.values = np.array([start]), np.zeros(1)
        if self.law is not None:
            if self.law.shape:
                raise InputError(
                    f"{name} holds several sets of parameters. Give a law with one.",
                    code="needs_single_law",
                )
            self.function = self.law.hazard
            self.breaks = np.unique([start, self.law.tc, *self.law._kinks])
        if self.function is not None:
            return
        if given is None or np.isscalar(given):
            self.values = np.array([as_number(given, name, "non-negative")])
            return
        self.breaks, self.values = as_steps(given, name, by, start)
        if self.breaks.size > 1 and self.breaks[-1] < start - _OTHER_CALENDAR:
            raise InputError(
                f"{name} ends at {by} {self.breaks[-1]:g}, long before the start at {start:g}. "
                "Count both in calendar years, or both from 0.",
                code="schedule_ends_early",
            )
        if self.breaks[0] > start:
            if not zero_before:
                remedy = ", or set start=" if by == "time" else ""
                raise InputError(
                    f"{name} begins at {by} {self.breaks[0]:g}, but is needed from {start:g}. "
                    f"Add a value for {by} {start:g}{remedy}.",
                    code="schedule_starts_late",
                )
            self.breaks, self.values = np.append(start, self.breaks), np.append(0.0, self.values)

    def __call__(self, at: Any) -> Floats:
        at = np.asarray(at, float)
        if self.function is None:
            return self.values[np.maximum(np.searchsorted(self.breaks, at, "right") - 1, 0)]
        with np.errstate(all="ignore"):
            try:
                values = np.broadcast_to(self.function(at.ravel()), at.size)
            except (TypeError, ValueError):  # written for one number at a time
                values = np.array([self.function(point) for point in at.ravel().tolist()])
        values = as_array(values, f"what {self.name} returns", infinite=True, missing=True)
        if values.size != at.size:
            raise InputError(
                f"{self.name} must return one number for each {self.by}.", code="bad_function"
            )
        bad = np.flatnonzero(~(np.isfinite(values) & (values >= 0)))
        if bad.size:
            raise InputError(
                f"{self.name} is {values.flat[bad[0]]:g} at {self.by} {at.flat[bad[0]]:g}. Make it "
                f"finite and not negative at every {self.by}.",
                code="bad_function",
            )
        return values.reshape(at.shape)
