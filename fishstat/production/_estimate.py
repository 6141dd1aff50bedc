"""Search from several starts, and hold the best point with its derivatives."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg.lapack import dgesv

from fishstat.base._checks import Floats
from fishstat.production._problem import AT_MSY, AT_R, QUANTITIES, Problem, natural
from fishstat.production._profile import rise_for
from fishstat.production._starts import default_starts, within_limits

# The columns of the kernel's rows, and of its years.
COORDINATES, OBJECTIVE, STATUS, STEPS, LEVEL, VALUES = slice(5), 5, 6, 7, 8, slice(9, None)
START, FISHING, PREDICTED, MEAN = range(4)
MOST_STEPS = 300


class Status:
    """How a search ended. Plain numbers, as NumPy is slow to compare with an enum."""

    CONVERGED = 0
    STALLED = 1
    STEP_LIMIT = 2
    IMPOSSIBLE = 3


def allowed_rise(problem: Problem, alpha: float = 0.05) -> float:
    return rise_for(problem.nobs, problem.df, alpha)


def at_limits(problem: Problem, log_r: Any, level: Any) -> Any:
    """Whether the stock's size or its growth has run to the end of its range."""
    lower, upper = problem.limits
    ended = (log_r < lower[AT_R] + 1e-3) | (log_r > upper[AT_R] - 1e-3)
    return ended | (level > upper[AT_MSY] - 1)


@dataclass(frozen=True)
class Estimate:
    """The chosen row of the kernel's `tried` rows, one a start.

    In `quantities` and `years` the last axis holds a value and its five derivatives.
    """

    problem: Problem
    best: Floats
    tried: Floats
    quantities: Floats
    years: Floats
    information: Floats

    @property
    def z(self) -> Floats:
        return self.best[COORDINATES]

    @property
    def status(self) -> int:
        return int(self.best[STATUS])

    @cached_property
    def values(self) -> Floats:
        """The quantities on their natural scale."""
        return natural(self.quantities[:, 0])

    @property
    def log_q(self) -> Floats:
        return self.quantities[len(QUANTITIES) :][: len(self.problem.counts), 0]

    @property
    def sigma(self) -> Floats:
        return self.values[-len(self.problem.counts) :]

    @property
    def inflation(self) -> float:
        """Maximum likelihood understates a variance by this factor."""
        return self.problem.nobs / self.problem.df

    @cached_property
    def residuals(self) -> Floats:
        """Log index less its prediction, indices by years."""
        return self.problem.log_index - self.log_q[:, None] - self.years[:-1, PREDICTED, 0]

    @property
    def llf(self) -> float:
        """The normal log-likelihood of the log indices, without the priors."""
        terms = log_density(self.residuals, self.sigma)
        return float(terms[~np.isnan(terms)].sum())

    @cached_property
    def cov(self) -> Floats:
        """Of the coordinates, from the expected information; 0 for those held."""
        lower, upper = self.problem.limits
        free = lower < upper
        ridge = np.where(free, 1e-14 * self.information.trace() + 1e-12, 1.0)
        *_, cov, singular = dgesv(self.information + np.diag(ridge), np.diag(self.inflation * free))
        return cov + np.nan if singular else cov

    @cached_property
    def log_cov(self) -> Floats:
        """Of the quantities, on the kernel's scale."""
        problem, slopes = self.problem, self.quantities[:, 1:]
        own = np.concatenate([self.sigma**2 / problem.counts, 0.5 / problem.counts])
        own[0] *= not problem.q_drives
        extra = np.concatenate([np.zeros(len(QUANTITIES)), self.inflation * own])
        return slopes @ self.cov @ slopes.T + np.diag(extra)

    @cached_property
    def log_se(self) -> Floats:
        return np.sqrt(np.maximum(self.log_cov.diagonal(), 0))


def log_density(residuals: Floats, sigma: Floats) -> Floats:
    """Of each residual, a row an index."""
    scale = sigma[:, None]
    return -0.5 * (residuals / scale) ** 2 - np.log(scale * math.sqrt(2 * math.pi))


def _choose(problem: Problem, tried: Floats) -> int:
    """The best row; but a true peak before one at the limits that is not clearly better."""
    objective = tried[:, OBJECTIVE]
    best = int(objective.argmin())
    if at_limits(problem, tried[best, AT_R], tried[best, LEVEL]):
        peak = ~at_limits(problem, tried[:, AT_R], tried[:, LEVEL])
        peak &= tried[:, STATUS] == Status.CONVERGED
        peak &= objective < objective[best] + allowed_rise(problem)
        if peak.any():
            return int(np.where(peak, objective, np.inf).argmin())
    return best


def estimate(problem: Problem, start: Any = None, most: int = MOST_STEPS) -> Estimate:
    """Fit from the default starts, and from the coordinates `start` too if they are given."""
    kernel = problem.kernel()
    starts, scanned = default_starts(problem)
    if start is not None:
        starts = np.vstack([starts, within_limits(problem, np.array(start))])
    tried = kernel.fit(starts, scanned, 1e-5, most)
    chosen = _choose(problem, tried)
    best = kernel.fit(tried[chosen : chosen + 1, COORDINATES].copy(), 0, 1e-11, most)[0]
    if best[STATUS] == Status.STEP_LIMIT:  # still creeping along a flat ridge, but close enough?
        best[STATUS] = kernel.fit(best[None, COORDINATES].copy(), 0, 1e-4, 1)[0, STATUS]
    best[STEPS] += tried[chosen, STEPS]
    described = kernel.describe(best[COORDINATES])
    if described is None:
        shapes = (len(problem.quantities), 6), (problem.series.years.size + 1, 4, 6), (5, 5)
        quantities, years, information = (np.full(shape, np.nan) for shape in shapes)
        described = quantities, years, information
    return Estimate(problem, best, tried, *described)
