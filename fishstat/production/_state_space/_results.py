"""A fit of the state-space production model."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from fishstat.base._checks import Floats, as_count, checked
from fishstat.base._errors import InputError, Message, warn
from fishstat.base._intervals import ALPHA, LEVEL, tail_area
from fishstat.base._laplace import LaplaceFit
from fishstat.base._model import Model
from fishstat.base._one_step import one_step_residuals
from fishstat.base._text import percent
from fishstat.base._wording import listed
from fishstat.production import _projection
from fishstat.production._estimate import FISHING, MEAN, START
from fishstat.production._fit import ProductionFit
from fishstat.production._law import run_year
from fishstat.production._state_space import _advice
from fishstat.production._state_space._advice import FRACTILE, LIMIT, TRIGGER, ProductionAdvice
from fishstat.production._state_space._draws import DIMENSIONS, estimated_stock, present
from fishstat.production._state_space._estimate import StateEstimate, estimate
from fishstat.production._state_space._likelihood import log_likelihood
from fishstat.production._state_space._limits import Profiles
from fishstat.production._state_space._prior_effects import beside_estimates, changes_without
from fishstat.production._state_space._priors import LABELS
from fishstat.production._state_space._problem import (
    CATCH_JUMP,
    LEAST_F_SD,
    QUANTITIES,
    ROW,
    SAME_CATCH,
    StateProblem,
)
from fishstat.production._state_space._verdict import judge
from fishstat.production._verdict import Verdict

_DRAWS = 4000
KOBE_WORDS = {
    "p_green": "B above B_MSY, F below F_MSY",
    "p_yellow": "B below B_MSY, F below F_MSY",
    "p_orange": "B above B_MSY, F above F_MSY",
    "p_red": "B below B_MSY, F above F_MSY",
}
_NOTES = (
    Message(
        "Stochastic reference points are those of a stock with this much process noise, and all "
        "ratios and the advice use them. Deterministic ones leave the noise out.",
        code="stochastic_points",
    ),
    Message(
        f"Catches are taken as exact. Log F is a random walk, with steps of sd {LEAST_F_SD} and "
        f"f_sd together, except where the catch changes by under {SAME_CATCH:.0%} or over "
        f"{CATCH_JUMP}-fold. Sigma is an index's sd beyond any cv that was given.",
        code="catch_exact",
    ),
)


def _timing(problem: StateProblem) -> Floats:
    """By index and year. A year without a value has the mean timing of its index."""
    timing = problem.series.sampling.timing
    known = ~np.isnan(timing)
    with np.errstate(invalid="ignore"):
        usual = np.where(known, timing, 0).sum(axis=1) / known.sum(axis=1)
    return np.where(known, timing, usual[:, None])


def _indices(fit: StateEstimate, timing: Floats, start: Any, rate: Any, mean: Any) -> Floats:
    """Indices by years. Part of a year is a whole one with r and F scaled down."""
    stock, time = estimated_stock(fit), np.maximum(timing, 1e-9)
    part = run_year(stock.r * time, stock.p, start / stock.K, rate * time, exact=True)
    log_q = fit.best.state[fit.problem.q_at] - fit.best.logs[ROW["bmsy"]]
    return np.exp(log_q)[:, None] * np.where(np.isnan(timing), mean, part.end * stock.K)


class StateSpaceProductionResults(ProductionFit):
    """A `ProductionModel` fitted with error="both".

    `params` holds r, K, p if it is free, each index's q, process_sd, f_sd and each index's sigma.
    `msy`, `bmsy`, `fmsy` and the ratios are the stochastic ones; `reference_points` has the
    deterministic ones too. Where the data give no fit, `converged` is False, the estimates are NaN
    and `warnings` says why. Where they set no upper limit to MSY, `identified` is False.
    """

    _title = "State-space production model"
    _kind = "state_space_production"
    _names_of_quantities = QUANTITIES[:-1]
    _rho_range = (-0.2, 0.2)  # as in ICES's checklist
    _estimate: StateEstimate
    _problem: StateProblem

    def __init__(self, model: Model, estimate: StateEstimate) -> None:
        problem, verdict = estimate.problem, judge(estimate)
        self._walked: dict[float, Profiles] = {}
        is_log = np.array([name != "p" for name in problem.names])
        values, cov = np.full(is_log.size, np.nan), np.full((is_log.size,) * 2, np.nan)
        if not verdict.failure:
            logs = estimate.parameters
            values = np.where(is_log, np.exp(logs[:, 0]), logs[:, 0])
            slopes = logs[:, 1:] * np.where(is_log, values, 1)[:, None]
            cov = slopes @ estimate.cov @ slopes.T
        super().__init__(
            model,
            estimate,
            verdict,
            values,
            cov,
            llf=None,
            converged=not verdict.failure,
            cov_type="expected information, widened",
            notes=_NOTES,
        )
        self.mle_retvals["iterations"] = estimate.best.steps

    @cached_property
    def _llf(self) -> float:  # type: ignore[override]
        if self._verdict.failure:
            return np.nan
        return log_likelihood(self._problem, self._estimate.best.state)

    @property
    def aic(self) -> float:
        """NaN: with priors, the likelihood is not at its peak."""
        return np.nan

    def _limits(self, name: str, alpha: float) -> tuple[float, float]:
        if alpha not in self._walked:
            self._walked[alpha] = Profiles(self._estimate, alpha)
        return self._walked[alpha].limits(name)

    def _predicted(self) -> Floats:
        years = self._sound.years[: self._problem.series.years.size, :, 0]
        start, mean = np.exp(years[:, [START, MEAN]].T)
        return _indices(self._estimate, _timing(self._problem), start, years[:, FISHING], mean)

    @cached_property
    def _one_step(self) -> Floats:
        observed = np.zeros(self._problem.rows.pull.stop, bool)
        observed[self._problem.rows.indices] = True
        fit = LaplaceFit(self._problem, self._sound.best.state)
        return self._estimate.by_index(one_step_residuals(fit, observed))

    def _tested_residuals(self) -> Floats:
        return self._one_step

    def residuals(self) -> pd.DataFrame:
        """A row for each index and year: the observed and fitted values, and two residuals.

        `residual` is the log of their ratio. `one_step` is the standardised error of predicting the
        value from the earlier ones; if the model is right, these are independent standard normals.
        """
        errors = np.nan if self._verdict.failure else self._one_step.ravel()
        return super().residuals().assign(one_step=errors)

    def residual_checks(self) -> pd.DataFrame:
        """For each index, p-values of tests of its one-step-ahead residuals."""
        table, errors = super().residual_checks(), pd.DataFrame(self._one_step.T)
        score = (errors.mean() / errors.sem()).where(errors.count() > 2).abs()
        return table.assign(p_bias=2 * special.stdtr(errors.count() - 1, -score).to_numpy())

    def _agreement(self) -> tuple[float, bool]:
        fit = self._estimate
        return float(np.mean([*map(fit.is_at_best, fit.tried)])), bool(fit.rivals(fit.rise()))

    def _peel(self, years: int) -> tuple[StateEstimate, Verdict]:
        peel = estimate(self._problem.without_last(years))
        return peel, judge(peel)

    def _next_indices(self, peel: StateEstimate) -> Floats:
        series, at = self._problem.series, peel.problem.last + 1
        stock, catch = estimated_stock(peel), series.catch[at]
        fishing = peel.years[at, FISHING, 0] if np.isnan(catch) else catch / stock.K
        year = run_year(
            stock.r, stock.p, stock.final_depletion, fishing, exact=True, by_catch=catch >= 0
        )
        timing = _timing(self._problem)[[*map(series.names.index, peel.problem.series.names)], at]
        mean = year.mean * stock.K
        return _indices(peel, timing[:, None], stock.biomass, year.fishing_mortality, mean)[:, 0]

    def trajectory(self, alpha: float = ALPHA, *, level: float = LEVEL) -> pd.DataFrame:
        """Catch, biomass, F, B / B_MSY and F / F_MSY by year, with delta limits at `level`.

        Biomass and b_bmsy are at the start of the year, so a last row holds the final biomass.
        """
        return self._trajectory(tail_area(level, alpha))

    def prior_effects(self, *, level: float = LEVEL) -> pd.DataFrame:
        """Each prior beside its estimate, both with limits at `level`, and what it changes.

        msy_change and b_bmsy_change are the relative changes when that prior is made all but flat.
        """
        return self._prior_table(tail_area(level))

    def _prior_table(self, alpha: float) -> pd.DataFrame:
        return beside_estimates(self._sound, alpha).join(self._prior_changes)

    @cached_property
    def _prior_changes(self) -> pd.DataFrame:
        return changes_without(self._estimate)

    def kobe(self) -> pd.Series:
        """The probability of each quarter of the Kobe plot now, named as in `project`."""
        normals = np.random.default_rng(0).standard_normal((DIMENSIONS, _DRAWS))
        stocks, rate, _ = present(self._sound, normals)
        shares = _projection.kobe_shares(stocks.biomass < stocks.bmsy, rate > stocks.fmsy)
        return pd.Series(shares, name="probability")

    def project(
        self,
        catch: Any = None,
        *,
        fishing_mortality: Any = None,
        f_fmsy: Any = None,
        years: int | None = None,
        process_sd: float | None = None,
        level: float = LEVEL,
        alpha: float = ALPHA,
        nrep: int = _DRAWS,
        seed: int | None = 0,
    ) -> pd.DataFrame:
        """As `ProductionResults.project`, from `nrep` draws of the fit, with its process noise."""
        alpha, rng = tail_area(level, alpha), np.random.default_rng(seed)
        given = {"catch": catch, "fishing_mortality": fishing_mortality, "f_fmsy": f_fmsy}
        kind, plan = _projection.as_plan(given, years, self._problem.last_year + 1)
        noise = _projection.as_process_sd(process_sd, self._sound.sds[0])
        normals = rng.standard_normal((DIMENSIONS, as_count(nrep, "nrep")))
        if self._verdict.undetermined:
            warn(self._verdict.undetermined)
        stocks = present(self._estimate, normals, noise).stocks
        return _projection.project(self, stocks, kind, plan, rng, alpha)

    def advice(
        self,
        fractile: float = FRACTILE,
        *,
        year: int | None = None,
        intermediate: Any = "status_quo",
        trigger: float = TRIGGER,
        limit: float = LIMIT,
        catch: Any = None,
        level: float = LEVEL,
        draws: int = _DRAWS,
        seed: int | None = 0,
    ) -> ProductionAdvice:
        """The catch by ICES's rule, and a table of other options with their risks.

        F is F_MSY, cut in proportion where B / B_MSY is below `trigger`, and 0 below `limit`. The
        advice is the `fractile` of the forecast catch at that F.
        year: by default the one after the last catch.
        intermediate: until then F stays as it was, or {"catch": 400} is taken each year.
        catch: each value adds an option. `draws` and `seed` serve only the options' risks.
        """
        first, alpha = self._problem.last_year + 1, tail_area(level)
        rule = _advice.as_rule(first, year, intermediate, fractile, trigger, limit)
        advice = _advice.advise(self._sound, rule, catch, self.warnings, draws, seed, alpha)
        for doubt in advice.warnings:
            warn(doubt)
        return advice

    def catch_options(self, **options: Any) -> pd.DataFrame:
        """The table of `advice`, which takes the same options. `attrs` has its year and notes."""
        advice = checked(self.advice)(**options)
        advice.catch_options.attrs |= {"year": advice.year, "notes": advice.notes}
        return advice.catch_options

    def bootstrap(self, *args: Any, **options: Any) -> Any:
        """Not offered: resampled residuals would leave out the noise in the stock."""
        raise InputError(
            "The state-space model has no bootstrap. Use profile_intervals().",
            code="not_applicable",
        )

    def _labels(self) -> dict[str, str]:
        labels = super()._labels()
        for name in ("msy", "bmsy", "fmsy"):
            labels[f"{name}_deterministic"] = f"{labels[name]} (deterministic)"
            labels[name] += " (stochastic)"
        return labels

    def _timings(self) -> dict[str, list[str]]:
        """The indices by their time of year, in words."""
        times: dict[str, list[str]] = {}
        for name, time in zip(self._problem.series.names, _timing(self._problem), strict=True):
            when = (
                "as the year's mean" if np.isnan(time[0]) else f"at {time.mean():.2g} of the year"
            )
            times.setdefault(when, []).append(name)
        return times

    def _assumed(self) -> dict[str, str]:
        problem = self._problem
        facts = {"Error": "in both the stock and the index"}
        facts |= {f"Takes {listed(names, 4)}": when for when, names in self._timings().items()}
        if problem.depletion is not None:
            facts["B/K at the start"] = f"held at {problem.depletion:g}"
        for name, prior in problem.priors.items():
            words = prior.words(name) + " (default)" * prior.is_default
            facts[f"Prior on {LABELS.get(name, name)}"] = words
        return facts

    def _tables(self, alpha: float) -> dict[str, pd.DataFrame]:
        if not (tables := super()._tables(alpha)):
            return tables
        priors = self._prior_table(alpha).drop(columns="source")
        priors.columns = pd.Index(
            ["prior", "lower", "upper", "estimate", "lower", "upper", "MSY %", "B/B_MSY %"]
        )
        priors.iloc[:, -2:] = (100 * priors.iloc[:, -2:]).round(1) + 0
        priors = priors.apply(lambda column: column.map("{:.3g}".format))
        title = (
            f"Priors and estimates with {percent(1 - alpha)} limits, and the change without each"
        )
        return tables | {
            title: priors,
            "Checks for accepting the fit": self.diagnostics().drop(columns="detail"),
            "Kobe plot, at the end": self.kobe().rename(KOBE_WORDS).to_frame(),
        }

    def _settings(self) -> dict[str, Any]:
        problem = self._problem
        timing = _timing(problem).mean(axis=1).tolist()
        return super()._settings() | {
            "error": "both",
            "priors": problem.given_priors,
            "timing": dict(zip(problem.series.names, timing, strict=True)),
        }

    def _content(self) -> dict[str, Any]:
        failed = self._verdict.failure
        return super()._content() | {
            "prior_effects": None if failed else self.prior_effects(),
            "kobe": None if failed else self.kobe(),
        }
