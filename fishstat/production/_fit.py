"""What every production fit has: reference points, years, residuals, checks and plots."""

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats, one_of
from fishstat.base._errors import InputError, Message, collect_warnings
from fishstat.base._intervals import ALPHA, LEVEL, interval_table, propagate, tail_area
from fishstat.base._model import Model
from fishstat.base._results import Results
from fishstat.base._text import percent
from fishstat.production import _refits
from fishstat.production._checklist import checklist
from fishstat.production._diagnostics import residual_checks
from fishstat.production._estimate import FISHING, MEAN, START
from fishstat.production._law import ProductionLaw
from fishstat.production._problem import QUANTITIES, ROW
from fishstat.production._verdict import Verdict

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PEELS = 5
_MODELS: dict[float | None, str] = {1: "Schaefer", 0: "Fox"}


class ProductionFit(Results):
    """A subclass writes the methods that have no body.

    Its estimate has the members of `Estimate` that are read here, with the same layout.
    """

    _names_of_quantities: ClassVar[tuple[str, ...]] = QUANTITIES
    _rho_range: ClassVar[tuple[float, float]] = (-0.22, 0.30)  # Hurtado-Ferro et al. (2015)

    def __init__(
        self,
        model: Model,
        estimate: Any,
        verdict: Verdict,
        params: Floats,
        cov: Floats,
        *,
        notes: Iterable[Message],
        doubts: Iterable[Message] = (),
        **facts: Any,
    ) -> None:
        """`notes` and `doubts` follow those of the data and verdict. `facts` go to `Results`."""
        problem = estimate.problem
        self._estimate, self._problem, self._verdict = estimate, problem, verdict
        self._profiles: dict[tuple[str, float], tuple[float, float]] = {}
        self._quantities: Floats = estimate.values + (np.nan if verdict.failure else 0)
        verdicts = [message for message in (verdict.failure, verdict.undetermined) if message]
        super().__init__(
            model,
            params,
            cov,
            nobs=problem.nobs,
            df_inference=problem.df,
            positive=[name for name in problem.names if name != "p"],
            notes=[*problem.series.notes, *notes],
            warnings=[*verdicts, *problem.series.warnings, *verdict.warnings, *doubts],
            **facts,
        )
        self.identified = self.identified and not verdicts

    def _limits(self, name: str, alpha: float) -> tuple[float, float]:
        """The profile limits of a quantity."""
        raise NotImplementedError

    def _predicted(self) -> Floats:
        """The fitted indices, by index and year."""
        raise NotImplementedError

    def _tested_residuals(self) -> Floats:
        """By index and year, those that are independent if the model is right."""
        raise NotImplementedError

    def _agreement(self) -> tuple[float, bool]:
        """The share of the starts that end at the estimate, and whether a rival peak is near."""
        raise NotImplementedError

    def _peel(self, years: int) -> tuple[Any, Verdict]:
        """The estimate without the last years, and its verdict."""
        raise NotImplementedError

    def _next_indices(self, peel: Any) -> Floats:
        """Each of a peel's indices in the year after it ends, given that year's fishing."""
        raise NotImplementedError

    @property
    def law(self) -> ProductionLaw:
        """The fitted equations."""
        r, size, p = self._sound.values[:3]
        mean = "exact" if self._problem.exact else "transformed"
        return ProductionLaw(r, size, p if self._problem.p is None else self._problem.p, mean=mean)

    @property
    def _sound(self) -> Any:
        if failure := self._verdict.failure:
            raise InputError(str(failure), code=failure.code)
        return self._estimate

    def _value(self, name: str) -> float:
        return float(self._quantities[self._names_of_quantities.index(name)])

    @property
    def _points(self) -> tuple[str, ...]:
        return self._names_of_quantities[ROW["msy"] :]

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

    def _with_profiles(self, table: pd.DataFrame, alpha: float) -> pd.DataFrame:
        limits = table.to_numpy(copy=True)  # pandas would take as long as the profiles
        for row, name in enumerate(() if self._verdict.failure else table.index):
            if name in self._names_of_quantities:
                if (name, alpha) not in self._profiles:
                    self._profiles[name, alpha] = self._limits(name, alpha)
                limits[row, -2:] = self._profiles[name, alpha]
        return pd.DataFrame(limits, table.index, table.columns)

    def reference_points(
        self, alpha: float = ALPHA, method: str = "profile", *, level: float = LEVEL
    ) -> pd.DataFrame:
        """MSY, B_MSY, F_MSY and the last status, each with its se and limits at `level`.

        method: "profile" likelihood, where a limit of 0 or inf means that the data set none; or
            "delta", symmetric on the log scale.
        """
        alpha = tail_area(level, alpha)
        rows = slice(ROW["msy"], len(self._names_of_quantities))
        values, index = self._quantities[rows], pd.Index(self._points, name="quantity")
        se = np.nan if self._verdict.failure else values * self._estimate.log_se[rows]
        table = interval_table(values, se, df=self._problem.df, alpha=alpha, index=index)
        if one_of(method, "method", ("profile", "delta")) == "delta":
            return table
        return self._with_profiles(table, alpha)

    def profile_intervals(self, alpha: float = ALPHA, *, level: float = LEVEL) -> pd.DataFrame:
        """Profile limits for the parameters and reference points; q and the sds keep delta ones."""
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
        table = pd.DataFrame({"catch": np.append(series.catch[: len(rate)], np.nan)})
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
        return residual_checks(self._problem.series.names, self._tested_residuals())

    def _labels(self) -> dict[str, str]:
        last = self._problem.last_year
        return {
            "msy": "MSY",
            "bmsy": "B_MSY",
            "fmsy": "F_MSY",
            "b_bmsy": f"B/B_MSY, end of {last}",
            "f_fmsy": f"F/F_MSY in {last}",
            "final_depletion": f"B/K, end of {last}",
        }

    def _row(self) -> dict[str, float]:
        return {name: self._value(name) for name in self._points} | super()._row()

    def _facts(self) -> dict[str, Any]:
        problem = self._problem
        shape = _MODELS.get(problem.p, "Pella-Tomlinson")
        facts = {
            "Model": f"{shape}, p " + ("estimated" if problem.p is None else f"= {problem.p:g}"),
            "Years": f"{problem.series.years[0]} to {problem.last_year}",
            **self._assumed(),
        }
        if self._verdict.failure:
            return facts | {"Observations": self.nobs, "Converged": "NO, there is no fit"}
        tried = len(self._estimate.tried)
        agree = f"{round(self._agreement()[0] * tried)} of {tried} end here"
        return facts | super()._facts() | {"Starts": agree}

    def _assumed(self) -> dict[str, str]:
        """The facts of this kind of fit."""
        raise NotImplementedError

    def _tables(self, alpha: float) -> dict[str, pd.DataFrame]:
        return self._tables_of_estimates(alpha)

    def _tables_of_estimates(self, alpha: float) -> dict[str, pd.DataFrame]:
        if self._verdict.failure:
            return {}
        limits = f"{percent(1 - alpha)} profile limits"
        points = self.reference_points(alpha).rename(index=self._labels())
        parameters = self._with_profiles(self.params_table(alpha), alpha)
        caveat = "NOT DETERMINED: " if self._verdict.undetermined else ""
        return {
            f"{caveat}Reference points, with {limits}": points,
            f"Parameters, with {limits} (delta for q and the sds)": parameters,
        }

    def _settings(self) -> dict[str, Any]:
        """The options that repeat the fit. Subclasses add theirs."""
        held = {"p": self._problem.p, "depletion": self._problem.depletion}
        return {name: "free" if value is None else value for name, value in held.items()}

    def _content(self) -> dict[str, Any]:
        failed = self._verdict.failure
        return {
            **{name: self._value(name) for name in self._points},
            "reference_points": self.reference_points(),
            **super()._content(),
            "trajectory": None if failed else self._trajectory(0.05),
            "residuals": self.residuals(),
            "residual_checks": None if failed else self.residual_checks(),
            "settings": self._settings(),
        }

    def retrospective(self, peels: int = 5) -> _refits.ProductionRetrospective:
        """Refit without the last 1 to `peels` years, for Mohn's rho and hindcast skill."""
        return _refits.retrospective(self, peels)

    @cached_property
    def _usual_runs(self) -> _refits.ProductionRetrospective | None:
        """Those of the checks and the report; None with no fit, or too few years."""
        peels = min(_PEELS, self._problem.last - 3)
        if self._verdict.failure or peels < 1:
            return None
        with collect_warnings():
            return self.retrospective(peels)

    def diagnostics(self) -> pd.DataFrame:
        """A checklist for the fit: each check's verdict (pass, warn or fail) and value."""
        return self._checks.copy()

    @cached_property
    def _checks(self) -> pd.DataFrame:
        return checklist(self)

    def plot(self, which: Any = None, *, projection: pd.DataFrame | None = None) -> "Figure":
        """Draw the fit, and return the matplotlib Figure.

        which: one or a list of "fit", "residuals", "biomass", "fishing", "production", "kobe",
            "catch" and "risk". The default is the first six, or with a projection its four.
            A state-space fit also has "priors".
        projection: a table from `project`, which continues the years.
        """
        from fishstat.production._plots import plot_results

        return plot_results(self, which, projection)
