"""A fit with one kind of error: its parameters, notes and settings."""

from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats
from fishstat.base._errors import Message
from fishstat.base._model import Model
from fishstat.base._wording import option
from fishstat.production._diagnostics import residual_doubts
from fishstat.production._estimate import (
    OBJECTIVE,
    PREDICTED,
    STATUS,
    STEPS,
    VALUES,
    Estimate,
    Status,
    allowed_rise,
    estimate,
)
from fishstat.production._fit import ProductionFit
from fishstat.production._limits import profile_limits
from fishstat.production._priors import Prior
from fishstat.production._problem import QUANTITIES, Problem, natural
from fishstat.production._sampling import unused
from fishstat.production._verdict import Verdict, judge, rival_peaks, same_peak


def _assumptions(problem: Problem) -> list[Message]:
    notes = []
    if not problem.process:
        notes.append(
            Message(
                "The stock is taken to follow the production curve exactly, with all error in the "
                "index. If recruitment varies much, the limits are too narrow. "
                f"{option('error', 'both')} allows for that.",
                code="observation_error_assumed",
            )
        )
    if not problem.process and problem.depletion is not None:
        notes.append(
            Message(
                f"Biomass is taken as {problem.depletion:g} K at the start of "
                f"{problem.series.years[0]}; depletion= (--depletion) changes or estimates that.",
                code="depletion_assumed",
            )
        )
    if problem.exact:
        notes.append(
            Message(
                "Mean biomass is the time average, not Cadima and Pinho's (6.0).",
                code="mean_biomass",
            )
        )
    return notes


class FittedProduction(ProductionFit):
    """The estimates of ProductionResults, and their tables."""

    _title = "Production model"
    _kind = "production"

    def __init__(self, model: Model, estimate: Estimate) -> None:
        problem, verdict = estimate.problem, judge(estimate)
        values = estimate.values[problem.rows] + (np.nan if verdict.failure else 0)
        slopes = np.where([name == "p" for name in problem.names], 1, values)
        cov = estimate.log_cov[problem.rows][:, problem.rows] if not verdict.failure else np.nan
        doubts = [*unused(problem.series.sampling, problem.series.names)]
        doubts += [] if verdict.failure else residual_doubts(estimate)
        super().__init__(
            model,
            estimate,
            verdict,
            values,
            cov * np.outer(slopes, slopes),
            llf=np.nan if verdict.failure else estimate.llf,
            converged=estimate.status == Status.CONVERGED and not verdict.failure,
            cov_type="expected information",
            notes=_assumptions(problem),
            doubts=doubts,
        )
        self.mle_retvals["iterations"] = int(estimate.best[STEPS])

    @property
    def aic(self) -> float:
        """Akaike's criterion; NaN with priors, as the likelihood is then not at its peak."""
        return np.nan if self._problem.priors else super().aic

    @property
    def starts(self) -> pd.DataFrame:
        """Where each start ended, and its `gap` in log-likelihood below the estimate."""
        tried = self._estimate.tried
        table = pd.DataFrame(natural(tried[:, VALUES]), columns=QUANTITIES)
        table = table[["r", "K", "p", "depletion", "msy", "b_bmsy"]]
        with np.errstate(invalid="ignore"):
            table["gap"] = (tried[:, OBJECTIVE] - self._estimate.best[OBJECTIVE]).round(3)
        table["converged"] = tried[:, STATUS] == Status.CONVERGED
        return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="start"))

    def _predicted(self) -> Floats:
        return np.exp(self._sound.log_q[:, None] + self._sound.years[:-1, PREDICTED, 0])

    def _limits(self, name: str, alpha: float) -> tuple[float, float]:
        return profile_limits(self._estimate, name, alpha)

    def _tested_residuals(self) -> Floats:
        return self._sound.residuals

    def _agreement(self) -> tuple[float, bool]:
        rivals = rival_peaks(self._estimate, allowed_rise(self._problem))
        return same_peak(self._estimate).mean(), bool(len(rivals))

    def _peel(self, years: int) -> tuple[Estimate, Verdict]:
        peel = estimate(self._problem.without_last(years), self._estimate.z)
        return peel, judge(peel)

    def _next_indices(self, peel: Estimate) -> Floats:
        at, (log_r, log_size, p, log_first) = peel.problem.last + 1, peel.quantities[:4, 0]
        means, failed = self._problem.kernel().predict(log_r, log_size, p, log_first, peel.log_q[0])
        return np.exp(peel.log_q + (-np.inf if 0 <= failed <= at else means[at, 0]))

    def _assumed(self) -> dict[str, str]:
        problem = self._problem
        return {
            "Driven by": "effort" if problem.by_effort else "catch",
            "Error": "process, one year ahead" if problem.process else "observation",
            "Mean biomass": "time average" if problem.exact else "transformed (6.0)",
            **{f"Prior on {n}": Prior(*pair).words(n) for n, pair in problem.priors.items()},
        }

    def _settings(self) -> dict[str, Any]:
        problem = self._problem
        return super()._settings() | {
            "mean": "exact" if problem.exact else "transformed",
            "driver": "effort" if problem.by_effort else "catch",
            "error": "process" if problem.process else "observation",
            "priors": dict(problem.priors),
        }

    def _content(self) -> dict[str, Any]:
        return super()._content() | {"starts": self.starts}
