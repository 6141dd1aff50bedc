"""The equations of Cadima and Pinho for a stock whose parameters are known."""

from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from fishstat._ext import production_steps
from fishstat.base._checks import Floats, as_array, as_number, one_of
from fishstat.base._errors import InputError

MEANS = ("exact", "transformed")


class Year(NamedTuple):
    """Biomass in units of K, and F; all NaN where the year is impossible."""

    start: Floats
    mean: Floats
    end: Floats
    fishing_mortality: Floats


def run_year(
    r: Any,
    p: Any,
    depletion: Any,
    fishing: Any,
    *,
    exact: bool,
    from_mean: bool = False,
    by_catch: bool = False,
) -> Year:
    """One year from the starting (or mean) B / K, under F (or a catch in units of K)."""
    arrays = np.broadcast_arrays(r, p, depletion, fishing)
    r, p, depletion, fishing = (np.array(array, float).ravel() for array in arrays)
    rows = production_steps.years(r, p, depletion, fishing, exact, from_mean, by_catch)
    return Year(*rows.reshape(4, *arrays[0].shape))


def as_shape(p: Any) -> float:
    """Check p, for which the equations hold above -1."""
    shape = as_number(p, 'p (1 for Schaefer, 0 for Fox, or "free" in a fit)')
    if shape <= -1:
        raise InputError(
            f"p must be above -1, not {shape:g}. Schaefer is 1 and Fox is 0.", code="out_of_range"
        )
    return shape


def _biomass_and_rate(biomass: Any, rate: Any, *more: Any) -> list[Floats]:
    arrays = [as_array(biomass, "biomass", "positive")]
    arrays += [as_array(each, "the fishing", "non-negative") for each in (rate, *more)]
    try:
        return list(np.broadcast_arrays(*arrays))
    except ValueError:
        raise InputError(
            "Give arguments of one length, or single numbers.", code="unequal_lengths"
        ) from None


@dataclass(frozen=True)
class ProductionLaw:
    """dB/dt = r B (1 - (B / K)^p) / p - F B, with F constant within a year.

    r, K: the intrinsic rate of growth a year, and the carrying capacity.
    p: the shape, above -1: 1 is Schaefer's model and 0 is Fox's. Other packages use n = p + 1.
    mean: a year's mean biomass is "exact", the time average, or "transformed", the paper's (6.0).

    The methods broadcast over arrays. Equation numbers are those of Cadima and Pinho.
    """

    r: float
    K: float
    p: float = 1.0
    _: KW_ONLY
    mean: str = "exact"

    def __post_init__(self) -> None:
        object.__setattr__(self, "r", as_number(self.r, "r", "positive"))
        object.__setattr__(self, "K", as_number(self.K, "K", "positive"))
        object.__setattr__(self, "p", as_shape(self.p))
        one_of(self.mean, "mean", MEANS)

    @property
    def fmsy(self) -> float:
        """The fishing mortality a year that gives the maximum sustainable yield."""
        return self.r / (1 + self.p)

    @property
    def bmsy(self) -> float:
        """The biomass that gives the maximum sustainable yield."""
        return float(self._untransform(1.0))

    @property
    def msy(self) -> float:
        """The maximum sustainable yield a year."""
        return self.fmsy * self.bmsy

    def transform(self, biomass: Any) -> Any:
        """H of `biomass` (2.1), which is 0 at K and 1 at B_MSY."""
        return -special.boxcox(as_array(biomass, "biomass", "non-negative") / self.K, -self.p)

    def _untransform(self, transformed: Any) -> Any:
        return self.K * special.inv_boxcox(-transformed, -self.p)

    def production(self, biomass: Any) -> Any:
        """The surplus production a year at `biomass`: the catch that would keep it level."""
        size = as_array(biomass, "biomass", "non-negative")
        return -self.r * size * special.boxcox(np.where(size > 0, size / self.K, 1), self.p)

    def _year(self, biomass: Any, fishing: Any, **kind: bool) -> Year:
        biomass, fishing = _biomass_and_rate(biomass, fishing)
        if kind.get("by_catch"):
            fishing = fishing / self.K
        exact = self.mean == "exact"
        return run_year(self.r, self.p, biomass / self.K, fishing, exact=exact, **kind)

    def next_biomass(self, biomass: Any, fishing_mortality: Any) -> Any:
        """The biomass a year after `biomass`, under `fishing_mortality` (5.3)."""
        return self.K * self._year(biomass, fishing_mortality).end

    def mean_biomass(self, biomass: Any, fishing_mortality: Any) -> Any:
        """The mean over the year that starts at `biomass`, under `fishing_mortality`."""
        return self.K * self._year(biomass, fishing_mortality).mean

    def start_biomass(self, mean_biomass: Any, fishing_mortality: Any) -> Any:
        """The start of the year that has `mean_biomass` under `fishing_mortality` (6.2), or NaN."""
        return self.K * self._year(mean_biomass, fishing_mortality, from_mean=True).start

    def fishing_mortality(self, biomass: Any, catch: Any) -> Any:
        """The least F that takes `catch` in a year from `biomass`; NaN if none up to 10 does."""
        return self._year(biomass, catch, by_catch=True).fishing_mortality

    def next_mean_biomass(
        self,
        mean_biomass: Any,
        fishing_mortality: Any,
        next_fishing_mortality: Any,
        *,
        approximate: bool = False,
    ) -> Any:
        """Next year's mean from this year's `mean_biomass` and the two years' F (6.1).

        approximate: use (6.3), which stands for the transformed mean.
        """
        mean, now, then = _biomass_and_rate(mean_biomass, fishing_mortality, next_fishing_mortality)
        if approximate:
            fished = sum(F * special.exprel(self.p * F) for F in (now, then)) / 2
            kept = np.exp(self.p * now - self.r) * self.transform(mean)
            return self._untransform(kept + special.exprel(-self.r) * fished)
        end = self._year(mean, now, from_mean=True).end
        return self.K * run_year(self.r, self.p, end, then, exact=self.mean == "exact").mean

    def next_index(
        self, index: Any, effort: Any, next_effort: Any, q: float, *, approximate: bool = False
    ) -> Any:
        """Next year's catch rate from this year's `index` and the two efforts (7.3, 8.3, 9.3).

        q: the catchability, so that index = q x mean biomass and F = q x effort.
        approximate: use (7.5).
        """
        q = as_number(q, "q", "positive")
        rate, now, then = _biomass_and_rate(index, effort, next_effort)
        return q * self.next_mean_biomass(rate / q, q * now, q * then, approximate=approximate)
