"""Refit to resampled residuals."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats
from fishstat.base._errors import Message, warn
from fishstat.base._resampling import Bootstrap, Seeds, run_replicates
from fishstat.production._estimate import Estimate, Status, at_limits
from fishstat.production._problem import QUANTITIES, ROW, Problem, natural

_TOLERATED_AT_LIMITS = 0.025


@dataclass(frozen=True)
class Draws:
    """A row a replicate, all NaN if it failed. `b_bmsy` has one year more than `f_fmsy`."""

    quantities: Floats
    b_bmsy: Floats
    f_fmsy: Floats
    notes: tuple[Message, ...]

    @property
    def usable(self) -> np.ndarray:
        return ~np.isnan(self.quantities[:, 0])


def _refit(problem: Problem, z: Floats, residuals: Floats, seeds: Seeds) -> Floats:
    return problem.kernel().resample(seeds, z, residuals)


def draw(
    estimate: Estimate, nrep: int, seed: int | None, n_jobs: int | None, progress: bool | None
) -> Draws:
    problem = estimate.problem
    pool = estimate.residuals - np.nanmean(estimate.residuals, axis=1, keepdims=True)
    spread = np.sqrt(np.nanmean(pool**2, axis=1))
    pool *= (np.sqrt(estimate.inflation) * estimate.sigma / np.maximum(spread, 1e-12))[:, None]
    task = partial(_refit, problem, estimate.z, pool)
    rows = run_replicates(task, nrep, seed=seed, n_jobs=n_jobs, progress=progress)
    rows[rows[:, 0] == Status.STEP_LIMIT] = np.nan
    edges = np.cumsum([1, 1, len(problem.quantities), problem.series.years.size + 1])
    _, level, logs, b_bmsy, f_fmsy = np.split(rows, edges, axis=1)
    notes = []
    if ended := np.count_nonzero(at_limits(problem, logs[:, ROW["r"]], level[:, 0])):
        notes.append(
            Message(
                f"{ended} of {len(rows)} replicates could not determine K or r. They are kept at "
                "the end of the range searched, so standard errors and the outer limits mean "
                "little.",
                code="replicates_undetermined",
            )
        )
        if ended > _TOLERATED_AT_LIMITS * len(rows):
            warn(notes[-1])
    return Draws(natural(logs), np.exp(b_bmsy), np.exp(f_fmsy), tuple(notes))


def as_bootstrap(estimate: Estimate, draws: Draws) -> Bootstrap:
    """The parameters and reference points of the draws."""
    problem = estimate.problem
    rows = [*problem.rows, *range(ROW["msy"], len(QUANTITIES))]
    names = pd.Index([problem.quantities[row] for row in rows])
    return Bootstrap(
        pd.Series(estimate.values[rows], names),
        pd.DataFrame(draws.quantities[:, rows], columns=names),
        "residuals and priors" if problem.priors else "residuals",
        draws.notes,
    )
