"""Figures of structured populations."""

from typing import Any

import numpy as np
import pandas as pd

_LABELS = {
    "number": "Number of fish",
    "biomass": "Biomass",
    "spawning_biomass": "Spawning biomass",
    "food": "Food density",
    "mean_length": "Mean length",
    "yield": "Yield per year",
    "birth_rate": "Births per year",
    "recruits": "Recruits per year",
    "predators": "Predators",
}


def _panels(count: int) -> tuple[Any, Any]:
    import matplotlib.pyplot as plt

    rows = 1 + (count > 3)
    columns = -(-count // rows)
    size = (1 + 3.6 * columns, 0.4 + 3.2 * rows)
    figure, axes = plt.subplots(rows, columns, figsize=size, layout="constrained")
    return figure, np.ravel(axes)


def plot_projection(table: pd.DataFrame) -> Any:
    if "biomass" in table:
        names = ["biomass", "spawning_biomass", "yield", "birth_rate", "mean_length", "food"]
    else:
        names = [name for name in ("number", "recruits", "predators") if name in table]
    figure, axes = _panels(len(names))
    for axis, name in zip(axes, names, strict=True):
        values = table[name]
        axis.plot(table.index, values)
        axis.set(xlabel="Time (years)", ylabel=_LABELS[name])
        axis.locator_params(axis="x", nbins=4)  # calendar years are wide labels
        if values.max() > 1000 * values.min() > 0:
            axis.set_yscale("log")
        else:
            axis.set_ylim(0, 1.05 * values.max() or 1)
    return figure


def plot_yield(curves: dict[float, pd.DataFrame]) -> Any:
    figure, axes = _panels(3)
    for axis, name in zip(axes, ("yield", "spawning_biomass", "food"), strict=True):
        for size, curve in curves.items():
            (line,) = axis.plot(curve[name], ":")
            label = f"from length {size:g}" if size else "all lengths"
            axis.plot(curve[name].where(curve["stable"]), color=line.get_color(), label=label)
        axis.set(xlabel="Harvest rate (per year)", ylabel=f"{_LABELS[name]} at equilibrium")
        axis.set_ylim(bottom=0)
    entries = axes[0].get_legend_handles_labels()
    title = "Fish harvested (dotted where the stock cycles)"
    figure.legend(*entries, loc="outside upper center", ncols=5, title=title, frameon=False)
    return figure


def plot_lengths(classes: pd.DataFrame, whole: pd.DataFrame, unit: str | None) -> Any:
    """The sample with the fit over it, and the fraction longer than each length."""
    figure, (left, right) = _panels(2)
    closed, seen = (table[np.isfinite(table["upper"])] for table in (classes, whole))
    width = seen["upper"] - seen["lower"]
    colours = np.where(seen["lower"].isin(closed["lower"]), "C0", "0.8")
    left.bar(seen["lower"], seen["observed"] / width, width, align="edge", color=colours)
    middle, width = (closed["lower"] + closed["upper"]) / 2, closed["upper"] - closed["lower"]
    left.plot(middle, closed["fitted"] / width, color="C1", label="fitted")
    longer = classes[["observed", "fitted"]][::-1].cumsum()[::-1]
    right.plot(classes["lower"], longer["observed"], "o", markersize=3, label="observed")
    right.plot(classes["lower"], longer["fitted"], label="fitted")
    length = f"Length ({unit})" if unit else "Length"
    left.set(xlabel=length, ylabel=f"Share of the fish used, per {unit or 'unit of length'}")
    right.set(xlabel=length, ylabel="Fraction longer", yscale="log")
    right.legend(frameon=False)
    return figure
