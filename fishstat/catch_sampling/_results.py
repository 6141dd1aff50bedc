"""Results of `CatchEffortMortality`."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats
from fishstat.base._hypothesis import HypothesisTest
from fishstat.base._intervals import interval_table, propagate
from fishstat.base._results import Results
from fishstat.catch_sampling._bounds import confidence_range

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The limits that Stamper (1975, IX) suggests.
SHORT_INTERVAL, _LARGE_CATCH, _STEADY_KEY = 0.1, 100, 0.1


class CatchEffortResults(Results):
    """q per unit of effort and M per year. `log_ratios` has each L-hat, its tau and its fit."""

    _title = "Catchability and natural mortality from catch and effort"
    _kind = "catch_effort"
    log_ratios: pd.DataFrame
    _test: HypothesisTest
    _published: bool

    def _limits(
        self, estimate: Floats, gradients: Floats, alpha: float, index: Any
    ) -> pd.DataFrame:
        se, df = propagate(gradients, self._cov), self.df_resid_inference
        table = interval_table(estimate, se, df=df, positive=False, alpha=alpha, index=index)
        if self._published:
            table["lower"], table["upper"] = confidence_range(estimate, se, alpha=alpha)
        return table

    def params_table(self, alpha: float = 0.05) -> pd.DataFrame:
        """Each parameter's estimate, se, and lower and upper limits at level 1 - `alpha`."""
        index = pd.Index(self._names, name="parameter")
        return self._limits(self._values, np.eye(len(index)), alpha, index)

    def _rate(self, which: int, by: str, alpha: float) -> pd.DataFrame:
        form, nodes = self.model._form, self.model._plan.nodes
        rate, gradients = form.rates(self._values)[which], form.gradients(self._values)[which]
        index = pd.MultiIndex.from_frame(nodes[["sex", "zone", "cohort", "time", by]])
        return self._limits(rate, gradients, alpha, index).reset_index()

    def catchability(self, alpha: float = 0.05) -> pd.DataFrame:
        """q for each cohort and interval, with limits at level 1 - `alpha`."""
        return self._rate(0, "season", alpha)

    def natural_mortality(self, alpha: float = 0.05) -> pd.DataFrame:
        """M for each cohort and interval, with limits at level 1 - `alpha`."""
        return self._rate(1, "age", alpha)

    def zone_effects(self, alpha: float = 0.05) -> pd.DataFrame:
        """Each zone's multiplier of q in the rock-lobster form, with limits at 1 - `alpha`."""
        zones, first = np.unique(self.model._plan.nodes["zone"].to_numpy(str), return_index=True)
        gradients = self.model._form.zone[first]
        return self._limits(
            1 + gradients @ self._values, gradients, alpha, pd.Index(zones, name="zone")
        )

    def goodness_of_fit(self) -> HypothesisTest:
        """The chi-square test of the form of q and M, on pairs less parameters."""
        return self._test

    def conditions(self) -> pd.DataFrame:
        """The conditions of section IX at their worst, with the remedies of Table 4."""
        model, plan = self.model, self.model._plan
        deaths, fewest = model._deaths(self._values).max(), model._catch.min()
        rows = {
            "short intervals": (
                deaths,
                SHORT_INTERVAL,
                deaths <= SHORT_INTERVAL,
                "shorten intervals",
            ),
            "large catches": (
                fewest,
                _LARGE_CATCH,
                fewest >= _LARGE_CATCH,
                "longer intervals or cohorts",
            ),
        }
        if "key_variation" in plan.nodes:
            fished = np.abs(model._form.rates(self._values)[0]) * model._effort
            worst = (plan.nodes["key_variation"] * np.sqrt(fished)).iloc[plan.sampled].max()
            rows["deterministic key"] = (
                worst,
                _STEADY_KEY,
                worst <= _STEADY_KEY,
                "group lengths or cohorts",
            )
        table = pd.DataFrame.from_dict(rows, "index", columns=["worst", "limit", "met", "remedy"])
        return table.rename_axis("condition")

    def plot(self) -> "Figure":
        """q by season and M by age (by time if ages are unknown), with 95% limits."""
        from matplotlib import pyplot

        figure, panels = pyplot.subplots(1, 2, figsize=(9.6, 3.8), layout="constrained")
        natural = self.natural_mortality()
        tables = [
            (self.catchability(), "season", "q (per unit of effort)"),
            (natural, "age" if natural["age"].between(0, 200).all() else "time", "M (per year)"),
        ]
        for axes, (table, x, unit) in zip(panels, tables, strict=True):
            table[x] = table[x].round(6)
            varies = [n for n in ("sex", "zone") if table.groupby(x)[n].nunique().max() > 1]
            table = table.drop_duplicates([x, "estimate"]).sort_values(x)
            varies = [name for name in varies if table[name].nunique() > 1]
            for name, rows in table.groupby(varies) if varies else [((), table)]:
                label = ", ".join(name).replace("$", r"\$")
                (line,) = axes.plot(rows[x], rows["estimate"], ".-", label=label)
                axes.fill_between(
                    rows[x], rows["lower"], rows["upper"], color=line.get_color(), alpha=0.12
                )
            axes.set(xlabel=f"{x.capitalize()} (years)", ylabel=unit)
            axes.spines[["top", "right"]].set_visible(False)
            if varies:
                axes.legend(fontsize=7, ncols=2)
        return figure

    def _facts(self) -> dict[str, Any]:
        fit = f"chi-square {self._test.statistic:.4g} on {self._test.df} df"
        return super()._facts() | {"Fit": f"{fit}, p = {self._test.pvalue:.3g}"}

    def _tables(self, alpha: float) -> dict[str, pd.DataFrame]:
        zones = {"Zone effects": self.zone_effects(alpha)} if self.model._form.zone.any() else {}
        return super()._tables(alpha) | zones | {"Conditions": self.conditions()}

    def _content(self) -> dict[str, Any]:
        return super()._content() | {
            "goodness_of_fit": self._test,
            "conditions": self.conditions(),
            "log_ratios": self.log_ratios,
        }
