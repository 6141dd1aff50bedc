"""Plots of q by season and M by age."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fishstat.catch_sampling._results import CatchEffortResults

_AXES = {"season": "Season (fraction of the year)", "age": "Age (years)", "time": "Time (years)"}
_SAME_DAY = 0.004  # years
_DASHES = ["-", "--", ":", "-."]


def _settled_by(rates: pd.DataFrame, x: str, names: list[str]) -> bool:
    """Whether `x` and `names` fix the estimate, so that a line through them does not zigzag."""
    ordered = rates.assign(line=0).sort_values(x).groupby(["line", *names])[[x, "estimate"]].diff()
    jumps = ordered["estimate"].abs() / max(rates["estimate"].abs().max(), 1e-300)
    # Leap years shift a date's season a little, and the estimate with it.
    return not (jumps > 1e-6 + 5 * ordered[x])[ordered[x] < _SAME_DAY].any()


def _curves(rates: pd.DataFrame, choices: list[str]) -> pd.DataFrame:
    usable = (x for x in choices if rates[x].between(0, 200).all() and np.ptp(rates[x]) > _SAME_DAY)
    by = next((x for x in usable if _settled_by(rates, x, ["sex", "zone"])), "time")
    kept, level = ["sex", "zone", "cohort"], np.ptp(rates["estimate"]) == 0
    for name in ("cohort", "zone", "sex"):
        others = [n for n in kept if n != name]
        # Zones or sexes that are never sampled together may differ without showing it.
        together = rates.groupby(rates[by].round(2))[name].nunique().max() == rates[name].nunique()
        if level or ((together or name == "cohort") and _settled_by(rates, by, others)):
            kept = others
    rates = rates.round({by: 7}).drop_duplicates([*kept, by]).sort_values([*kept, by])
    colour, dash = [n for n in kept if n != "zone"], [n for n in kept if n == "zone"]
    labels = [", ".join(f"{name} {row[name]}" for name in kept) for row in rates.to_dict("records")]
    if not colour:
        colour, dash = dash, []
    styles = {
        style: rates.groupby(names).ngroup() if names else 0
        for style, names in (("colour", colour), ("dash", dash))
    }
    limits = rates[["estimate", "lower", "upper"]]
    return limits.assign(x=rates[by], axis=_AXES[by], label=labels, **styles).reset_index(drop=True)


def rate_curves(fit: "CatchEffortResults") -> dict[str, pd.DataFrame]:
    """The lines of each panel, by the title of its y axis. R draws the same ones."""
    natural = fit.natural_mortality()
    q = fit.catchability().assign(age=natural["age"])
    return {
        "q (per unit of effort)": _curves(q, ["season", "age"]),
        "M (per year)": _curves(natural, ["age"]),
    }


def plot_rates(fit: "CatchEffortResults") -> "Figure":
    from matplotlib import pyplot

    figure, panels = pyplot.subplots(1, 3, figsize=(12, 4.2), layout="constrained")
    for axes, (title, curves) in zip(panels, rate_curves(fit).items(), strict=False):
        for label, rows in curves.groupby("label", sort=False):
            colour, dash = f"C{rows['colour'].iloc[0]}", _DASHES[rows["dash"].iloc[0] % 4]
            text = label.replace("$", r"\$")
            axes.plot(rows["x"], rows["estimate"], dash, color=colour, label=text)
            axes.fill_between(rows["x"], rows["lower"], rows["upper"], fc=colour, alpha=0.15)
        axes.set(xlabel=curves["axis"].iloc[0], ylabel=title)
        axes.set_ylim(min(0, curves["lower"].min()), 1.08 * max(curves["upper"].max(), 0) or None)
        if curves["label"].nunique() > 1:
            axes.legend(
                fontsize=8, ncols=2, frameon=False, loc="lower right", bbox_to_anchor=(1, 1)
            )
    ratios = fit.log_ratios
    residuals = (ratios["observed"] - ratios["fitted"]) / ratios["se"]
    panels[2].axhline(0, color="0.4", linestyle="--", linewidth=1)
    panels[2].plot((ratios["time"] + ratios["next_time"]) / 2, residuals, ".", color="0.25")
    panels[2].set(xlabel=_AXES["time"], ylabel="Residual of the log ratio / its error")
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.ticklabel_format(axis="x", useOffset=False)
        axes.locator_params(axis="x", nbins=6)
    return figure
