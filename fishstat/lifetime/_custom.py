"""A law that users make from any admissible function of age."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fishstat.base._checks import Floats, Values
from fishstat.base._errors import InputError
from fishstat.lifetime._functions import RunningIntegral, find_breaks, of_age
from fishstat.lifetime._general import GeneralLaw
from fishstat.lifetime._laws import NEVER_BORN, NEVER_DIES

_YOUNGEST, _OLDEST = 1e-20, 1e5


class CustomSurvival(GeneralLaw):
    """Natural mortality per year given by any function `rate` of age, such as Lorenzen's.

    The conditions for a mortality (Ferrandis 2007, 1.10) are checked numerically: the rate is not
    negative, its integral from birth is finite, and that over all ages is not. Jumps and corners
    before age 100 are found if they are a month or more apart. Fishing starts at age `tc`, at `F`
    times the natural rate.
    """

    def __init__(
        self, rate: Callable[[Any], Any], *, F: ArrayLike = 0.0, tc: ArrayLike = 0.0
    ) -> None:
        if not callable(rate):
            raise InputError(
                "rate must be a function of age. For a table, use StepwiseSurvival.",
                code="bad_type",
            )
        self._rate = of_age(rate, "The mortality rate")
        # Beyond the ends, age times rate is continued as the power of age that it follows there.
        ends = np.array([_YOUNGEST, 10 * _YOUNGEST, _OLDEST / 10, _OLDEST])
        self._at_ends = ends * self._rate(ends)
        with np.errstate(all="ignore"):
            young, _, old = np.diff(np.log10(self._at_ends))
        self._young_power = 1.0 if self._at_ends[0] == 0 else young
        self._old_power = old if 0.01 < old < np.inf else 0.0
        if not self._young_power > 0.01:
            raise InputError(
                NEVER_BORN + "Start the function at a small positive age.",
                code="inadmissible_mortality",
            )
        if self._at_ends[-1] == 0 or old < -0.01:
            raise InputError(
                NEVER_DIES + "Add an adult mortality above 0.", code="inadmissible_mortality"
            )
        self._kinks = find_breaks(self._rate)
        edges = np.append(np.geomspace(_YOUNGEST, _OLDEST, 200), np.arange(0.1, 100, 0.1))
        self._integral = RunningIntegral(self._rate, np.append(edges, self._kinks))
        self._begin(1.0, F, tc)

    @property
    def _onset(self) -> Values:
        return self._young_power

    @property
    def _tail(self) -> Values:
        return np.inf if self._old_power else self._at_ends[-1]

    @property
    def _time_scale(self) -> Values:
        return 0.01

    def _steepness(self, start: Values, span: Values) -> Values:
        return 4 * super()._steepness(start, span)  # nothing is known of its smoothness

    def _natural(self, age: Values) -> Floats:
        young = self._at_ends[0] * np.minimum(age / _YOUNGEST, 1) ** self._onset / self._onset
        past = np.log(np.maximum(age / _OLDEST, 1))
        if self._old_power:
            past = np.expm1(self._old_power * past) / self._old_power
        old = past * np.where(past > 0, self._at_ends[-1], 0)
        return young + self._integral(np.clip(age, _YOUNGEST, _OLDEST)) + old

    def _natural_rate(self, age: Values) -> Floats:
        inside = np.clip(age, _YOUNGEST, _OLDEST)
        power = np.round(np.where(age < inside, self._onset, self._old_power) - 1, 9)
        return self._rate(inside) * (age / inside) ** power
