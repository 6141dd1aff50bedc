"""Data simulated from a stock fit, and what refits of them show."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats, as_count
from fishstat.base._errors import warn
from fishstat.base._intervals import critical_value
from fishstat.base._laplace import LaplaceFit
from fishstat.base._resampling import Seeds, run_replicates
from fishstat.data._stock._data import StockData
from fishstat.data._stock._simulated import with_values
from fishstat.data._tables._limits import check_limit
from fishstat.stock._estimate import Fit, refit
from fishstat.stock._limits import Limits
from fishstat.stock._problem import SHOCKS, SURVIVAL, Mask, Problem
from fishstat.stock._quantities import headline_names, latest, tracks

_ROUGH = 0.03  # enough for a peel that only adds to a range
FARTHEST = 4.0  # on the log scale: a state that the data leave open must not overflow
_MOST_VALUES = 50_000_000
_TOLERATED_FAILURES = 0.1


def observation_errors(
    problem: Problem, sds: Floats, shared: Floats, random: np.random.Generator
) -> Floats:
    """Errors of the logs. `shared` is the correlation of each series' errors within a year."""
    observed, df = problem.observed, problem.options.student_df
    shared = shared[observed.series]
    by_year = random.standard_normal((observed.series.max() + 1, len(problem.known)))
    errors = np.sqrt(1 - shared) * random.standard_normal(shared.size)
    errors += np.sqrt(shared) * by_year[observed.series, observed.year]
    if df is not None:
        errors /= np.sqrt(random.chisquare(df, errors.size) / df)
    return errors * (sds[observed.group] / np.sqrt(observed.weight))


class _Simulator:
    """Each replicate keeps the stock's history of F and recruits, within their uncertainty.

    The noise in survival and in the observations is drawn afresh. The fit's own noise would carry
    any fault of the model into the replicates, and hide it from the checks.
    """

    def __init__(self, fit: Fit, shared: Floats) -> None:
        self.fit, self.problem, self.kernel = fit, fit.problem, fit.problem.kernel()
        self.shared = shared

    def draw(self, seed: int) -> tuple[Fit, Floats]:
        """The true states, and the logs of the observations."""
        fit, problem, random = self.fit, self.problem, np.random.default_rng(seed)
        state = fit.state.copy()
        mode = state[: fit.layout.size]
        drawn = fit.draw(random.standard_normal(mode.size))[0]
        mode[:] = np.clip(drawn, mode - FARTHEST, mode + FARTHEST)
        truth = LaplaceFit(problem, state)
        others = truth.states[:, problem.ages.size + problem.rates :]
        others[:] = random.normal(0, fit.sds[SHOCKS:][: others.shape[1]], others.shape)
        self.kernel.project(state, random.normal(0, fit.sds[SURVIVAL], problem.known.shape))
        self.kernel.rows_at(state)
        expected = problem.observed.seen + problem.of_observations(np.asarray(self.kernel.residual))
        return truth, expected + observation_errors(problem, fit.sds, self.shared, random)


def _rows(outcome: Callable[..., Floats], fit: Fit, shared: Floats, seeds: Seeds) -> Floats:
    simulator = _Simulator(fit, shared)
    return np.array([outcome(fit, *simulator.draw(seed)) for seed in seeds])


def _replicate(
    outcome: Callable[..., Floats], limits: Limits, count: int, seed: int | None, n_jobs: int | None
) -> Floats:
    task = partial(_rows, outcome, limits.fit, limits.errors.correlations)
    return run_replicates(task, count, seed=seed, n_jobs=n_jobs, label="Simulations")


def _observations(fit: Fit, truth: Fit, seen: Floats) -> Floats:
    return np.exp(seen)


def simulate(limits: Limits, count: int, seed: int | None, n_jobs: int | None) -> list[StockData]:
    problem, count = limits.fit.problem, as_count(count, "replicates")
    size = count * problem.observed.seen.size
    check_limit(
        size, _MOST_VALUES, f"{count:,} replicates hold", "values", "Ask for fewer at a time."
    )
    rows = _replicate(_observations, limits, max(count, 2), seed, n_jobs)[:count]
    starts = np.flatnonzero(np.diff(problem.observed.series)) + 1
    return [with_values(problem.stock, np.split(row, starts)) for row in rows]


def _test_once(peels: list[tuple[Problem, Mask]], fit: Fit, truth: Fit, seen: Floats) -> Floats:
    """The latest estimates' errors, whether their limits hold the truth, and Mohn's rho."""
    found, problem = refit(fit.problem.seeing(seen), fit), fit.problem
    if not found.converged:
        return np.full((3, 3), np.nan)
    true = latest(tracks(truth), problem)
    table = Limits(found).by_year(headline_names(problem), 0.05)
    estimate, lower, upper = latest(table, problem).T
    covered = np.where(np.isnan(true), np.nan, (lower <= true) & (true <= upper))
    base_years, near, ratios = len(problem.known) - len(peels), found, []
    whole = tracks(found, base_years)
    for shorter, kept in peels:
        peeled = refit(shorter.seeing(seen[kept]), near, _ROUGH)
        if peeled.converged:
            near = peeled
            ratios.append(latest(tracks(peeled, base_years), shorter) / latest(whole, shorter))
    rho = np.mean(ratios, axis=0) - 1 if ratios else np.full(3, np.nan)
    return np.array([estimate / true - 1, covered, rho])


def self_test(
    limits: Limits, count: int, peels: int, seed: int | None, n_jobs: int | None
) -> pd.DataFrame:
    """By quantity: the median error, the coverage, and with `peels` the range of Mohn's rho."""
    problem = limits.fit.problem
    shorter = [(problem.peeled(peel), problem.kept_in_peel(peel)) for peel in range(1, peels + 1)]
    rows = _replicate(partial(_test_once, shorter), limits, count, seed, n_jobs)
    names = pd.Index(headline_names(problem), name="quantity")
    error, covered, rho = (
        pd.DataFrame(rows[:, i], columns=names).dropna(axis=1, how="all") for i in range(3)
    )
    fitted = int(error.count().max()) if error.size else 0
    if count - fitted > _TOLERATED_FAILURES * count:
        text = f"{count - fitted} of {count} fits to simulated data failed, and are left out."
        warn(text, code="replicates_failed")
    logs = np.log1p(rho)
    # Limits for one more draw. They need far fewer replicates than quantiles do.
    half = critical_value(0.05, max(fitted - 1, 1)) * logs.std() * np.sqrt(1 + 1 / max(fitted, 1))
    columns = {
        "bias": error.median(),
        "sd": np.log1p(error).std(),
        "coverage": covered.mean(),
        "rho_lower": np.expm1(logs.mean() - half),
        "rho_upper": np.expm1(logs.mean() + half),
    }
    return pd.DataFrame(columns, names, dtype=float).assign(fitted=fitted)
