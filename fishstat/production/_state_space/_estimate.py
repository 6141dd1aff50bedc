"""Search from several starts, and hold the best state with its derivatives."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fishstat._ext.production_states import ProductionStates
from fishstat.base._checks import Floats
from fishstat.base._intervals import propagate
from fishstat.base._laplace import Status
from fishstat.production._estimate import MOST_STEPS
from fishstat.production._problem import natural
from fishstat.production._profile import rise_for
from fishstat.production._state_space._problem import CATCH_JUMP, LEAST_F_SD, ROW, StateProblem

FAST_FMSY = 1.5
_LARGE_MSY, _ENDLESS_MSY = 20, 100  # times the largest catch
_ENDLESS_STARTS = (0.04, 0.4)  # of F_MSY
_ROUGH, _FINE = 1e-3, 1e-8
# F_MSY, MSY over the mean catch, and the mean B / B_MSY: slow, fast, and lightly fished.
_STARTS = ((0.08, 1.0, 0.8), (0.4, 1.2, 1.0), (0.2, 4.0, 1.7))


class Peak(NamedTuple):
    """Where a search ended. `logs` are the quantities, of which p alone is no logarithm."""

    state: Floats
    objective: float
    logs: Floats
    status: int
    steps: int


def climb(
    problem: StateProblem, kernel: ProductionStates, start: Floats, tolerance: float, most: int
) -> Peak:
    """Search from `start`. The objective is without any pull."""
    state = start.copy()
    status, steps = kernel.minimise(state, tolerance, most)
    rows, pull = np.asarray(kernel.residual), problem.rows.pull.start
    objective = kernel.objective - kernel.precision[pull] * rows[pull] ** 2 / 2
    logs = rows[problem.rows.quantities] + problem.on_quantities[0]
    return Peak(state, float(objective) if objective < np.inf else np.inf, logs, status, steps)


def starting_state(problem: StateProblem, fmsy: float, msy: float, status: float) -> Floats:
    """A steady stock at B / B_MSY = `status`."""
    which, state = problem.seen[0], problem.layout.state(np.zeros(problem.layout.size))
    state[: problem.steps] = math.log(status)
    state[problem.steps : problem.steps + 2] = math.log(fmsy), math.log(msy)
    state[problem.steps + 2 : problem.q_at.start] = math.log(2)
    state[problem.q_at] = np.bincount(which, problem.log_seen) / np.bincount(which)
    state[problem.q_at] -= math.log(status)
    state[problem.q_at.stop : problem.layout.size] = math.log(problem.mean_catch / (msy * status))
    return state


@dataclass(frozen=True, eq=False)
class StateEstimate:
    """The best peak, and where each start ended.

    As in `Estimate`, the last axis of `quantities` and `years` holds a value and its slopes, here
    by the unknowns and the log sds.
    """

    problem: StateProblem
    best: Peak
    tried: tuple[Peak, ...]

    @property
    def status(self) -> int:
        return self.best.status

    @cached_property
    def values(self) -> Floats:
        """The quantities on their natural scale."""
        values = natural(self.best.logs)
        values[ROW["f_fmsy"]] *= self.problem.series.catch[self.problem.last] > 0
        return values

    @cached_property
    def sds(self) -> Floats:
        return np.exp(self.best.state[self.problem.layout.size :][: len(self.problem.noises)])

    @property
    def sigma(self) -> Floats:
        return self.sds[2:]

    @cached_property
    def f_sd(self) -> float:
        """That of next year's change in log F: as in the past, years of a steady catch included."""
        logs = self.problem.log_catch[:-1]
        logs = np.where(np.isfinite(logs), logs, np.nan) - self.best.state[: logs.size]
        steps = np.diff(logs)
        steps = steps[np.abs(steps) < math.log(CATCH_JUMP)]
        return max(math.sqrt(steps @ steps / max(steps.size, 1)), LEAST_F_SD)

    @cached_property
    def widening(self) -> float:
        """The factor on the width of all limits.

        Noise in the stock makes the likelihood ratio larger than chi-square, as it does in a test
        for a unit root; less so where noise in the index hides it. This curve was fitted to
        simulated stocks, to make the coverage even. Its floor about undoes the F test's widening.
        """
        sampling, sigma = self.problem.sampling, self.sigma[self.problem.seen[0]]
        index_sd = np.median(np.hypot(sampling.cv, sampling.sd_factor * sigma))
        factor = 1.25 * (self.sds[0] / 0.1) ** 0.3 * (0.2 / max(index_sd, 0.15)) ** 0.25
        return min(max(float(factor), 0.92), 1.35)

    @property
    def inflation(self) -> float:
        """Maximum likelihood understates a variance by this factor."""
        return self.problem.years_seen / self.problem.df * self.widening**2

    def rise(self, alpha: float = 0.05) -> float:
        """That of the objective at a profile limit."""
        return rise_for(self.problem.years_seen, self.problem.df, alpha) * self.widening**2

    @cached_property
    def _linearised(self) -> tuple[Floats, Floats]:
        kernel = self.problem.kernel()
        failed = kernel.minimise(self.best.state.copy(), np.inf, 0)[0]
        rows = np.column_stack([kernel.residual, kernel.slopes()])
        return rows, kernel.inverse_information() * (np.nan if failed else self.inflation)

    @property
    def cov(self) -> Floats:
        return self._linearised[1]

    def unknowns(self, places: slice) -> Floats:
        """Parts of the state, with their slopes."""
        size = len(self.cov)
        return np.column_stack([self.best.state[:size][places], np.eye(size)[places]])

    @cached_property
    def quantities(self) -> Floats:
        rows = self._linearised[0][self.problem.rows.quantities].copy()
        rows[:, 0] = self.best.logs
        return rows

    @cached_property
    def log_se(self) -> Floats:
        """Of the quantities."""
        return propagate(self.quantities[:, 1:], self.cov)

    @cached_property
    def parameters(self) -> Floats:
        """The logs of those in `problem.names`, but p itself, with their slopes."""
        problem = self.problem
        curve = self.quantities[: 2 + (problem.p is None)]
        q = self.unknowns(problem.q_at) - self.quantities[ROW["bmsy"]]
        return np.vstack([curve, q, self.unknowns(slice(problem.layout.size, None))])

    @cached_property
    def years(self) -> Floats:
        """By year, the log of its start, its F, and twice the log of its mean."""
        problem, bmsy = self.problem, self.quantities[ROW["bmsy"]]
        means = self.unknowns(slice(problem.steps)) + bmsy
        rates = -means
        rates[:, 0] += problem.log_catch
        unknown = self.unknowns(slice(problem.q_at.stop, problem.layout.size))
        rates[np.isnan(problem.log_catch)] = unknown + self.quantities[ROW["fmsy"]]
        rates[:, 0] = np.exp(rates[:, 0])
        rates[:, 1:] *= rates[:, :1]
        starts = self._linearised[0][problem.rows.starts] + bmsy
        return np.stack([starts, rates, means, means], axis=1)

    @cached_property
    def residuals(self) -> Floats:
        """Log index less its fitted value, indices by years."""
        return self.by_index(-self._linearised[0][self.problem.rows.indices, 0])

    def by_index(self, values: Floats) -> Floats:
        """A value for each index value, as indices by years."""
        table = np.full(self.problem.log_index.shape, np.nan)
        table[self.problem.seen] = values
        return table

    @cached_property
    def rise_of_endless_stock(self) -> float:
        """How much worse a stock fits that is too large for the catch to affect."""
        problem, kernel = self.problem, self.problem.kernel()
        msy = _ENDLESS_MSY * problem.largest_catch
        kernel.pull(ROW["msy"], math.log(msy), 1e4)
        starts = [starting_state(problem, fmsy, msy, 1.8) for fmsy in _ENDLESS_STARTS]
        status = math.exp(self.best.state[: problem.steps].mean())
        starts.append(starting_state(problem, self.values[ROW["fmsy"]], msy, status))
        ends = [climb(problem, kernel, start, 0.01, 60) for start in starts]
        reached = [end.objective for end in ends if end.logs[ROW["msy"]] > math.log(msy / 2)]
        return min(reached, default=np.inf) - self.best.objective

    def is_at_best(self, peak: Peak) -> bool:
        apart = np.abs(peak.logs - self.best.logs).max()
        return bool(apart < 0.05 or abs(peak.objective - self.best.objective) < 1e-3)

    def rivals(self, rise: float) -> list[Peak]:
        """The other peaks that lie within `rise` of the best, each once."""
        near = [peak for peak in self.tried if peak.objective < self.best.objective + rise]
        others = [peak for peak in near if not peak.status and not self.is_at_best(peak)]
        return list({round(peak.objective, 2): peak for peak in others}.values())


