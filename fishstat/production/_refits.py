"""Refits without the last years: retrospective patterns and hindcast skill."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fishstat.base import _text
from fishstat.base._checks import as_count
from fishstat.base._errors import InputError, warn
from fishstat.base._peels import mase, mohns_rho
from fishstat.base._wording import listed
from fishstat.production._estimate import FISHING, START, Status
from fishstat.production._plots import plot_retrospective
from fishstat.production._problem import ROW

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fishstat.production._fit import ProductionFit

_COMPARED = ["b_bmsy", "f_fmsy", "biomass", "fishing_mortality", "msy"]


@dataclass(frozen=True, repr=False)
class ProductionRetrospective:
    """A production fit repeated without its last years.

    table: by the last year fitted, that fit's status and final estimates.
    trajectories: by last year and year, the biomass at the year's end, F, and their ratios.
    mohns_rho: the mean relative difference of the shorter fits' final estimates from the full
        fit's for the same years. Only fits whose status is "ok" count, here and below.
    predictions: by index and year, the observed value, its prediction from the fit that ends a
        year before, and the `naive` one, which is the last value seen.
    mase: by index, the mean absolute log error of the predictions over that of the naive ones.
        Below 1, the model has skill.
    """

    table: pd.DataFrame
    trajectories: pd.DataFrame
    mohns_rho: pd.Series
    predictions: pd.DataFrame
    mase: pd.Series

    def summary(self) -> str:
        """The final estimates of each fit, Mohn's rho and the hindcast skill."""
        parts = [self.table, self.mohns_rho.to_frame("Mohn's rho"), self.mase.to_frame("MASE")]
        return _text.Text("\n\n".join(["Retrospective runs", *map(_text.table, parts)]))

    def plot(self) -> "Figure":
        """Draw B / B_MSY and F / F_MSY from each fit."""
        return plot_retrospective(self.trajectories, self.mohns_rho)

    def __repr__(self) -> str:
        return str(self.summary())


def _by_year(fit: Any) -> pd.DataFrame:
    biomass, rate = np.exp(fit.years[1:, START, 0]), fit.years[:-1, FISHING, 0]
    bmsy, fmsy, msy = (fit.values[ROW[name]] for name in ("bmsy", "fmsy", "msy"))
    columns = [biomass / bmsy, rate / fmsy, biomass, rate, msy]
    years = pd.Index(fit.problem.series.years[: rate.size], name="year")
    return pd.DataFrame(dict(zip(_COMPARED, columns, strict=True)), years)


def _predict_next(fit: "ProductionFit", peel: Any) -> dict[tuple[str, int], list[float]]:
    series, at, rows = fit._problem.series, peel.problem.last + 1, {}
    for name, predicted in zip(peel.problem.series.names, fit._next_indices(peel), strict=True):
        values = series.index[series.names.index(name)]
        if not np.isnan(values[at]):
            naive = values[:at][~np.isnan(values[:at])][-1]
            rows[name, series.years[at]] = [values[at], predicted, naive]
    return rows


def _refit(fit: "ProductionFit", years: int) -> tuple[str, Any]:
    try:
        peel, verdict = fit._peel(years) if years else (fit._estimate, fit._verdict)
    except InputError:
        return "too short", None
    if verdict.failure or peel.status != Status.CONVERGED:
        return "no fit", None
    if peel.problem.last != fit._problem.last - years:
        return "no catch", None
    return "not determined" if verdict.undetermined else "ok", peel


def retrospective(fit: "ProductionFit", peels: int) -> ProductionRetrospective:
    full = fit._sound
    years = full.problem.series.years[: full.problem.last + 1]
    if as_count(peels, "peels") > years.size - 4:
        raise InputError(
            f"{years.size} years allow at most {max(years.size - 4, 0)} peels.",
            code="too_few_years",
        )
    status, tracks = {}, {}
    predicted: dict[tuple[str, int], list[float]] = {}
    for cut in range(int(peels) + 1):
        last = years[-1 - cut]
        status[last], peel = _refit(fit, cut)
        if peel is not None:
            tracks[last] = _by_year(peel)
            predicted |= _predict_next(fit, peel) if cut and status[last] == "ok" else {}
    if troubled := [f"{year} ({word})" for year, word in status.items() if word != "ok"]:
        warn(
            f"The retrospective runs that end in {listed(troubled)} are left out of Mohn's rho "
            "and the hindcast.",
            code="doubtful_peels",
        )
    whole = _by_year(full)
    finals = pd.DataFrame([track.iloc[-1] for track in tracks.values()], columns=_COMPARED)
    sound = [last for last, word in list(status.items())[1:] if word == "ok"]
    table = finals.reindex(pd.Index(list(status), name="last_year"))
    rho = mohns_rho(table.loc[sound], whole.loc[sound])
    table.insert(0, "status", list(status.values()))
    rows = pd.MultiIndex.from_tuples(list(predicted), names=["index", "year"])
    columns = ["observed", "predicted", "naive"]
    predictions = pd.DataFrame(list(predicted.values()), rows, columns, float).sort_index()
    trajectories = pd.concat({years[-1]: whole} | tracks, names=["last_year"]).drop(columns="msy")
    return ProductionRetrospective(
        table, trajectories, rho, predictions, mase(predictions, "index")
    )
