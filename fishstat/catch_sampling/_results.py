"""Results of `CatchEffortMortality`."""

from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats
from fishstat.base._hypothesis import HypothesisTest
from fishstat.base._intervals import ALPHA, LEVEL, interval_table, propagate, tail_area
from fishstat.base._model import Model
from fishstat.base._results import Results
from fishstat.catch_sampling._bounds import confidence_range
from fishstat.catch_sampling._estimate import Estimate
from fishstat.catch_sampling._plots import plot_rates
from fishstat.catch_sampling._problem import SHORT_INTERVAL, Problem

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The limits that Stamper (1975, IX) suggests.
_LARGE_CATCH, _STEADY_KEY = 100, 0.1


class CatchEffortResults(Results):
    """q per unit of effort and M per year.

    `log_ratios` has each L-hat as `observed`, with its `se`, the paper's bound `tau`, and `fitted`.
    """

    _title = "Catchability and natural mortality from catch and effort"
    _kind = "catch_effort"
    log_ratios: pd.DataFrame
    _test: HypothesisTest
    _published: bool
    _problem: Problem

    @classmethod
    def _of(cls, model: Model, problem: Problem, estimate: Estimate) -> Self:
        published = estimate.method == "published"
        errors = f"{estimate.method}, correlated ratios"
        results = cls(
            model,
            estimate.params,
            estimate.cov,
            llf=estimate.llf,
            nobs=problem.log_ratio.size,
            converged=estimate.converged,
            cov_type="Monte Carlo tau, 2.2 tau ranges" if published else errors,
            df_inference=estimate.df,
            held=list(problem.form.held),
            notes=estimate.notes,
            warnings=estimate.warnings,
        )
        results.log_ratios, results._test = estimate.log_ratios, estimate.test
        results._problem, results._published = problem, published
        return results

    def _limits(
        self, estimate: Floats, gradients: Floats, alpha: float, index: Any
    ) -> pd.DataFrame:
        se, df = propagate(gradients, self._cov), self.df_resid_inference
        table = interval_table(estimate, se, df=df, positive=False, alpha=alpha, index=index)
        if self._published:
            table["lower"], table["upper"] = confidence_range(estimate, se, alpha=alpha)
        return table

    def params_table(self, alpha: float = ALPHA, *, level: float = LEVEL) -> pd.DataFrame:
        """Each parameter's estimate, se, and lower and upper limits at `level`."""
        alpha = tail_area(level, alpha)
        index = pd.Index(self._names, name="parameter")
        return self._limits(self._values, np.eye(len(index)), alpha, index)

    def _rate(self, which: int, by: str, alpha: float) -> pd.DataFrame:
        form, nodes = self._problem.form, self._problem.plan.nodes
        rate, gradients = form.rates(self._values)[which], form.gradients(self._values)[which]
        index = pd.MultiIndex.from_frame(nodes[["sex", "zone", "cohort", "time", by]])
        return self._limits(rate, gradients, alpha, index).reset_index()

    def catchability(self, alpha: float = ALPHA, *, level: float = LEVEL) -> pd.DataFrame:
        """q for each cohort and interval, with limits at `level`."""
        alpha = tail_area(level, alpha)
        return self._rate(0, "season", alpha)

    def natural_mortality(self, alpha: float = ALPHA, *, level: float = LEVEL) -> pd.DataFrame:
        """M for each cohort and interval, with limits at `level`."""
        alpha = tail_area(level, alpha)
        return self._rate(1, "age", alpha)

    def zone_effects(self, alpha: float = ALPHA, *, level: float = LEVEL) -> pd.DataFrame:
        """Each zone's multiplier of q in the rock-lobster form, with limits at `level`."""
        alpha = tail_area(level, alpha)
        zones, first = np.unique(self._problem.plan.nodes["zone"].to_numpy(str), return_index=True)
        gradients = self._problem.form.zone[first]
        return self._limits(
            1 + gradients @ self._values, gradients, alpha, pd.Index(zones, name="zone")
        )

    def goodness_of_fit(self) -> HypothesisTest:
        """The test of the form of q and M.

        With the catches' variances it is the residual chi-square. Without them it is an F test
        against further change in q with season and age.
        """
        return self._test

    def conditions(self) -> pd.DataFrame:
        """The conditions of section IX at their worst, and for those not met Table 4's remedies."""
        problem = self._problem
        deaths, fewest = problem.deaths(self._values).max(), problem.catch.min()
        rows = {
            "short intervals": [
                deaths,
                SHORT_INTERVAL,
                deaths <= SHORT_INTERVAL,
                f"split the intervals in {np.ceil(deaths / SHORT_INTERVAL):.0f}",
            ],
            "large catches": [
                fewest,
                _LARGE_CATCH,
                fewest >= _LARGE_CATCH,
                f"pool {np.ceil(_LARGE_CATCH / fewest):.0f} intervals or cohorts",
            ],
        }
        if problem.key_variation.any():
            fished = np.abs(problem.form.rates(self._values)[0]) * problem.effort
            worst = (problem.key_variation * np.sqrt(fished[problem.plan.sampled])).max()
            remedy = "pool cohorts, length classes or unfitted ages"
            rows["deterministic key"] = [worst, _STEADY_KEY, worst <= _STEADY_KEY, remedy]
        table = pd.DataFrame.from_dict(rows, "index", columns=["worst", "limit", "met", "remedy"])
        table.loc[table["met"], "remedy"] = ""
        return table.rename_axis("condition")

    def plot(self) -> "Figure":
        """q by season and M by age (each by time if need be) with 95% limits, and the residuals."""
        return plot_rates(self)

    def _facts(self) -> dict[str, Any]:
        test = self._test
        name = f"chi-square {test.statistic:.4g} on {test.df}"
        if test.df_denom is not None:
            name = f"F {test.statistic:.4g} on {test.df} and {test.df_denom}"
        fit = "not tested" if np.isnan(test.pvalue) else f"{name} df, p = {test.pvalue:.3g}"
        return super()._facts() | {"Fit": fit, "Units": "q per unit of effort, M per year"}

    def _tables(self, alpha: float) -> dict[str, pd.DataFrame]:
        zones = {"Zone effects": self.zone_effects(alpha)} if self._problem.form.zone.any() else {}
        return super()._tables(alpha) | zones | {"Conditions": self.conditions()}

    def _content(self) -> dict[str, Any]:
        return super()._content() | {
            "goodness_of_fit": self._test,
            "conditions": self.conditions(),
            "log_ratios": self.log_ratios,
            "catchability": self.catchability(),
            "natural_mortality": self.natural_mortality(),
            "zone_effects": self.zone_effects() if self._problem.form.zone.any() else None,
        }
