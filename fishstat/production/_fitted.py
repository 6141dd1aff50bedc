"""A production fit's parameters, reference points, years and summary."""

from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats, one_of
from fishstat.base._errors import InputError, Message
from fishstat.base._intervals import ALPHA, LEVEL, interval_table, propagate, tail_area
from fishstat.base._model import Model
from fishstat.base._results import Results
from fishstat.base._text import percent
from fishstat.production._diagnostics import residual_checks, residual_doubts
from fishstat.production._estimate import (
    FISHING,
    MEAN,
    OBJECTIVE,
    PREDICTED,
    START,
    STATUS,
    STEPS,
    VALUES,
    Estimate,
    Status,
)
from fishstat.production._law import ProductionLaw
from fishstat.production._problem import QUANTITIES, ROW, Problem, natural
from fishstat.production._profile import profile_limits
from fishstat.production._verdict import judge, same_peak

REFERENCE_POINTS = QUANTITIES[ROW["msy"] :]
_MODELS: dict[float | None, str] = {1: "Schaefer", 0: "Fox"}


def _assumptions(problem: Problem) -> list[Message]:
    notes = []
    if not problem.process:
        notes.append(
            Message(
                "The stock is taken to follow the production curve exactly, with all error in the "
                "index. If recruitment varies much, the limits are too narrow.",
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


class FittedProduction(Results):
    """The estimates of ProductionResults, and their tables."""

    _title = "Production model"
    _kind = "production"

    def __init__(self, model: Model, estimate: Estimate) -> None:
        problem, verdict = estimate.problem, judge(estimate)
        self._estimate, self._problem, self._verdict = estimate, problem, verdict
        self._profiles: dict[tuple[str, float], tuple[float, float]] = {}
        self._quantities = estimate.values + (np.nan if verdict.failure else 0)
        values = self._quantities[problem.rows]
        slopes = np.where([name == "p" for name in problem.names], 1, values)
        cov = estimate.log_cov[problem.rows][:, problem.rows] if not verdict.failure else np.nan
        verdicts = [message for message in (verdict.failure, verdict.undetermined) if message]
        notes, doubts = ([], []) if verdict.failure else residual_doubts(estimate)
        super().__init__(
            model,
            values,
            cov * np.outer(slopes, slopes),
            llf=np.nan if verdict.failure else estimate.llf,
            nobs=problem.nobs,
            converged=estimate.status == Status.CONVERGED and not verdict.failure,
            cov_type="expected information",
            df_inference=problem.df,
            positive=[name for name in problem.names if name != "p"],
            notes=[*problem.series.notes, *_assumptions(problem), *notes],
            warnings=[*verdicts, *problem.series.warnings, *verdict.warnings, *doubts],
        )
        self.identified = self.identified and not verdicts
        self.mle_retvals["iterations"] = int(estimate.best[STEPS])

    @property
    def _sound(self) -> Estimate:
        if failure := self._verdict.failure:
            raise InputError(str(failure), code=failure.code)
        return self._estimate

    def _value(self, name: str) -> float:
        return float(self._quantities[ROW[name]])

    @property
    def msy(self) -> float:
        """The maximum sustainable yield a year, in the unit of the catch; NaN with no fit."""
        return self._value("msy")

    @property
    def bmsy(self) -> float:
        """The biomass that gives MSY."""
        return self._value("bmsy")

    @property
    def fmsy(self) -> float:
        """The fishing mortality a year that gives MSY."""
        return self._value("fmsy")

    @property
    def b_bmsy(self) -> float:
        """B / B_MSY at the end of the last year."""
        return self._value("b_bmsy")

    @property
    def f_fmsy(self) -> float:
        """F / F_MSY in the last year."""
        return self._value("f_fmsy")

    @property
    def final_depletion(self) -> float:
        """B / K at the end of the last year."""
        return self._value("final_depletion")

    @property
    def law(self) -> ProductionLaw:
        """The fitted equations."""
        r, size, p = self._sound.values[:3]
        mean = "exact" if self._problem.exact else "transformed"
        return ProductionLaw(r, size, p if self._problem.p is None else self._problem.p, mean=mean)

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

    def _with_profiles(self, table: pd.DataFrame, alpha: float) -> pd.DataFrame:
        for name in table.index.intersection(QUANTITIES) if not self._verdict.failure else ():
            if (name, alpha) not in self._profiles:
                self._profiles[name, alpha] = profile_limits(self._estimate, name, alpha)
            table.loc[name, ["lower", "upper"]] = self._profiles[name, alpha]
        return table

    def reference_points(
        self, alpha: float = ALPHA, method: str = "profile", *, level: float = LEVEL
    ) -> pd.DataFrame:
        """MSY, B_MSY, F_MSY and the last status, each with its se and limits at `level`.

        method: "profile" likelihood, where a limit of 0 or inf means that the data set none; or
            "delta", symmetric on the log scale. `bootstrap` gives percentile limits.
        """
        alpha = tail_area(level, alpha)
        rows = slice(ROW["msy"], len(QUANTITIES))
        values, index = self._quantities[rows], pd.Index(REFERENCE_POINTS, name="quantity")
        se = np.nan if self._verdict.failure else values * self._estimate.log_se[rows]
        table = interval_table(values, se, df=self._problem.df, alpha=alpha, index=index)
        if one_of(method, "method", ("profile", "delta")) == "delta":
            return table
        return self._with_profiles(table, alpha)

    def profile_intervals(self, alpha: float = ALPHA, *, level: float = LEVEL) -> pd.DataFrame:
        """Profile limits for the parameters and reference points; q and sigma keep delta limits."""
        alpha = tail_area(level, alpha)
        parameters = self._with_profiles(self.params_table(alpha), alpha)
        table = pd.concat([parameters, self.reference_points(alpha)])
        return table.drop(columns="se").rename_axis("parameter")

    def conf_int(
        self, alpha: float = ALPHA, method: str = "wald", *, level: float = LEVEL
    ) -> pd.DataFrame:
        """Limits for the parameters: "wald" on the log scale, or "profile"."""
        alpha = tail_area(level, alpha)
        table = self.params_table(alpha)
        if one_of(method, "method", ("wald", "profile")) == "profile":
            table = self._with_profiles(table, alpha)
        return pd.DataFrame(table[["lower", "upper"]].to_numpy(), self._names)

    def _band(self, logs: Floats, alpha: float) -> pd.DataFrame:
        """Delta limits for rows of a logarithm and its derivatives."""
        values = np.exp(logs[:, 0])
        se = values * propagate(logs[:, 1:], self._estimate.cov)
        return interval_table(values, se, df=self._problem.df, alpha=alpha)

    def _trajectory(self, alpha: float) -> pd.DataFrame:
        estimate, series = self._sound, self._problem.series
        biomass, rate = estimate.years[:, START], estimate.years[:-1, FISHING]
        fished = rate[:, :1] > 0
        log_rate = np.divide(rate, rate[:, :1], out=np.zeros_like(rate), where=fished)
        log_rate[:, :1] = np.log(rate[:, :1], out=np.full(fished.shape, -np.inf), where=fished)
        table = pd.DataFrame({"catch": np.append(series.catch, np.nan)})
        table["mean_biomass"] = pd.Series(np.exp(estimate.years[:-1, MEAN, 0]))
        for name, logs in {
            "biomass": biomass,
            "fishing_mortality": log_rate,
            "b_bmsy": biomass - estimate.quantities[ROW["bmsy"]],
            "f_fmsy": log_rate - estimate.quantities[ROW["fmsy"]],
        }.items():
            band = self._band(logs, alpha)[["estimate", "lower", "upper"]]
            table[[name, f"{name}_lower", f"{name}_upper"]] = band
        return table.set_axis(pd.Index(series.years[0] + table.index, name="year"))

    def _by_index(self, values: Floats) -> Any:
        series = self._problem.series
        table = pd.DataFrame(values.T, pd.Index(series.years, name="year"), list(series.names))
        return table.iloc[:, 0] if len(series.names) == 1 else table

    def _predicted(self) -> Floats:
        return np.exp(self._sound.log_q[:, None] + self._sound.years[:-1, PREDICTED, 0])

    @property
    def fittedvalues(self) -> Any:
        """The predicted index by year: a Series, or a DataFrame for several indices."""
        return self._by_index(self._predicted())

    @property
    def resid(self) -> Any:
        """log(index / fittedvalues), NaN in the years that are not in the likelihood."""
        return self._by_index(self._sound.residuals)

    def predict(self) -> Any:
        """The same as `fittedvalues`. `project` looks ahead."""
        return self.fittedvalues

    def residuals(self) -> pd.DataFrame:
        """A row for each index and year: the observed and fitted values, and the log residual."""
        series = self._problem.series
        rows = pd.MultiIndex.from_product([series.names, series.years], names=["index", "year"])
        blank = np.full(series.index.shape, np.nan)
        fitted = blank if self._verdict.failure else self._predicted()
        errors = blank if self._verdict.failure else self._estimate.residuals
        columns = {"observed": series.index, "fitted": fitted, "residual": errors}
        return pd.DataFrame({name: values.ravel() for name, values in columns.items()}, rows)

    def residual_checks(self) -> pd.DataFrame:
        """For each index, p-values of tests of runs, lag-one correlation and normality."""
        return residual_checks(self._sound)

    def _labels(self) -> dict[str, str]:
        last = self._problem.series.years[-1]
        return {
            "msy": "MSY",
            "bmsy": "B_MSY",
            "fmsy": "F_MSY",
            "b_bmsy": f"B/B_MSY, end of {last}",
            "f_fmsy": f"F/F_MSY in {last}",
            "final_depletion": f"B/K, end of {last}",
        }

    def _facts(self) -> dict[str, Any]:
        problem, years = self._problem, self._problem.series.years
        shape = _MODELS.get(problem.p, "Pella-Tomlinson")
        facts = {
            "Model": f"{shape}, p " + ("estimated" if problem.p is None else f"= {problem.p:g}"),
            "Years": f"{years[0]} to {years[-1]}",
            "Driven by": "effort" if problem.by_effort else "catch",
            "Error": "process, one year ahead" if problem.process else "observation",
            "Mean biomass": "time average" if problem.exact else "transformed (6.0)",
        }
        for name, (centre, spread) in problem.priors.items():
            law = "normal, mean {:g}, sd" if name == "p" else "lognormal, median {:g}, log sd"
            facts[f"Prior on {name}"] = f"{law.format(centre)} {spread:g}"
        if self._verdict.failure:
            return facts | {"Observations": self.nobs, "Converged": "NO, there is no fit"}
        agree = same_peak(self._estimate)
        return facts | super()._facts() | {"Starts": f"{agree.sum()} of {agree.size} end here"}

    def _tables(self, alpha: float) -> dict[str, pd.DataFrame]:
        if self._verdict.failure:
            return {}
        limits = f"{percent(1 - alpha)} profile limits"
        points = self.reference_points(alpha).rename(index=self._labels())
        parameters = self._with_profiles(self.params_table(alpha), alpha)
        caveat = "NOT DETERMINED: " if self._verdict.undetermined else ""
        return {
            f"{caveat}Reference points, with {limits}": points,
            f"Parameters, with {limits} (delta for q and sigma)": parameters,
        }

    def _row(self) -> dict[str, float]:
        return {name: self._value(name) for name in REFERENCE_POINTS} | super()._row()

    def _content(self) -> dict[str, Any]:
        problem, failed = self._problem, self._verdict.failure
        return {
            **{name: self._value(name) for name in REFERENCE_POINTS},
            "reference_points": self.reference_points(),
            "settings": {
                "p": "free" if problem.p is None else problem.p,
                "depletion": "free" if problem.depletion is None else problem.depletion,
                "mean": "exact" if problem.exact else "transformed",
                "driver": "effort" if problem.by_effort else "catch",
                "error": "process" if problem.process else "observation",
                "priors": dict(problem.priors),
            },
            **super()._content(),
            "trajectory": None if failed else self._trajectory(0.05),
            "residuals": self.residuals(),
            "residual_checks": None if failed else self.residual_checks(),
            "starts": self.starts,
        }
