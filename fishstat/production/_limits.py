"""Profile limits of the fits with one kind of error."""

import math

import numpy as np

from fishstat.base._checks import Floats
from fishstat.production._estimate import (
    COORDINATES,
    LEVEL,
    OBJECTIVE,
    VALUES,
    Estimate,
    allowed_rise,
    at_limits,
)
from fishstat.production._problem import AT_R, P_RANGE, ROW
from fishstat.production._profile import natural_limits, walk
from fishstat.production._verdict import rival_peaks


def _stuck(estimate: Estimate, point: Floats, row: int, stride: float) -> float:
    """The limit of a quantity that can go no further, though the data would allow it."""
    value = float(point[VALUES][row])
    if row == ROW["p"]:
        return value if P_RANGE[0] + 0.01 < value < P_RANGE[1] - 0.01 else stride * math.inf
    is_status = row in (ROW["b_bmsy"], ROW["final_depletion"])
    ended = at_limits(estimate.problem, point[AT_R], point[LEVEL]) or row == ROW["depletion"]
    return stride * math.inf if ended and not is_status else value


def profile_limits(estimate: Estimate, name: str, alpha: float) -> tuple[float, float]:
    """The limits of a quantity on its natural scale; 0 or inf (-1 for p) where there is none."""
    row, kernel = ROW[name], estimate.problem.kernel()
    if not np.isfinite(estimate.best[VALUES][row]):  # F is 0 in a year without catch
        return 0.0, 0.0
    rise = allowed_rise(estimate.problem, alpha)

    def pull(start: Floats, target: float, stiffness: float) -> Floats:
        return kernel.fit(start[None, COORDINATES].copy(), 0, 1e-6, 100, row, target, stiffness)[0]

    def limit(peak: Floats, stride: float) -> float:
        return walk(
            pull,
            lambda point: (point[VALUES][row], point[OBJECTIVE] - estimate.best[OBJECTIVE]),
            lambda point: _stuck(estimate, point, row, stride),
            peak,
            stride,
            rise,
        )

    rivals = rival_peaks(estimate, rise)
    distinct = np.unique(rivals[:, OBJECTIVE].round(2), return_index=True)[1]
    stride = float(np.clip(estimate.log_se[row], 1e-7, 0.25))
    return natural_limits(name, limit, [estimate.best, *rivals[distinct]], stride)
