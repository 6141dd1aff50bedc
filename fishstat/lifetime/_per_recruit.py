"""Yield and biomass per recruit of any survival law (Ferrandis 2007, 13.4 and 13.5)."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from fishstat._ext import per_recruit as kernel
from fishstat.base._checks import Floats, as_number
from fishstat.base._errors import InputError
from fishstat.lifetime._growth import VonBertalanffy
from fishstat.lifetime._quadrature import lifetime_nodes

if TYPE_CHECKING:
    from fishstat.lifetime._law import SurvivalLaw

HIGHEST_F_OVER_M = 1000.0


def check_growth(growth: Any) -> tuple[float, float]:
    """Return a and b of a growth curve that gives weights."""
    if not isinstance(growth, VonBertalanffy):
        raise InputError(
            f"growth must be a VonBertalanffy(linf, k, t0, a, b), not {type(growth).__name__}.",
            code="bad_type",
        )
    return growth._length_weight()


def rows(values: Floats) -> Floats:
    """Nodes as the kernel takes them: a contiguous row for each set of parameters."""
    return np.ascontiguousarray(values.reshape(len(values), -1).T)


class Recruit:
    """The life of one recruit, on nodes that serve every F up to `highest`.

    `biomass` holds the unfished terms of the integral of weight times survival from `tr`. Fishing
    multiplies them by exp(-F exposure). With `fished_only`, ages before first capture are left out.
    """

    def __init__(
        self,
        law: "SurvivalLaw",
        growth: VonBertalanffy,
        tr: float,
        *,
        fished_only: bool = False,
        kinks: Iterable[float] = (),
    ) -> None:
        check_growth(growth)
        law._require_finite_life()
        tr = as_number(tr, "tr (the age at recruitment)", "non-negative")
        self.law = law
        self.highest = np.maximum(HIGHEST_F_OVER_M * law.M, law.F)
        first_capture = np.maximum(law.tc, tr)
        start = np.maximum(first_capture if fished_only else tr, growth.t0)
        # Weight has a branch point at t0, which the nodes must resolve when it is near.
        near_t0 = np.where(start > growth.t0, np.maximum(start - growth.t0, 1e-4), np.inf)
        self.ages, weights = lifetime_nodes(
            law,
            start,
            kinks=[*kinks] if fished_only else [first_capture, *kinks],
            scale=np.minimum(1 / growth.k, near_t0),
            highest=self.highest,
        )
        with np.errstate(over="ignore", divide="ignore"):
            exposure, self._shape = law._exposure_and_rate(self.ages)
            unfished = np.exp(law._natural(np.float64(tr)) - law.M * exposure)
            self.exposure = np.clip(exposure - law._exposure(first_capture), 0, 1e300)
            self.biomass = weights * unfished * growth.weight(self.ages)
            selected = (self.ages >= first_capture) & (self.biomass > 0)
            self.catch = self.biomass * np.where(selected, self._shape, 0)

    def total(self, terms: Floats, F: Any) -> Any:
        """The sum of unfished `terms` under the fishing coefficient `F`."""
        with np.errstate(over="ignore"):
            return (terms * np.exp(-F * self.exposure)).sum(axis=0)

    def yield_at(self, F: Any) -> Any:
        """Yield per recruit (13.4.1)."""
        return F * self.total(self.catch, F)

    def weight_at_death(self) -> Any:
        """The expected weight at death (13.5.1)."""
        rate = self.law.M * np.where(self.biomass > 0, self._shape, 0)
        return self.total(self.biomass * rate, self.law.F) + self.yield_at(self.law.F)

    def yield_points(self) -> Floats:
        """F_0.1 and F_max, stacked."""
        out = np.empty((2, self.law.size))
        terms = rows(self.exposure), rows(self.catch), self.law._flat(self.highest)
        kernel.yield_points(*terms, out[0], out[1], self.law._several_peaks)
        return out.reshape(2, *self.law.shape)

    def depleting(self, terms: Floats, target: Any) -> Any:
        """The F at which the total of `terms` falls to `target`; NaN where none does."""
        out, flat = np.empty(self.law.size), self.law._flat
        kernel.depleting(rows(self.exposure), rows(terms), flat(self.highest), flat(target), out)
        return out.reshape(self.law.shape)[()]

    def f_msy(self, offspring: Floats, curve: str) -> Any:
        """F_MSY, given the terms of the recruits that one recruit leaves in a sparse stock."""
        if curve == "hockey_stick":  # recruits are constant until the stock collapses
            f_msy = np.fmin(self.yield_points()[1], self.depleting(offspring, 1.0))
            return np.where(offspring.sum(axis=0) > 1, f_msy, np.nan)[()]
        out, highest = np.empty(self.law.size), self.law._flat(self.highest)
        ricker = curve == "ricker"
        kernel.f_msy(rows(self.exposure), rows(self.catch), rows(offspring), highest, ricker, out)
        return out.reshape(self.law.shape)[()]
