"""Profile-likelihood limits for any of the kernel's quantities.

A stiff penalty pulls the quantity towards a target while the rest is refitted. Wherever the fit
then stops is a point of the profile, so derived quantities need no model of their own.
"""

import math

import numpy as np

from fishstat._ext.production import Stock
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
from fishstat.production._verdict import rival_peaks

_FARTHEST = math.log(1e4)
_STIFFNESS = 2500  # over the squared stride


def _walk(
    estimate: Estimate, kernel: Stock, inside: Floats, row: int, stride: float, rise: float
) -> float:
    """From the kernel's row `inside`, go by `stride` to where the objective has risen by `rise`."""
    least, origin = estimate.best[OBJECTIVE], inside[VALUES][row]
    stiffness = _STIFFNESS / stride**2

    def pull(target: float) -> Floats:
        start = inside[None, COORDINATES].copy()
        return kernel.fit(start, 0, 1e-6, 100, row, target, stiffness)[0]

    def height(point: Floats) -> float:  # nearly linear in the quantity
        return math.sqrt(max(point[OBJECTIVE] - least, 0) / rise) - 1

    for _ in range(60):
        outside = pull(inside[VALUES][row] + stride)
        if height(outside) > 0:
            break
        moved = (outside[VALUES][row] - inside[VALUES][row]) / stride
        inside = outside
        if abs(inside[VALUES][row] - origin) > _FARTHEST:
            return math.copysign(math.inf, stride)
        if not moved > 0.01:
            return _stuck(estimate, inside, row, stride)
        stride = math.copysign(min(1.5 * abs(stride), 0.5), stride)
    else:
        return math.copysign(math.inf, stride)
    for turn in range(25):
        near, far = inside[VALUES][row], outside[VALUES][row]
        share = height(inside) / (height(inside) - height(outside))
        limit = near + (far - near) * (share if turn < 5 else 0.5)
        point = pull(limit)
        if abs(height(point)) < 1e-3:
            return float(point[VALUES][row])
        inside, outside = (inside, point) if height(point) > 0 else (point, outside)
    return float(limit)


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
    rivals = rival_peaks(estimate, rise)
    distinct = np.unique(rivals[:, OBJECTIVE].round(2), return_index=True)[1]
    peaks = [estimate.best, *rivals[distinct]]
    stride = float(np.clip(estimate.log_se[row], 1e-7, 0.25))
    lower = min(_walk(estimate, kernel, peak, row, -stride, rise) for peak in peaks)
    upper = max(_walk(estimate, kernel, peak, row, stride, rise) for peak in peaks)
    return (max(lower, -1.0), upper) if name == "p" else (math.exp(lower), math.exp(upper))
