"""Pictures of a survey fit. Each `draw_` function fills one set of axes."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fishstat.base._intervals import LEVEL
from fishstat.base._plots_style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    Panel,
    band,
    figure_of,
    from_zero,
    label,
    whiskers,
)
from fishstat.base._text import percent
from fishstat.lifetime._rates import mean_rate

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from fishstat.dsa._survival._results import DirectSurvivalResults

_AGE = "Age (years)"


def _by_age(results: "DirectSurvivalResults") -> tuple[pd.DataFrame, bool]:
    """Counts and fitted counts summed over years and cohorts, and whether they are densities."""
    rows = results.classes()
    points = bool((rows["lower"] == rows["upper"]).all())
    if points and "year" in rows:
        years_on = np.round(rows["lower"] - rows["lower"].iloc[0])  # survey dates drift
        rows["lower"] = rows["upper"] = years_on + (rows["lower"] - years_on).mean()
    sums = rows.groupby(["lower", "upper"], as_index=False)[["count", "fitted"]].sum()
    sums["plus"] = sums["upper"] == np.inf
    width = (sums["upper"] - sums["lower"]).where(~sums["plus"], 0)
    sums[["count", "fitted"]] = sums[["count", "fitted"]].div(width.where(width > 0, 1), axis=0)
    return sums.set_index(sums["lower"] + width / 2).sort_index(), not points


def draw_fit(results: "DirectSurvivalResults", axes: "Axes") -> None:
    rows, densities = _by_age(results)
    closed, plus = rows[~rows["plus"]], rows[rows["plus"]]
    seen, empty = closed[closed["count"] > 0], closed[closed["count"] == 0]
    axes.plot(seen.index, seen["count"], "o", color=GREY, markersize=4, label="observed")
    axes.plot(
        closed.index, closed["fitted"].where(closed["fitted"] > 0), color=BLUE, label="fitted"
    )
    if len(plus):
        axes.plot(plus.index, plus["count"], "s", color=GREY, label="plus group, in all")
        axes.plot(plus.index, plus["fitted"], "_", color=BLUE, markersize=14)
    if len(empty):
        floor, on_axis = np.full(len(empty), 0.02), axes.get_xaxis_transform()
        axes.plot(empty.index, floor, "v", color=ORANGE, transform=on_axis, label="none caught")
    axes.set_yscale("log")
    unit = "Fish" if results._counts_fish else "Summed index"
    label(axes, "Fit to the survey", _AGE, f"{unit}{' per year of age' * densities} (log scale)")


def draw_residuals(results: "DirectSurvivalResults", by: str, axes: "Axes") -> None:
    residuals = results.residuals(by)["standardised"]
    axes.axhspan(-2, 2, color=GREY, alpha=0.08, linewidth=0)
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.vlines(residuals.index, 0, residuals, color=BLUE, linewidth=1.2)
    axes.plot(residuals.index, residuals, "o", color=BLUE, markersize=4)
    x = {"age": "First age of the group (years)", "year": "Year"}.get(by, "Cohort (year of birth)")
    y = f"{'Count' if by == 'age' else 'Mean age'} above fitted (standard errors)"
    label(axes, f"Residuals by {by}", x, y, whole_x=by != "age")


def draw_mortality(
    results: "DirectSurvivalResults",
    axes: "Axes",
    natural: float | None = None,
    level: float = LEVEL,
) -> None:
    """The total rate with its band; and the natural rate, given its coefficient."""
    first, last = results.interval
    ages = np.linspace(max(first, last / 100), last, 80)  # the rate at age 0 is 0 or infinite
    rates = results.get_prediction(ages, level=level)
    band(axes, ages, rates, f"total Z, with {percent(level)} limits")
    if natural is not None:
        rate = mean_rate(natural, results.params["alpha"], ages, ages)
        axes.plot(ages, rate, "--", color=GREEN, label="natural M (assumed)")
        rates["natural"] = rate
    from_zero(axes, rates.filter(["estimate", "natural"]))
    label(axes, "Mortality at age", _AGE, "Rate (per year)")


def _draw_by_cohort(
    table: pd.DataFrame, column: str, title: str, y: str, axes: "Axes", level: float
) -> None:
    numbered = pd.api.types.is_numeric_dtype(table.index)
    x = table.index if numbered else np.arange(len(table))
    whiskers(axes, x, table.rename(columns={column: "estimate"}), f"with {percent(level)} limits")
    from_zero(axes, table[column])
    label(axes, title, "Cohort (year of birth)" if numbered else "Cohort", y, whole_x=numbered)
    if not numbered:
        axes.set_xticks(x, list(map(str, table.index)), parse_math=False, rotation=45, ha="right")


def draw_cohort_effects(effects: pd.DataFrame, axes: "Axes", level: float = LEVEL) -> None:
    axes.axhline(1, color=GREY, linewidth=0.8, linestyle="--", label="baseline")
    _draw_by_cohort(
        effects, "k_star", "Cohort effects", "k* (multiple of the baseline's Z)", axes, level
    )


def draw_recruitment(
    recruitment: pd.DataFrame, age: float, axes: "Axes", level: float = LEVEL
) -> None:
    y = f"Index at age {age:.3g} (unit of the survey)"
    _draw_by_cohort(recruitment, "recruitment", "Recruitment", y, axes, level)


def draw_life_expectancy(lives: pd.DataFrame, axes: "Axes", level: float) -> None:
    _draw_by_cohort(lives, "life_expectancy", "Life expectancy", "Years", axes, level)


def draw_retrospective(table: pd.DataFrame, axes: "Axes") -> None:
    axes.axhline(table["mean_rate"].iloc[0], color=GREY, linewidth=0.8, ls="--", label="all years")
    axes.plot(table.index, table["mean_rate"], "o-", color=BLUE, markersize=4)
    axes.set_ylim(0, 1.2 * table["mean_rate"].max())
    label(axes, "Retrospective", "Last year of data", "Mean Z (per year)", whole_x=True)


def plot_fit(results: "DirectSurvivalResults") -> "Figure":
    """The fit, mortality at age, and the cohorts' effects and recruitment where there are any."""
    cohorts = results._fitted.sample.cohorts
    panels: list[Panel] = [partial(draw_fit, results), partial(draw_mortality, results)]
    if results.converged and cohorts is not None and len(cohorts) > 1:
        panels.append(partial(draw_cohort_effects, results.cohort_effects()))
        panels.append(partial(draw_recruitment, results.recruitment(), results.interval[0]))
    return figure_of(panels, None if results.converged else "This fit did NOT converge")
