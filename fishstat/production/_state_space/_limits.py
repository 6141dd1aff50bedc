"""Profile limits of the state-space fit. States, constants and sds are all refitted."""

import math

import numpy as np

from fishstat.production._profile import natural_limits, walk
from fishstat.production._state_space._estimate import Peak, StateEstimate, climb
from fishstat.production._state_space._problem import ROW

_TOLERANCE, _MOST_STEPS = 1e-4, 60
_SIZES = ("K", "msy", "bmsy", "msy_deterministic", "bmsy_deterministic")


def profile_limits(estimate: StateEstimate, name: str, alpha: float) -> tuple[float, float]:
    """The limits of a quantity on its natural scale; 0 or inf (-1 for p) where there is none."""
    problem, row, rise = estimate.problem, ROW[name], estimate.rise(alpha)
    if name == "f_fmsy" and not estimate.values[row]:
        return 0.0, 0.0
    kernel = problem.kernel()

    def pull(start: Peak, target: float, stiffness: float) -> Peak:
        kernel.pull(row, target, stiffness)
        return climb(problem, kernel, start.state, _TOLERANCE, _MOST_STEPS)

    def limit(peak: Peak, stride: float) -> float:
        return walk(
            pull,
            lambda point: (point.logs[row], point.objective - estimate.best.objective),
            lambda point: point.logs[row],
            peak,
            stride,
            rise,
        )

    peaks = [estimate.best, *estimate.rivals(rise)]
    stride = float(np.clip(estimate.log_se[row] * math.sqrt(2 * rise), 1e-7, 0.5))
    lower, upper = natural_limits(name, limit, peaks, stride)
    # An endless stock may lie beyond a ridge, where no walk from the peak would reach it.
    if estimate.rise_of_endless_stock < rise:
        return (0.0, upper) if name == "f_fmsy" else (lower, np.inf if name in _SIZES else upper)
    return lower, upper
