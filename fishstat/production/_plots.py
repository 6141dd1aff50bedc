"""Pictures of a production fit. Each panel draws on the Axes that it is given."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fishstat.base._checks import one_of
from fishstat.base._errors import InputError
from fishstat.production._law import ProductionLaw

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from fishstat.production._fit import ProductionFit

Panel = Callable[["Axes"], None]

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_MARKS = "os^D"
_KOBE = {
    "green": ("#8fd0a8", "neither"),
    "yellow": ("#f5e97f", "overfished"),
    "orange": ("#f5bd7a", "overfishing"),
    "red": ("#e88f88", "both"),
}
_RATIOS = {"b_bmsy": "B / B_MSY", "f_fmsy": "F / F_MSY"}


def _finish(axes: "Axes", title: str, y: str, x: str = "Year") -> None:
    axes.set(xlabel=x, ylabel=y)
    axes.set_title(title, loc="left", fontsize=11, fontweight="bold")
    axes.spines[["top", "right"]].set_visible(False)
    if x == "Year":
        axes.locator_params(axis="x", integer=True, nbins=7, steps=[1, 2, 5, 10])
    lines = [artist for artist in axes.get_children() if artist.get_gid()]
    if lines:  # names are users' text: no mathtext, and a leading underscore must not hide one
        size, across = (8, 1) if len(lines) < 6 else (6, 3)
        legend = axes.legend(
            lines, [" "] * len(lines), fontsize=size, ncols=across, edgecolor="none"
        )
        for text, line in zip(legend.get_texts(), lines, strict=True):
            text.set(text=line.get_gid(), parse_math=False)
            line.set_gid(None)  # type: ignore[arg-type]


def _indices(fit: "ProductionFit", axes: "Axes", residuals: bool = False) -> None:
    groups = fit.residuals().groupby("index", sort=False)
    for number, (name, rows) in enumerate(groups):
        years, colour = rows.index.get_level_values("year"), _COLOURS[number % len(_COLOURS)]
        unit = rows["observed"].mean() if len(groups) > 1 else 1
        errors = rows["one_step" if "one_step" in rows else "residual"]
        values = errors if residuals else rows["observed"] / unit
        mark = _MARKS[number // len(_COLOURS) % len(_MARKS)]
        axes.plot(years, values, mark, color=colour, markersize=4, gid=name)
        if residuals:
            axes.vlines(years, 0, values, color=colour, alpha=0.4)
        else:
            seen = rows["observed"].notna()
            within = (seen.cummax() & seen[::-1].cummax()) | (len(groups) == 1)
            axes.plot(years, rows["fitted"].where(within) / unit, color=colour)
    if residuals:
        axes.axhline(0, color="0.3", linewidth=0.8)
        if "one_step" in rows:
            return _finish(axes, "One-step-ahead residuals", "Standard deviations")
        return _finish(axes, "Residuals", "log(observed / fitted)")
    axes.set_ylim(bottom=0)
    title = "Index (no fit)" if fit._verdict.failure else "Index and fit"
    return _finish(axes, title, "Index over its mean" if len(groups) > 1 else "Index (as given)")


def _band(axes: "Axes", table: pd.DataFrame, name: str, colour: str, label: str) -> None:
    limits = table[f"{name}_lower"], table[f"{name}_upper"].clip(upper=1e12)
    axes.fill_between(table.index, *limits, color=colour, alpha=0.2, linewidth=0)
    axes.plot(table.index, table[name], ".-", color=colour, markersize=4, gid=label)


def _ratio(fit: "ProductionFit", ahead: Any, name: str, axes: "Axes") -> None:
    table = fit._trajectory(0.05)
    _band(axes, table, name, _COLOURS[0], "estimate, 95% limits")
    top = max(table[name].max(), 1)
    if ahead is not None:
        _band(axes, ahead, name, _COLOURS[1], "projected")
        top = max(top, min(ahead[name].max(), 2 * top))
    axes.axhline(1, color="0.3", linewidth=0.8, linestyle="--")
    axes.set_ylim(0, min(axes.get_ylim()[1], 1.8 * top))
    title = "Biomass at the start of the year" if name == "b_bmsy" else "Fishing mortality"
    _finish(axes, title, _RATIOS[name])


def _catch(fit: "ProductionFit", ahead: Any, axes: "Axes") -> None:
    series = fit._problem.series
    axes.bar(series.years, series.catch, color="0.65")
    if ahead is not None:
        _band(axes, ahead, "catch", _COLOURS[1], "projected")
    if np.isfinite(fit.msy):
        axes.axhline(fit.msy, color=_COLOURS[0], linestyle="--", gid="MSY")
    _finish(axes, "Catch", "Catch a year (as given)")


def production_curve(fit: "ProductionFit") -> pd.DataFrame:
    """Surplus production from no biomass to K."""
    p = fit.law.p  # with noise, the long-run mean follows a lower curve, whose peak is the MSY
    law = ProductionLaw(fit.fmsy * (1 + p), fit.law.K * fit.bmsy / fit.law.bmsy, p)
    biomass = law.K * np.linspace(0, 1, 101) ** 1.5
    return pd.DataFrame({"biomass": biomass, "production": law.production(biomass)})


def _label_ends(axes: "Axes", x: pd.Series, y: pd.Series) -> None:
    for year in (x.index[0], x.index[-1]):
        where = {"xytext": (4, 5), "textcoords": "offset points"}
        axes.annotate(str(year), (x[year], y[year]), fontsize=8, **where)  # type: ignore[arg-type]


def _production(fit: "ProductionFit", axes: "Axes") -> None:
    curve, table = production_curve(fit), fit._trajectory(0.05).iloc[:-1]
    axes.plot(curve["biomass"], curve["production"], color=_COLOURS[0], gid="surplus production")
    axes.plot(table["mean_biomass"], table["catch"], ".-", color="0.45", linewidth=0.6, gid="catch")
    axes.plot(fit.bmsy, fit.msy, "D", color=_COLOURS[1], gid="MSY")
    _label_ends(axes, table["mean_biomass"], table["catch"])
    axes.set(xlim=(0, None), ylim=(0, 1.1 * axes.get_ylim()[1]))
    _finish(axes, "Production curve", "Weight a year (unit of the catch)", "Mean biomass")


def _kobe(fit: "ProductionFit", axes: "Axes") -> None:
    table, last = fit._trajectory(0.05).iloc[:-1], fit.reference_points()
    x, y = table["b_bmsy"], table["f_fmsy"]
    right, top = 1.12 * max(x.max(), fit.b_bmsy, 1.8), 1.25 * max(y.max(), 1.6)
    corners = ((1, right), (0, 1)), ((0, 1), (0, 1)), ((1, right), (1, top)), ((0, 1), (1, top))
    for (across, up), (colour, _) in zip(corners, _KOBE.values(), strict=True):
        axes.fill_between(across, *up, color=colour, alpha=0.7, linewidth=0)
    axes.plot(x, y, ".-", color="0.25", linewidth=0.8)
    _label_ends(axes, x, y)
    across, up = (last.loc[name, ["lower", "upper"]].clip(upper=1e6) for name in _RATIOS)
    axes.hlines(fit.f_fmsy, *across, color=_COLOURS[0])
    axes.vlines(fit.b_bmsy, *up, color=_COLOURS[0])
    axes.plot(fit.b_bmsy, fit.f_fmsy, "o", color=_COLOURS[0], gid=f"end of {x.index[-1]}")
    axes.set(xlim=(0, right), ylim=(0, top))
    _finish(axes, "Kobe plot", _RATIOS["f_fmsy"], _RATIOS["b_bmsy"])


def _risk(ahead: pd.DataFrame, axes: "Axes") -> None:
    table, base = ahead.iloc[:-1], 0
    for name, (colour, meaning) in _KOBE.items():
        bars = axes.bar(table.index, table[f"p_{name}"], bottom=base, color=colour)
        bars[0].set_gid(meaning)
        base = base + table[f"p_{name}"]
    axes.set(ylim=(0, 1), xlim=(table.index[0] - 0.6, table.index[-1] + 0.6 + 0.4 * len(table)))
    _finish(axes, "Projected status", "Probability")
    axes.set_xticks([tick for tick in axes.get_xticks() if tick in table.index])


def _priors(fit: Any, axes: "Axes") -> None:
    """Each on the scale of its own prior."""
    table = fit.prior_effects()
    values = table.filter(regex="^(prior|estimate)")
    scaled = values.apply(lambda row: row if row.name == "p" else np.log(row), axis=1)
    reach = scaled["prior_upper"] - scaled["prior"]
    scaled, rows = scaled.sub(scaled["prior"], axis=0).div(reach, axis=0), -np.arange(len(table))
    axes.barh(rows, 2, 0.6, -1, color="0.85")[0].set_gid("prior, 95%")
    axes.hlines(rows, scaled["estimate_lower"], scaled["estimate_upper"], color=_COLOURS[0])
    axes.plot(scaled["estimate"], rows, "o", color=_COLOURS[0], gid="estimate, 95% limits")
    axes.set_yticks(
        rows, [f"{name} = {x:.3g}" for name, x in table["estimate"].items()], fontsize=8
    )
    axes.set_xticks([-1, 0, 1], ["lower", "median", "upper"])
    axes.set_ylim(-len(table) - 0.8, 0.5)
    _finish(axes, "Priors and estimates", "", "Place in the prior")


def panels(fit: "ProductionFit", ahead: pd.DataFrame | None = None) -> dict[str, Panel]:
    """The panels that can be drawn, by name."""
    data: dict[str, Panel] = {"fit": partial(_indices, fit), "catch": partial(_catch, fit, ahead)}
    if fit._verdict.failure:
        return data
    return data | {
        "residuals": partial(_indices, fit, residuals=True),
        "biomass": partial(_ratio, fit, ahead, "b_bmsy"),
        "fishing": partial(_ratio, fit, ahead, "f_fmsy"),
        "production": partial(_production, fit),
        "kobe": partial(_kobe, fit),
        **({"priors": partial(_priors, fit)} if hasattr(fit, "prior_effects") else {}),
        **({} if ahead is None else {"risk": partial(_risk, ahead)}),
    }


def _peels(trajectories: pd.DataFrame, mohns_rho: pd.Series, name: str, axes: "Axes") -> None:
    for peel, (_, track) in enumerate(trajectories[name].groupby("last_year", sort=False)):
        colour = _COLOURS[(peel - 1) % len(_COLOURS)] if peel else "black"
        years = track.index.get_level_values("year")
        axes.plot(years, track, "o-", color=colour, markevery=[-1], markersize=4, linewidth=1.1)
    axes.axhline(1, color="0.3", linewidth=0.8, linestyle="--")
    axes.set_ylim(bottom=0)
    when = " at the year's end" if name == "b_bmsy" else ""
    rho = "not known" if np.isnan(mohns_rho[name]) else f"{mohns_rho[name]:.2f}"
    _finish(axes, f"Mohn's rho {rho}", _RATIOS[name] + when)


def plot_hindcast(predictions: pd.DataFrame, mase: pd.Series, axes: "Axes") -> None:
    for number, (name, rows) in enumerate(predictions.groupby("index", sort=False)):
        years, colour = rows.index.get_level_values("year"), _COLOURS[number % len(_COLOURS)]
        values = rows / rows["observed"].mean()
        label = f"{name}: MASE {mase.get(name, np.nan):.2f}"
        axes.plot(years, values["observed"], "o-", color=colour, markersize=4, gid=label)
        axes.plot(years, values["predicted"], "x", color=colour)
    axes.set_ylim(bottom=0)
    _finish(axes, "Observed (dots) and predicted (crosses)", "Index over its mean")


def retrospective_panels(trajectories: pd.DataFrame, mohns_rho: pd.Series) -> list[Panel]:
    return [partial(_peels, trajectories, mohns_rho, name) for name in _RATIOS]


def _figure(chosen: Sequence[Panel]) -> "Figure":
    import matplotlib.pyplot as plt

    rows = 1 + (len(chosen) > 3) + (len(chosen) > 6)
    across = -(-len(chosen) // rows)
    figure = plt.figure(figsize=(4.8 * across, 3.7 * rows), layout="constrained")
    for place, draw in enumerate(chosen):
        draw(figure.add_subplot(rows, across, place + 1))
    return figure


def plot_retrospective(trajectories: pd.DataFrame, mohns_rho: pd.Series) -> "Figure":
    return _figure(retrospective_panels(trajectories, mohns_rho))


def plot_results(fit: "ProductionFit", which: Any, ahead: pd.DataFrame | None) -> "Figure":
    if ahead is not None and "p_green" not in getattr(ahead, "columns", ()):
        raise InputError("projection must be a table from project().", code="bad_type")
    available = panels(fit, ahead)
    if which is None and ahead is not None:
        which = ["biomass", "fishing", "catch", "risk"]
    elif which is None:
        which = [name for name in available if name != "catch" or fit._verdict.failure][:6]
    names = [which] if isinstance(which, str) else list(which) or [""]
    figure = _figure([available[one_of(name, "which", tuple(available))] for name in names])
    if not fit.identified:
        figure.suptitle("The data do not determine K and r: see the warnings", color=_COLOURS[1])
    return figure
