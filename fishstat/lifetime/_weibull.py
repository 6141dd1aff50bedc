"""The composite Weibull law and its closed forms (Ferrandis 2007, sections 11 and 13)."""

import numpy as np
from numpy.typing import ArrayLike

from fishstat._ext import weibull as kernel
from fishstat.base._checks import Floats, Values, as_array, same_index
from fishstat.base._errors import InputError
from fishstat.lifetime._general import IndependentRisks
from fishstat.lifetime._growth import VonBertalanffy
from fishstat.lifetime._law import SurvivalLaw
from fishstat.lifetime._per_recruit import check_growth


class WeibullSurvival(SurvivalLaw):
    """Survival exp(-M t**alpha) up to age `tc`, and under the coefficient Z after it (11.4).

    Parameters
    ----------
    M, Z : float or array
        Coefficients of natural and total mortality. They are not yearly rates unless alpha is 1:
        the rate at age t is Z alpha t**(alpha - 1). See `natural_mortality_coefficient`.
    alpha : float or array
        The shape. Mortality falls with age below 1, and rises above 1.
    tc : float or array
        The age of first capture, in years.
    """

    alpha: Floats
    _several_peaks = False

    def __init__(self, M: ArrayLike, Z: ArrayLike, alpha: ArrayLike, tc: ArrayLike) -> None:
        same_index(M=M, Z=Z, alpha=alpha, tc=tc)
        self._store(
            M=as_array(M, "M", "positive"),
            F=as_array(Z, "Z", "positive"),
            alpha=as_array(alpha, "alpha", "positive"),
            tc=as_array(tc, "tc", "non-negative"),
        )
        natural, total = self._flat(self.M), self._flat(self.F)
        below = np.flatnonzero(total < natural * (1 - 1e-14))
        if below.size:
            where = f" in {below.size} of {self.size} sets of parameters" if self.shape else ""
            raise InputError(
                f"Z ({total[below[0]]:.4g}) is below M ({natural[below[0]]:.4g}){where}, so "
                "fishing mortality would be negative. Check that both are Weibull coefficients "
                "(natural_mortality_coefficient converts a yearly rate), or assume a lower M.",
                code="z_below_m",
            )
        self.F = np.maximum(self.F - self.M, 0)

    def __repr__(self) -> str:
        if self.shape:
            return f"<WeibullSurvival with parameters of shape {self.shape}>"
        return f"WeibullSurvival(M={self.M:g}, Z={self.Z:g}, alpha={self.alpha:g}, tc={self.tc:g})"

    def __add__(self, other: SurvivalLaw) -> SurvivalLaw:
        return IndependentRisks(self, other) if isinstance(other, SurvivalLaw) else NotImplemented

    @property
    def _onset(self) -> Values:
        return self.alpha

    @property
    def _depth(self) -> Values:
        return 30 + 12 / self.alpha

    def _steepness(self, start: Values, span: Values) -> Values:
        return self.alpha

    def _exposure(self, age: Values) -> Floats:
        return age**self.alpha

    def _exposure_rate(self, age: Values) -> Floats:
        return self.alpha * age ** (self.alpha - 1)

    def _exposure_and_rate(self, age: Values) -> tuple[Floats, Floats]:
        exposure = self._exposure(age)
        return exposure, self.alpha * exposure / age

    def _natural(self, age: Values) -> Floats:
        return self.M * self._exposure(age)

    def _natural_rate(self, age: Values) -> Floats:
        return self.M * self._exposure_rate(age)

    def _natural_inverse(self, hazard: Values) -> Floats:
        return (hazard / self.M) ** (1 / self.alpha)

    def _integral(self, power: int, coefficient: Values, lower: Values, upper: Values) -> Floats:
        """The integral of rate**power times survival from `lower`, under one coefficient."""
        order = power + (1 - power) / self.alpha
        limits = (coefficient * lower**self.alpha, coefficient * upper**self.alpha)
        arrays = np.broadcast_arrays(order, *limits)
        logs = np.empty(arrays[0].size)
        order, low, high = (array.flatten() for array in arrays)
        kernel.log_gamma_integral(order, low, high, logs)
        scale = (power - 1) * (np.log(self.alpha) + np.log(coefficient) / self.alpha)
        with np.errstate(over="ignore"):
            return np.exp(logs.reshape(arrays[0].shape) + scale)

    def mean_residual_life(self, t: ArrayLike) -> Floats:
        """The years that a fish alive at age `t` can expect to live on (13.2.4)."""
        t = as_array(t, "t", "non-negative")
        fished_from = np.maximum(t, self.tc)
        reaching = np.exp(self._natural(t) - self._natural(fished_from))
        after = self._integral(0, self.Z, fished_from, np.inf)
        return self._integral(0, self.M, t, fished_from) + reaching * after

    def _overall_fished(self) -> Floats:
        return self.sf(self.tc) * self._integral(2, self.Z, self.tc, np.inf)

    def overall_fishing_mortality(self) -> Floats:
        """The fishing rate at the age of death, averaged over all fish born (13.3.5).

        Fish that die before `tc` count as 0: at alpha = 1 this is F S(tc), not F.
        """
        return self.F / self.Z * np.where(self.F > 0, self._overall_fished(), 0)

    def overall_total_mortality(self) -> Floats:
        """The total rate at the age of death, averaged (13.3.6); infinite for alpha <= 0.5."""
        return self._integral(2, self.M, 0.0, self.tc) + self._overall_fished()

    def critical_age(self, growth: VonBertalanffy) -> Floats:
        """The age at which a cohort that follows `growth` has its highest biomass (13.1.3)."""
        _, b = check_growth(growth)
        out = np.empty(self.size)
        M, Z, alpha, tc = map(self._flat, (self.M, self.Z, self.alpha, self.tc))
        kernel.critical_age(M, Z, alpha, tc, growth.k, growth.t0, b, out)
        return out.reshape(self.shape)[()]