def extreme_of(problem: StateProblem, peak: Peak) -> str | None:
    """The kind of a stock that the data could not tell from still more extreme ones."""
    if peak.logs[ROW["msy"]] > math.log(_LARGE_MSY * problem.largest_catch):
        return None if problem.is_held_by_a_prior("K") else "large"
    is_fast = peak.logs[ROW["fmsy"]] > math.log(FAST_FMSY) and not problem.is_held_by_a_prior("r")
    return "fast" if is_fast else None


def _choose(problem: StateProblem, tried: tuple[Peak, ...]) -> Peak:
    """The best; but a true peak before an extreme or unsettled end that is not clearly better."""
    rise = rise_for(problem.years_seen, problem.df, 0.05)
    return min(
        tried, key=lambda end: end.objective + rise * bool(end.status or extreme_of(problem, end))
    )


def estimate(problem: StateProblem, *starts: Floats, most: int = MOST_STEPS) -> StateEstimate:
    """Fit from the default starts, and from these states too."""
    kernel = problem.kernel()
    defaults = [starting_state(problem, f, m * problem.mean_catch, b) for f, m, b in _STARTS]
    tried = tuple(climb(problem, kernel, start, _ROUGH, most) for start in (*defaults, *starts))
    first = _choose(problem, tried)
    best = climb(problem, kernel, first.state, _FINE, most)
    if best.status == Status.NOT_SETTLED:  # still creeping along a flat ridge, but close enough?
        best = climb(problem, kernel, best.state, _ROUGH, 0)
    return StateEstimate(problem, best._replace(steps=first.steps + best.steps), tried)
