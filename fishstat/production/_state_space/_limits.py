"""Profile limits of the state-space fit. States, constants and sds are all refitted."""

import math

import numpy as np

from fishstat.base._checks import Floats
from fishstat.production._profile import natural_limits, walk
from fishstat.production._state_space._estimate import FAST_FMSY, Peak, StateEstimate, climb
from fishstat.production._state_space._problem import DETERMINISTIC, ROW

_TOLERANCE, _MOST_STEPS = 4e-3, 100
_NEAR_LIMIT = 5e-3
_MOST_FAILURES = 3
_OF_GROWTH = ("r", "K", "bmsy", "fmsy", *DETERMINISTIC[1:])  # open if the stock may renew at once
_SHORTER = 5  # the stride, where a walk starts near its limit
_IN_AN_ENDLESS_STOCK = {"f_fmsy": -1} | dict.fromkeys(["K", "msy", "bmsy", *DETERMINISTIC[:2]], 1)
# Each of these has its limits close to where the other has its own.
_FOLLOWS = {name: name.partition("_")[0] for name in DETERMINISTIC} | {"final_depletion": "b_bmsy"}


def _on_the_line(points: list[Peak], row: int, target: float) -> Floats | None:
    """The state at `target` on the line through the two nearest points of a profile."""
    if len(points) < 2:
        return None
    near, far = sorted(points, key=lambda point: abs(point.logs[row] - target))[:2]
    gap = far.logs[row] - near.logs[row]
    if not 3 * abs(gap) > abs(target - near.logs[row]):
        return None
    return near.state + (target - near.logs[row]) / gap * (far.state - near.state)


class Profiles:
    """The profiles of one estimate, as far as the tail area `alpha`."""

    def __init__(self, estimate: StateEstimate, alpha: float) -> None:
        self._estimate, self._rise = estimate, estimate.rise(alpha)
        self._peaks = [estimate.best, *estimate.rivals(self._rise)]
        self._walks: dict[tuple[str, int, bool], tuple[float, list[Peak]]] = {}

    def limits(self, name: str) -> tuple[float, float]:
        """On the quantity's natural scale; 0 or inf (-1 for p) where there is none."""
        fit = self._estimate
        if name == "f_fmsy" and not fit.values[ROW[name]]:
            return 0.0, 0.0
        reach = fit.log_se[ROW[name]] * math.sqrt(2 * self._rise / fit.inflation)
        return natural_limits(
            name,
            lambda peak, stride: self._walk(name, peak, stride)[0],
            range(len(self._peaks)),
            float(np.clip(1.1 * reach, 1e-7, 0.5)),
        )

    def _walk(self, name: str, peak: int, stride: float) -> tuple[float, list[Peak]]:
        """A limit, and the points of the profile that were met on the way."""
        key = name, peak, stride > 0
        if key not in self._walks:
            self._walks[key] = self._new_walk(name, peak, stride)
        return self._walks[key]

    def _new_walk(self, name: str, peak: int, stride: float) -> tuple[float, list[Peak]]:
        fit, row, rise = self._estimate, ROW[name], self._rise
        start, least = self._peaks[peak], fit.best.objective
        # An endless stock may lie beyond a ridge, where no walk from the peak would reach it.
        if stride * _IN_AN_ENDLESS_STOCK.get(name, 0) > 0 and fit.rise_of_endless_stock < rise:
            return math.copysign(math.inf, stride), [start]
        found, kernel, softening = [start], fit.problem.kernel(), 1
        fastest = max(math.log(FAST_FMSY), fit.best.logs[ROW["fmsy"]] + 1)
        if name in _FOLLOWS:
            self.limits(_FOLLOWS[name])
            met = self._walk(_FOLLOWS[name], peak, stride)[1]
            inside = [point for point in met if point.objective < least + rise]
            found = [max(inside, key=lambda point: stride * point.logs[row])]
            softening = 1 if found[0] is start else _SHORTER

        def pull(origin: Peak, target: float, stiffness: float) -> Peak:
            is_lost = sum(bool(point.status) for point in found) >= _MOST_FAILURES
            if is_lost or (name in _OF_GROWTH and origin.logs[ROW["fmsy"]] > fastest):
                return origin
            kernel.pull(row, target, stiffness / softening**2)
            for state in (_on_the_line(found, row, target), origin.state):
                if state is not None:
                    point = climb(fit.problem, kernel, state, _TOLERANCE, _MOST_STEPS)
                    if not point.status:
                        break
            found.append(point)
            return point

        def read(point: Peak) -> tuple[float, float]:
            return point.logs[row], point.objective - least

        # Where the search can go no further, no limit is claimed.
        beyond = math.copysign(math.inf, stride)
        return walk(
            pull, read, lambda _: beyond, found[0], stride / softening, rise, _NEAR_LIMIT
        ), found
