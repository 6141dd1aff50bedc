"""Stock size by cohort, and by year and age."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from fishstat.base._errors import Message
from fishstat.base._intervals import LEVEL
from fishstat.base._text import Text, paragraph, percent, table
from fishstat.dsa._catches._vpa import compare

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class StockSize:
    """The stock that the catches imply, in their unit. Rates are per year.

    Limits are at the `level` given to `assess`.

    Attributes
    ----------
    cohorts
        By year of birth: `Np` (the number at age tp), `k_star`, `tc` and `N0`, each with `_lower`
        and `_upper`; `mean_z` and `mean_f` over the fitted ages; `rsquared`; the number of
        `classes` seen; and a `status` that is "ok" or the reason for doubt.
    tp, ages
        The first fitted age, and the first and last, less any plus group.
    pseudo_cohort
        Whether the years were averaged and read as one cohort.
    numbers, fishing_mortality, total_mortality
        By year and fitted age; numbers are at the start of the year. NaN where the fit is silent.
    total
        The numbers summed over the fitted ages, by year: estimate, se, lower and upper.
    fitted
        One row a catch: cohort, year, age, catch and fitted.
    notes, warnings
        What was assumed or left out, and what should be doubted.
    """

    cohorts: pd.DataFrame
    tp: int
    ages: tuple[int, int]
    pseudo_cohort: bool
    numbers: pd.DataFrame
    fishing_mortality: pd.DataFrame
    total_mortality: pd.DataFrame
    total: pd.DataFrame
    fitted: pd.DataFrame
    notes: list[Message]
    warnings: list[Message]
    _catch: pd.DataFrame
    _level: float = LEVEL
    _tc_se: float = 0.0  # of the cohorts' median tc

    def __repr__(self) -> str:
        what = "one pseudo-cohort" if self.pseudo_cohort else f"{len(self.cohorts)} cohorts"
        return f"<StockSize: {what}, ages {self.ages[0]} to {self.ages[1]}; see summary()>"

    def _text(self) -> str:
        """The summary without its notes and warnings."""
        shown = ["Np", "Np_lower", "Np_upper", "k_star", "mean_f", "tc", "rsquared", "status"]
        cohorts = self.cohorts[shown].dropna(axis=1, how="all")
        ages = f"ages {self.ages[0]} to {self.ages[1]}"
        legend = f"Np is the number at age {self.tp}, in the unit of the catches; mean_f is per "
        legend += f"year over {ages}. It is a long-run average over "
        legend += "all the years of catches" if self.pseudo_cohort else "the cohort's life"
        legend += f", not the current F. Limits are {percent(self._level)}."
        lines = [table(cohorts, 3), paragraph(legend)]
        if len(total := self.total.dropna(subset="estimate")):
            lines += ["", f"Numbers at {ages} together, at the start of the latest years"]
            lines.append(table(total.tail(1 if self.pseudo_cohort else 5), 3))
        return "\n".join(lines)

    def summary(self) -> Text:
        """The cohorts, the latest totals, the doubts and the assumptions."""
        lines = ["Stock size from the catches", "", self._text(), ""]
        lines += [paragraph(message, "Warning: ") for message in self.warnings]
        lines += [paragraph(note, "Note: ") for note in self.notes]
        return Text("\n".join(lines))

    def compare_vpa(
        self, natural_mortality: Any, terminal_f: Any = None, *, plus_group: Any = "auto"
    ) -> pd.DataFrame:
        """Np beside the numbers at tp from `cohort_analysis`, by cohort (section 2.7).

        The arguments are those of `cohort_analysis`. Without `terminal_f` it runs on the fitted
        ages with this fit's own F, so agreement is then no independent check where `cumulative_f`,
        the cohort's summed F, is below about 2. The column `terminal_f_from` says which was done;
        `vpa` holds the numbers, and `ratio` is Np over them.
        """
        return compare(self, natural_mortality, terminal_f, plus_group)

    def plot(self) -> "Figure":
        """Numbers by cohort and by year with their limits, and the fit to the catches."""
        from fishstat.dsa._catches._catch_plots import plot_stock

        return plot_stock(self)
