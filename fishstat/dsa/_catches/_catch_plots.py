"""Pictures of the fit to commercial catches, and of the stock that it implies."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from fishstat.base._plots_style import (
    BLUE,
    GREY,
    ORANGE,
    band,
    figure_of,
    from_zero,
    label,
    whiskers,
)
from fishstat.base._text import percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from fishstat.dsa._catches._catch_results import CohortCatchResults
    from fishstat.dsa._catches._stock_results import StockSize

_UNIT = "(unit of the catches)"


def plot_cohort_catch(results: "CohortCatchResults") -> "Figure":
    """Observed against expected catches, and numbers at age from tp on."""
    model = results.model
    closed = model.upper < np.inf

    def catches(axes: "Axes") -> None:
        table = results.fitted_table()
        width = np.where(closed, model.upper - model.lower, np.nan)
        width[~closed] = np.nanmedian(width)
        middle = model.lower + width / 2
        for chosen, name, hatch in ((closed, "observed", None), (~closed, "plus group", "//")):
            if chosen.any():
                bars = middle[chosen], table["catch"][chosen], 0.9 * width[chosen]
                axes.bar(*bars, color="#d0d0d0", edgecolor="white", hatch=hatch, label=name)
        whiskers(axes, middle, table, "expected, with 95% limits")
        from_zero(axes, table[["catch", "estimate"]])
        label(axes, "Catches at age", "Age (years)", f"Catch {_UNIT}")

    def numbers(axes: "Axes") -> None:
        ages = np.linspace(model.tp, max(model.lower.max(), model.upper[closed].max()), 80)
        table = results.numbers(ages)
        band(axes, ages, table, "with 95% limits")
        from_zero(axes, table["estimate"])
        label(axes, "Numbers alive", "Age (years)", f"Number {_UNIT}")

    return figure_of([catches, numbers])


def draw_cohort_sizes(stock: "StockSize", axes: "Axes") -> None:
    limits = {"Np": "estimate", "Np_lower": "lower", "Np_upper": "upper"}
    table = stock.cohorts.rename(columns=limits)
    sound = table["status"] == "ok"
    whiskers(
        axes, table.index[sound], table[sound], f"own fit, with {percent(stock._level)} limits"
    )
    whiskers(axes, table.index[~sound], table[~sound], "borrowed or doubtful", ORANGE)
    from_zero(axes, table["estimate"])
    x = "Pseudo-cohort" if stock.pseudo_cohort else "Cohort (year of birth)"
    label(axes, f"Numbers at age {stock.tp}", x, f"Number {_UNIT}", whole_x=True)


def draw_total(stock: "StockSize", axes: "Axes") -> None:
    total = stock.total
    (band if total["estimate"].count() > 2 else whiskers)(
        axes, total.index, total, f"with {percent(stock._level)} limits"
    )
    from_zero(axes, total["estimate"])
    title = f"Stock at ages {stock.ages[0]} to {stock.ages[1]}"
    label(axes, title, "Start of year", f"Number {_UNIT}", whole_x=True)


def draw_catch_fit(stock: "StockSize", axes: "Axes") -> None:
    means = stock.fitted.dropna().groupby("age")[["catch", "fitted"]].mean()
    axes.bar(means.index, means["catch"], 0.85, color="#d0d0d0", label="observed")
    axes.plot(means.index, means["fitted"], "o-", color=BLUE, markersize=4, label="fitted")
    label(axes, "Catch fit", "Age (years)", f"Mean catch {_UNIT}", whole_x=True)


def draw_catch_residuals(stock: "StockSize", axes: "Axes") -> None:
    rows = stock.fitted.dropna()
    rows = rows[rows.groupby("cohort")["age"].transform("size") > 1]  # a lone catch fits exactly
    departure = 100 * (rows["catch"] / rows["fitted"] - 1)
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.plot(rows["age"], departure, "o", color=BLUE, alpha=0.35, markersize=4, label="a cohort")
    mean = departure.groupby(rows["age"]).mean()
    axes.plot(mean.index, mean, color=ORANGE, label="mean")
    label(axes, "Catch residuals", "Age (years)", "Observed above fitted (%)", whole_x=True)


def plot_stock(stock: "StockSize") -> "Figure":
    """Numbers by cohort and by year, the fit to the catches, and its residuals."""
    panels = [draw_catch_fit, draw_catch_residuals]
    if not stock.pseudo_cohort:
        panels = [draw_cohort_sizes, draw_total, *panels]
    return figure_of([partial(panel, stock) for panel in panels])
