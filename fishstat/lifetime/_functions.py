"""Functions of age that users supply, and where quadrature must break them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fishstat.base._checks import Floats
from fishstat.base._errors import InputError

OfAge = Callable[[Floats], Floats]

_SEARCHED = np.linspace(0, 100, 20_001)[1:] - 1e-3


def _one_value(function: Callable[[Any], Any], age: float) -> Any:
    try:
        return function(age)
    except OverflowError:
        return np.nan


def of_age(function: Callable[[Any], Any], name: str, highest: float = np.inf) -> OfAge:
    """Wrap `function` to take arrays of any shape, and check that it stays in [0, `highest`]."""

    def checked(age: Any) -> Floats:
        flat = np.asarray(age, dtype=float).ravel()
        with np.errstate(all="ignore"):
            try:
                values = np.broadcast_to(np.asarray(function(flat), dtype=float), flat.shape)
            except (TypeError, ValueError):  # written for one age at a time
                values = np.array([_one_value(function, one) for one in flat], dtype=float)
        bad = np.flatnonzero(~((values >= 0) & (values <= highest)))
        if bad.size:
            allowed = "0 or more" if np.isinf(highest) else f"from 0 to {highest:g}"
            remedy = " If its formula overflows in old fish, cap the age: np.minimum(age, 100)."
            raise InputError(
                f"{name} must be {allowed} at every age, but is {values[bad[0]]:g} at age "
                f"{flat[bad[0]]:g}.{remedy if np.isnan(values[bad[0]]) else ''}",
                code="bad_function",
            )
        return values.reshape(np.shape(age))

    return checked


def find_breaks(function: OfAge) -> tuple[float, ...]:
    """Ages up to 100 at which `function` jumps, has a corner, or turns within days."""
    with np.errstate(invalid="ignore"):
        values = function(_SEARCHED)
        bend = np.nan_to_num(np.abs(np.diff(values, 4)), posinf=0)
    around = np.lib.stride_tricks.sliding_window_view(np.pad(bend, 6, "edge"), 13)
    sharp = (bend > 1e-9 * values[2:-2]) & (bend > 1e-12) & (around.argmax(axis=1) == 6)
    sharp &= bend > 20 * np.minimum(around[:, 0], around[:, -1])
    centre = _SEARCHED[2:-2][sharp][:200]
    reach = 0.01
    for _ in range(40 if centre.size else 0):
        # Close in on the largest second difference.
        ages = np.maximum(centre + reach * np.linspace(-1.25, 1.25, 11)[:, None], 1e-9)
        best = np.abs(np.diff(function(ages), 2, axis=0)).argmax(axis=0)
        centre, reach = ages[best + 1, np.arange(centre.size)], reach / 2
    return tuple(centre.tolist())


class RunningIntegral:
    """The integral of `function` from the lowest of `edges`, by Gauss's rule between them."""

    _NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)

    def __init__(self, function: OfAge, edges: Floats) -> None:
        self.function, self.edges = function, np.unique(edges)
        self.reached = np.append(0, np.cumsum(self._between(self.edges[:-1], self.edges[1:])))

    def _between(self, low: Floats, high: Floats) -> Floats:
        half = (high - low) / 2
        rule = zip(self._NODES, self._WEIGHTS, strict=True)
        with np.errstate(over="ignore"):
            total = sum(weight * self.function(low + half * (1 + node)) for node, weight in rule)
            return half * np.where(half > 0, total, 0)

    def __call__(self, upper: Floats) -> Floats:
        row = np.searchsorted(self.edges, upper, "right") - 1
        return self.reached[row] + self._between(self.edges[row], upper)
