"""Losses in the first moments of life (Gracia-Bondia and Varilly, sections 9 and 14(c))."""

from typing import Any

import numpy as np
from scipy import special

from fishstat._ext import renewal
from fishstat.base._checks import as_array, as_number
from fishstat.base._errors import InputError
from fishstat.structured._schedule import Schedule


class Cannibalism:
    """Of the fish born, the share exp(-theta p) escapes p predators (23)."""

    def __init__(self, theta: float) -> None:
        self.theta = as_number(theta, "theta", "positive")

    def __repr__(self) -> str:
        return f"{type(self).__name__}(theta={self.theta:g})"

    def _escaping(self, births: Any, predators: Any) -> Any:
        return births * np.exp(-self.theta * predators)


class EggCannibalism(Cannibalism):
    """Older fish eat the eggs, which gives Ricker's stock-recruit curve (23 to 26).

    theta: the intensity of predation: one unit of predators lets exp(-theta) of the eggs through.
    propensity: what a fish counts for as a predator, by age: a number, a function or a table,
        which is 0 before its first age. With weight times maturity, the predators are the spawning
        biomass and `theta` is the b of Ricker's R = a S exp(-b S).
    """

    def __init__(self, theta: float, propensity: Any = 1.0) -> None:
        super().__init__(theta)
        self._propensity = Schedule(propensity, "propensity", "age", zero_before=True)

    def _checked(self, births: Any, predators: Any) -> Any:
        births = as_array(births, "births", "non-negative")
        predators = as_array(predators, "predators", "non-negative")
        try:
            return np.broadcast_arrays(births, predators)
        except ValueError:
            raise InputError(
                "Give one value of predators, or one for each of births.", code="unequal_lengths"
            ) from None

    def recruits(self, births: Any, predators: Any) -> Any:
        """The part of `births` that escapes `predators` (23)."""
        return self._escaping(*self._checked(births, predators))

    def eaten_per_predator(self, births: Any, predators: Any) -> Any:
        """The part of `births` that each of `predators` eats (the limit of 25)."""
        births, predators = self._checked(births, predators)
        return births * self.theta * special.exprel(-self.theta * predators)


class JuvenileCannibalism(Cannibalism):
    """The young eat each other, or compete for shelter (section 14(c)).

    theta: the intensity of predation. At a high birth rate b, about exp(-theta sqrt(b)) survive.
    """

    def predators(self, births: Any) -> Any:
        """The effective number p of cannibals among `births`: p^2 = births (1 - exp(-theta p))."""
        births = as_array(births, "births", "non-negative")
        return renewal.juvenile_predators(births.ravel(), self.theta).reshape(births.shape)[()]

    def recruits(self, births: Any) -> Any:
        """The part of `births` that survives."""
        return self._escaping(as_array(births, "births", "non-negative"), self.predators(births))
