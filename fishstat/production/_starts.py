"""Where the search starts."""

import itertools
import math
from collections.abc import Mapping

import numpy as np
from scipy import special
from scipy.linalg.lapack import dgesv

from fishstat.base._checks import Floats
from fishstat.production._law import ProductionLaw
from fishstat.production._problem import AT_MSY, Problem

_RATES = (0.04, 0.2, 0.6, 1.8)
_SHAPES = (-0.5, 1.0, 4.0)
_DEPLETIONS = (0.2, 0.5, 1.0)


def approximate_estimates(catch: Floats, index: Floats, p: float) -> dict[str, float] | None:
    """r, K and q from Cadima and Pinho (7.5) to first order in F, which is exact for p = 0 (9.5).

    The transformed index is then linear in that of the year before and in the two years' mean
    effort. None if the regression gives no stock that grows and that fishing reduces.
    """
    pairs = ~np.isnan(index[1:] + index[:-1])
    if np.count_nonzero(pairs) < 4:
        return None
    unit, tonnes = index[1:][pairs].max(), catch.max()
    transformed, effort = -special.boxcox(index / unit, -p), (catch / tonnes) / (index / unit)
    design = np.array([np.ones(pairs.size), transformed[:-1], (effort[1:] + effort[:-1]) / 2])
    design = design[:, pairs]
    with np.errstate(all="ignore"):
        *_, solved, singular = dgesv(design @ design.T, design @ transformed[1:][pairs])
    constant, kept, by_effort = solved
    if singular or not (0 < kept < 1 and by_effort > 0 and 1 + p * constant / (1 - kept) > 0):
        return None
    r, unfished = -math.log(kept), constant / (1 - kept)
    q = by_effort * r / ((1 - kept) * (1 + p * unfished)) * unit / tonnes
    with np.errstate(all="ignore"):
        size = unit * special.inv_boxcox(-unfished, -p) / q
    return {"r": r, "K": size, "q": q} if 0 < size < np.inf else None


def coordinates(problem: Problem, params: Mapping[str, float]) -> list[float]:
    """The kernel's coordinates for r, K and q, with p and depletion unless they are held."""
    p = params.get("p", 1.0) if problem.p is None else problem.p
    law = ProductionLaw(params["r"], params["K"], p)
    bmsy = law.bmsy
    first = params.get("depletion", 1.0)
    return [math.log(x) for x in (law.r, law.fmsy * bmsy, 1 + p, first, params["q"] * bmsy)]


def default_starts(problem: Problem) -> tuple[Floats, int]:
    """A grid of starts, which find their own MSY, and their number; then the paper's start."""
    shapes = _SHAPES if problem.p is None else (problem.p,)
    firsts = _DEPLETIONS if problem.depletion is None else (problem.depletion,)
    starts = [
        [math.log(r), problem.log_catch + 0.3, math.log1p(p), math.log(first), problem.log_rate]
        for r, p, first in itertools.product(_RATES, shapes, firsts)
    ]
    scanned = len(starts)
    longest = problem.series.index[0 if problem.q_drives else problem.counts.argmax()]
    shape = 1.0 if problem.p is None else problem.p
    if estimates := approximate_estimates(problem.series.catch, longest, shape):
        starts.append(coordinates(problem, estimates))
    return within_limits(problem, np.array(starts)), scanned


def within_limits(problem: Problem, starts: Floats) -> Floats:
    """Move starts to the nearest point that the limits allow."""
    lower, upper = problem.limits.copy()
    lower[AT_MSY] = problem.log_catch - 10
    return np.minimum(np.maximum(starts, lower), upper)
