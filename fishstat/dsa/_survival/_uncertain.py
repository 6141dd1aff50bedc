"""All that advice depends on, with one covariance: the baseline, M, tc and growth."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats, as_number
from fishstat.base._errors import InputError, warn
from fishstat.base._intervals import LEVEL, excess_table, jacobian, propagate, tail_area
from fishstat.dsa._analysis._refits import with_growth
from fishstat.dsa._fit._fitted import Fitted
from fishstat.dsa._inputs._interval import Interval
from fishstat.dsa._inputs._natural_mortality import NaturalMortality
from fishstat.lifetime._growth import VonBertalanffy

GROWTH_NAMES = ("linf", "k", "t0")
_GROWTH = slice(4, 7)


class State(NamedTuple):
    """One set of values. Z and M are coefficients; M and tc are NaN where they are unknown."""

    Z: float
    alpha: float
    M: float
    tc: float
    growth: Any


def growth_covariance(growth_se: Any, correlation: float) -> Floats:
    """The covariance of linf, k and t0, from standard errors by name."""
    try:
        given = {} if growth_se is None else dict(growth_se)
    except (TypeError, ValueError):
        given = {None: None}
    if set(given) - set(GROWTH_NAMES):
        raise InputError(
            "growth_se takes errors by name, such as {'linf': 3, 'k': 0.02, 't0': 0.1}.",
            code="bad_type",
        )
    if abs(as_number(correlation, "growth_correlation")) > 1:
        raise InputError(
            f"growth_correlation must lie between -1 and 1, not {correlation}.", code="out_of_range"
        )
    se = [
        as_number(given.get(name, 0), f"The se of {name}", "non-negative") for name in GROWTH_NAMES
    ]
    cov = np.diag(np.square(se))
    cov[0, 1] = cov[1, 0] = correlation * se[0] * se[1]
    return cov


def _growth_effects(fitted: Fitted, cov: Floats) -> Floats:
    """Derivatives of Z and alpha by growth, from refits a standard error either side.

    Small steps would not do, because classes change cohort in jumps.
    """
    source, interval = fitted.source, fitted.sample.interval
    slopes = np.zeros((2, 3))
    if source is None or source.growth is None or not source.slices_lengths:
        return slopes
    for column, name in enumerate(GROWTH_NAMES):
        if cov[column, column] == 0:
            continue
        value, step = getattr(source.growth, name), np.sqrt(cov[column, column])
        step = step if name == "t0" else min(step, value / 2)
        points = {0.0: fitted.estimate}
        for shift in (-step, step):
            growth = replace(source.growth, **{name: value + shift})
            refit = with_growth(fitted.estimate, source, growth)
            points |= {} if refit is None else {shift: refit}
        if len(points) == 1:
            warn(
                f"The fit fails one standard error from {name}, so that error is not carried.",
                code="growth_error_not_carried",
            )
            continue
        ends = [points[min(points)], points[max(points)]]
        values = [[np.log(end.rate_over(interval)), end.alpha] for end in ends]
        slopes[:, column] = np.diff(values, axis=0)[0] / (max(points) - min(points))
    return fitted.covariance.to_params @ slopes


@dataclass(frozen=True)
class Uncertain:
    """Z, alpha, the yearly M, tc, linf, k and t0, for the delta method."""

    fitted: Fitted
    natural: NaturalMortality | None
    growth: VonBertalanffy | None
    point: Floats
    cov: Floats
    level: float  # of the limits

    @classmethod
    def of(
        cls,
        fitted: Fitted,
        natural: NaturalMortality | None,
        growth: VonBertalanffy | None,
        growth_cov: Floats,
        level: float = LEVEL,
    ) -> "Uncertain":
        point, cov = np.full(7, np.nan), np.zeros((7, 7))
        point[:2] = fitted.estimate.coefficient, fitted.estimate.alpha
        cov[:2, :2] = fitted.covariance.of_params
        if natural is not None:
            point[2], cov[2, 2] = natural.rate, natural.se**2
        if growth is not None:
            point[_GROWTH] = [getattr(growth, name) for name in GROWTH_NAMES]
            loading = np.zeros((7, 3))
            loading[:2], loading[_GROWTH] = _growth_effects(fitted, growth_cov), np.eye(3)
            cov += loading @ growth_cov @ loading.T
        return cls(fitted, natural, growth, point, cov, level)

    @property
    def interval(self) -> Interval:
        return self.fitted.sample.interval

    def with_tc(self, tc: float, se: float = 0.0) -> "Uncertain":
        point, cov = self.point.copy(), self.cov.copy()
        point[3], cov[3, 3] = tc, se**2
        return replace(self, point=point, cov=cov)

    def state(self, point: Floats | None = None) -> State:
        total, shape, rate, tc, *curve = (self.point if point is None else point).tolist()
        natural = np.nan
        if self.natural is not None:
            natural = replace(self.natural, rate=rate).coefficient(shape)
        growth = self.growth and replace(self.growth, **dict(zip(GROWTH_NAMES, curve, strict=True)))
        return State(total, shape, natural, tc, growth)

    def gradients(self, function: Callable[[State], Any]) -> Floats:
        size = np.abs(self.point) + np.eye(7)[6]  # t0 may be 0
        steps = np.where(self.cov.diagonal() == 0, 0, 1e-5 * size)
        return jacobian(lambda point: function(self.state(point)), self.point, steps)

    def df(self, gradients: Floats) -> Floats:
        own, covariance = gradients[:, :2], self.fitted.covariance
        extra = propagate(gradients, self.cov) ** 2 - propagate(own, covariance.of_params) ** 2
        return covariance.df_of(own, np.maximum(extra, 0))

    def table(self, function: Callable[[State], Any], index: Any, base: Any = 0.0) -> pd.DataFrame:
        """Estimates and limits of a vector of quantities; `base` is as in `excess_table`."""
        gradients = self.gradients(function)
        values = np.ravel(function(self.state())).astype(float)
        se = propagate(gradients, self.cov)
        se[se < 1e-8 * np.abs(values)] = 0  # rounding in the differences, for a fixed quantity
        return excess_table(values, se, base, self.df(gradients), tail_area(self.level), index)
