"""Profile-likelihood limits for any of the kernel's quantities.

A stiff penalty pulls the quantity towards a target while the rest is refitted. Wherever the fit
then stops is a point of the profile, so derived quantities need no model of their own.
"""

import math
from collections.abc import Callable, Sequence
from typing import TypeVar

from scipy import special

from fishstat.base._checks import as_probability

Point = TypeVar("Point")

_FARTHEST = math.log(1e4)
_STIFFNESS = 2500  # over the squared stride


def rise_for(count: int, df: int, alpha: float) -> float:
    """The rise in the objective at a limit: the F test of least squares, not chi-square."""
    tail = 1 - as_probability(alpha, "alpha (1 minus the confidence level)") / 2
    return count / 2 * math.log1p(special.stdtrit(df, tail) ** 2 / df)


def walk(
    pull: Callable[[Point, float, float], Point],
    read: Callable[[Point], tuple[float, float]],
    stuck: Callable[[Point], float],
    inside: Point,
    stride: float,
    rise: float,
    tolerance: float = 1e-3,
    again: int = 2,
) -> float:
    """From `inside`, go by `stride` to where the objective has risen by `rise`.

    `pull` refits from a point, with a target and a stiffness. `read` gives a point's quantity and
    its objective above the least. `stuck` gives the limit where the quantity can go no further.
    `tolerance` is a share of the way to the limit.
    """
    origin, stiffness = read(inside)[0], _STIFFNESS / stride**2

    def value(point: Point) -> float:
        return read(point)[0]

    def height(point: Point) -> float:  # nearly linear in the quantity
        return math.sqrt(max(read(point)[1], 0) / rise) - 1

    for _ in range(60):
        outside = pull(inside, value(inside) + stride, stiffness)
        if height(outside) > 0:
            break
        moved = (value(outside) - value(inside)) / stride
        inside = outside
        if abs(value(inside) - origin) > _FARTHEST:
            return math.copysign(math.inf, stride)
        if not moved > 0.01:
            return stuck(inside)
        stride = math.copysign(min(1.5 * abs(stride), 0.5), stride)
    else:
        return math.copysign(math.inf, stride)
    for turn in range(25):
        near, far = value(inside), value(outside)
        share = height(inside) / (height(inside) - height(outside))
        limit = near + (far - near) * (share if turn < 5 else 0.5)
        point = pull(inside, limit, stiffness)
        if abs(height(point)) < tolerance:
            return float(value(point))
        inside, outside = (inside, point) if height(point) > 0 else (point, outside)
        if turn > 3 and abs(far - near) < abs(stride) / 20 and height(inside) < -10 * tolerance:
            # The profile jumps here, so the point outside lies on a poorer ridge.
            if not again:
                return float(value(outside))
            return walk(pull, read, stuck, inside, stride / 2, rise, tolerance, again - 1)
    return float(limit)


def natural_limits(
    name: str, limit: Callable[[Point, float], float], peaks: Sequence[Point], stride: float
) -> tuple[float, float]:
    """The widest limits from any of the peaks, on the quantity's natural scale."""
    lower = min(limit(peak, -stride) for peak in peaks)
    upper = max(limit(peak, stride) for peak in peaks)
    return (max(lower, -1.0), upper) if name == "p" else (math.exp(lower), math.exp(upper))
