"""One fish's life at constant food (Gracia-Bondia and Varilly, sections 11 and 12)."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fishstat._ext import roots
from fishstat.base._errors import InputError


def root_or_fail(outcome: tuple[float, int, int], what: str) -> float:
    root, _, status = outcome
    if status != roots.FOUND:
        raise InputError(
            f"No {what} was found. Check the parameters and their units.", code="no_root"
        )
    return root


def _exprel(x: Any) -> Any:
    """SciPy's takes no complex numbers."""
    return np.where(x == 0, 1, np.expm1(x) / x)


@dataclass(frozen=True)
class Life:
    """Growth towards l_m + `margin`, under mortality `mu`, plus `harvest` from `min_length`.

    The margin is held rather than L_inf because a fecund stock replaces itself when L_inf is within
    rounding of l_m. It may be an array. A fish of length l bears `fecundity` x L_inf x l^2 a year.
    """

    k: float
    l_b: float
    l_m: float
    mu: float
    fecundity: float
    margin: Any
    harvest: float = 0.0
    min_length: float = 0.0

    @property
    def linf(self) -> Any:
        return self.l_m + self.margin

    @property
    def final_mortality(self) -> float:
        """The mortality of the oldest fish."""
        return self.mu + (self.harvest if np.isfinite(self.age(self.min_length)) else 0.0)

    def length(self, age: Any) -> Any:
        """(28)."""
        return self.l_b - (self.linf - self.l_b) * np.expm1(-self.k * age)

    def age(self, length: Any) -> Any:
        """The age at `length`: 0 up to l_b, and infinite from L_inf on."""
        grown = np.maximum(length - self.l_b, 0.0)
        left = np.maximum(self.margin + (self.l_m - length), 0.0)
        with np.errstate(divide="ignore", over="ignore"):
            return np.log1p(grown / np.where(grown > 0, left, 1)) / self.k

    def hazard(self, age: Any, s: Any) -> Any:
        """Mortality plus `s`, summed from birth to a finite `age`."""
        fished = np.maximum(age - self.age(self.min_length), 0)
        return (self.mu + s) * age + self.harvest * fished

    def _onward(self, power: int, length: float, rate: Any) -> Any:
        """The integral of l^power exp(-rate t) over the life that follows `length`.

        This recurrence equals the sum that follows (32), and has no terms that cancel.
        """
        total = 1 / rate
        for p in range(1, power + 1):
            total = (length**p + p * self.k * self.linf * total) / (rate + p * self.k)
        return total

    def _during(self, power: int, length: float, rate: Any, time: Any) -> Any:
        """`_onward` for a finite `time`, for which `rate` may have either sign."""
        return time * sum(
            math.comb(power, j)
            * self.linf ** (power - j)
            * (length - self.linf) ** j
            * _exprel(-(rate + j * self.k) * time)
            for j in range(power + 1)
        )

    def log_moment(self, power: int, s: Any = 0.0, above: float = 0.0) -> Any:
        """The log of the sum of l^power over fish longer than `above`, for each birth a year.

        Births have been growing at the rate `s`. The sum is infinite if they fall faster than the
        oldest fish die.
        """
        first = max(above, self.l_b)
        caught_from = max(self.min_length, first)
        age, rate = self.age(first), np.add(self.mu, s)
        with np.errstate(all="ignore"):
            wait = self.age(caught_from) - age
            fished = rate + self.harvest
            after = np.where(fished.real > 0, self._onward(power, caught_from, fished), np.inf)
            total = self._during(power, first, rate, wait) + np.exp(-rate * wait) * after
            unfished = np.where(rate.real > 0, self._onward(power, first, rate), np.inf)
            total = np.where(np.isfinite(wait), total, unfished)
            return np.where(np.isfinite(age), np.log(total) - self.hazard(age, s), -np.inf)[()]

    def moment(self, power: int, s: Any = 0.0, above: float = 0.0) -> Any:
        return np.exp(self.log_moment(power, s, above))

    def log_offspring(self, s: float = 0.0) -> Any:
        """The log of pi(s, x) of (32)."""
        with np.errstate(divide="ignore"):
            return np.log(self.fecundity * self.linf) + self.log_moment(2, s, self.l_m)

    def growth_rate(self) -> float:
        """The root of pi(s, x) = 1, sought as a log distance from its lower limit."""
        floor = self.final_mortality

        def balance(log_excess: float) -> float:
            # Shifting mu keeps a small excess from being lost to rounding.
            shifted = replace(self, mu=self.mu - floor + math.exp(log_excess))
            return float(shifted.log_offspring())

        found = roots.near(balance, math.log(self.k), 1.0, -700, 700, 1e-15)
        return math.exp(root_or_fail(found, "growth rate")) - floor

    def production(self, s: float = 0.0) -> tuple[float, float]:
        """The weight of the newborn and that added by growth (35), for each birth a year."""
        return self.l_b**3, 3 * self.k * (self.linf * self.moment(2, s) - self.moment(3, s))
