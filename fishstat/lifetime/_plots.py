"""Plots of laws, per-recruit curves, stock paths and fitted curves."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fishstat.lifetime._growth import VonBertalanffy
    from fishstat.lifetime._law import SurvivalLaw

_PER_RECRUIT = "per recruit (unit of weight)"


def _panels(count: int = 1) -> tuple["Figure", Any]:
    import matplotlib.pyplot as plt

    return plt.subplots(1, count, figsize=(2 + 4.2 * count, 4), layout="constrained")


def fitted_curve(x: Floats, y: Floats, curve: pd.DataFrame, xlabel: str, ylabel: str) -> "Figure":
    """Observations, and a curve with its limits."""
    figure, axes = _panels()
    axes.plot(x, y, "o", color="0.3", markersize=4, alpha=0.7 if len(x) < 200 else 0.15)
    axes.plot(curve.index, curve["estimate"], label="Fitted")
    axes.set(xlabel=xlabel, ylabel=ylabel, ylim=(0, 1.1 * max(y.max(), curve["estimate"].max())))
    if curve["upper"].notna().any():
        axes.fill_between(
            curve.index, curve["lower"], curve["upper"], alpha=0.25, label="95% limits"
        )
    axes.legend()
    return figure


def law(law: "SurvivalLaw", oldest: float) -> "Figure":
    """Mortality and survival at age, with and without fishing."""
    figure, (rates, survival) = _panels(2)
    ages = np.linspace(oldest / 200, oldest, 400)
    lines = {"Total": law} if law.F > 0 else {}
    for label, shown in (lines | {"Natural": law.with_fishing(0)}).items():
        rates.plot(ages, shown.hazard(ages), label=label)
        survival.semilogy([0, *ages], shown.sf([0, *ages]))
    rates.set(xlabel="Age (years)", ylabel="Mortality (per year)", ylim=(0, None))
    survival.set(xlabel="Age (years)", ylabel="Share surviving from birth")
    rates.legend()
    return figure


def _fishing_axis(law: "SurvivalLaw", ages: Any) -> tuple[float, str]:
    """What to multiply a coefficient by, and the axis label."""
    if ages is None:
        return 1.0, "Fishing coefficient F"
    factor = float(law.with_fishing(1, 0).mean_fishing_rate(*ages))
    return factor, f"Mean F at ages {ages[0]:g} to {ages[1]:g}, if fished (per year)"


def yield_curve(law: "SurvivalLaw", growth: "VonBertalanffy", tr: float, ages: Any) -> "Figure":
    """Yield and biomass per recruit against fishing."""
    factor, label = _fishing_axis(law, ages)
    marks = dict(zip(("F0.1", "Fmax"), law.f_01_and_f_max(growth, tr), strict=True))
    marks["Present F"] = law.F
    fishing = np.linspace(0, 2 * np.nanmax([*marks.values(), law.M]), 150)
    curves = law.with_fishing(fishing)
    figure, panels = _panels(2)
    panels[0].plot(factor * fishing, curves.yield_per_recruit(growth, tr))
    panels[1].plot(factor * fishing, curves.biomass_per_recruit(growth, tr))
    for axes, quantity in zip(panels, ("Yield", "Biomass"), strict=True):
        for (name, F), style in zip(marks.items(), (":", "--", "-"), strict=True):
            if F > 0:
                axes.axvline(factor * F, color="0.3", linestyle=style, linewidth=1, label=name)
        axes.set(xlabel=label, ylabel=f"{quantity} {_PER_RECRUIT}", xlim=(0, None), ylim=(0, None))
    panels[1].legend()
    return figure


def isopleths(law: "SurvivalLaw", table: pd.DataFrame, ages: Any) -> "Figure":
    """Contours of yield per recruit over fishing and the age of first capture."""
    factor, label = _fishing_axis(law, ages)
    figure, axes = _panels()
    filled = axes.contourf(factor * table.columns, table.index, table, 14, cmap="YlGnBu")
    figure.colorbar(filled, label=f"Yield {_PER_RECRUIT}")
    axes.plot(factor * law.F, law.tc, "o", color="red", label="Present", clip_on=False)
    axes.set(xlabel=label, ylabel="Age of first capture (years)")
    axes.legend()
    return figure


def paths(ages: Floats, stock: Floats, mean: Floats) -> "Figure":
    """Simulated cohorts about their mean."""
    figure, axes = _panels()
    axes.plot(ages, stock.T, color="0.6", linewidth=0.6)
    axes.plot(ages, mean, label="Mean")
    axes.set(xlabel="Age (years)", ylabel="Fish alive (number)")
    axes.legend()
    return figure
