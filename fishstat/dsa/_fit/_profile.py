"""Profile-likelihood limits, scaled by the design effect."""

from collections.abc import Callable

import numpy as np

from fishstat._ext import roots
from fishstat._ext.survival_likelihood import ALPHA_LIMITS
from fishstat.dsa._fit._estimate import Estimate
from fishstat.dsa._inputs._cells import Fit

# log(quantity) - level as a function of alpha, with its derivative
Offset = Callable[[float], tuple[float, float]]
_FARTHEST = 40.0  # on the log scale


def offset_of(estimate: Estimate, name: str) -> Offset:
    """The offset of "Z" or "mean_rate"."""
    if name == "mean_rate":
        return estimate.rate_offset
    log_pivot = float(np.log(estimate.sample.fit_cells.pivot))
    return lambda alpha: (-float(np.log(alpha)) - alpha * log_pivot, -1 / alpha - log_pivot)


def _best_given(estimate: Estimate, name: str) -> Callable[[float], float]:
    """The highest log-likelihood as a function of the log of one quantity."""
    kernel = estimate.sample.fit_cells.kernel()
    if name == "alpha":
        return lambda value: Fit(*kernel.fit(estimate.level, np.exp(value), True)).llf
    offset = offset_of(estimate, name)

    def best(value: float) -> float:
        def along(alpha: float) -> tuple[float, float]:
            shift, slope = offset(alpha)
            llf, by_level, by_alpha, *_ = kernel.evaluate(value - shift, alpha)
            return llf, by_alpha - slope * by_level

        if estimate.hold_alpha:
            return along(estimate.alpha)[0]
        rising = along(estimate.alpha)[1] > 0
        end = ALPHA_LIMITS[rising]
        low, high = sorted([estimate.alpha, end])
        alpha, _, status = roots.near(lambda a: along(a)[1], estimate.alpha, 0.05, low, high)
        return along(alpha if status == roots.FOUND else end)[0]

    return best


def profile_limits(estimate: Estimate, name: str, value: float, drop: float) -> list[float]:
    """Where the profile of `name` has fallen by `drop`; 0 or inf where it never does."""
    if not drop > 0:
        return [value, value] if drop == 0 else [np.nan, np.nan]
    best, centre = _best_given(estimate, name), float(np.log(value))
    ends = np.log(ALPHA_LIMITS) if name == "alpha" else (centre - _FARTHEST, centre + _FARTHEST)
    limits = []
    for end, unbounded in zip(ends, (0.0, np.inf), strict=True):
        low, high = sorted([centre, end])
        root, _, status = roots.near(
            lambda x: estimate.fit.llf - best(x) - drop, centre, 0.02, low, high, 1e-9
        )
        limits.append(float(np.exp(root)) if status == roots.FOUND else unbounded)
    if name == "Z" and not estimate.hold_alpha:
        # Z is unbounded if alpha can reach 0; a finite limit would come from alpha's floor.
        at_floor = _best_given(estimate, "alpha")(float(np.log(ALPHA_LIMITS[0])))
        limits[1] = np.inf if estimate.fit.llf - at_floor < drop else limits[1]
    return limits
