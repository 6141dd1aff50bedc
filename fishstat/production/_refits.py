"""Refits without the last years: retrospective patterns and hindcast skill."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fishstat.base import _text
from fishstat.base._checks import as_count
from fishstat.base._errors import InputError, warn
from fishstat.base._peels import mase, mohns_rho
from fishstat.base._wording import listed
from fishstat.production._estimate import FISHING, START, Estimate, Status, estimate
from fishstat.production._plots import plot_retrospective
from fishstat.production._problem import ROW
from fishstat.production._verdict import judge

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COMPARED = ["b_bmsy", "f_fmsy", "biomass", "fishing_mortality", "msy"]


@dataclass(frozen=True, repr=False)
class ProductionRetrospective:
    """A production fit repeated without its last years.

    table: by the last year fitted, that fit's status and final estimates.
    trajectories: by last year and year, the biomass at the year's end, F, and their ratios.
    mohns_rho: the mean relative difference of the shorter fits' final estimates from the full
        fit's for the same years. Fits that failed take no part.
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


def _by_year(fit: Estimate) -> pd.DataFrame:
    biomass, rate = np.exp(fit.years[1:, START, 0]), fit.years[:-1, FISHING, 0]
    bmsy, fmsy, msy = (fit.values[ROW[name]] for name in ("bmsy", "fmsy", "msy"))
    columns = [biomass / bmsy, rate / fmsy, biomass, rate, msy]
    years = pd.Index(fit.problem.series.years, name="year")
    return pd.DataFrame(dict(zip(_COMPARED, columns, strict=True)), years)


def _predict_next(full: Estimate, fit: Estimate) -> dict[tuple[str, int], list[float]]:
    """Each index in the year after `fit` ends, from its estimates and that year's fishing."""
    series, at = full.problem.series, fit.problem.series.years.size
    log_r, log_size, p, log_first = fit.quantities[:4, 0]
    means, failed = full.problem.kernel().predict(log_r, log_size, p, log_first, fit.log_q[0])
    log_mean = -np.inf if 0 <= failed <= at else means[at, 0]
    rows = {}
    for name, log_q in zip(fit.problem.series.names, fit.log_q, strict=True):
        values = series.index[series.names.index(name)]
        if not np.isnan(values[at]):
            naive = values[:at][~np.isnan(values[:at])][-1]
            rows[name, series.years[at]] = [values[at], np.exp(log_q + log_mean), naive]
    return rows


def _refit(full: Estimate, peel: int) -> tuple[str, Estimate | None]:
    try:
        fit = estimate(full.problem.without_last(peel), full.z) if peel else full
    except InputError:
        return "too short", None
    verdict = judge(fit)
    if verdict.failure or fit.status != Status.CONVERGED:
        return "no fit", None
    return "not determined" if verdict.undetermined else "ok", fit


def retrospective(full: Estimate, peels: int) -> ProductionRetrospective:
    years = full.problem.series.years
    if as_count(peels, "peels") > years.size - 4:
        raise InputError(
            f"{years.size} years allow at most {max(years.size - 4, 0)} peels.",
            code="too_few_years",
        )
    status, tracks = {}, {}
    predicted: dict[tuple[str, int], list[float]] = {}
    for peel in range(int(peels) + 1):
        last = years[-1 - peel]
        status[last], fit = _refit(full, peel)
        if fit is not None:
            tracks[last] = _by_year(fit)
            predicted |= _predict_next(full, fit) if peel else {}
    if troubled := [f"{year} ({word})" for year, word in status.items() if word != "ok"]:
        warn(
            f"The retrospective runs that end in {listed(troubled)} are in doubt or left out.",
            code="doubtful_peels",
        )
    whole = _by_year(full)
    finals = pd.DataFrame([track.iloc[-1] for track in tracks.values()], columns=_COMPARED)
    table = finals.reindex(pd.Index(list(status), name="last_year"))
    rho = mohns_rho(table.iloc[1:], whole.reindex(table.index[1:]))
    table.insert(0, "status", list(status.values()))
    rows = pd.MultiIndex.from_tuples(list(predicted), names=["index", "year"])
    columns = ["observed", "predicted", "naive"]
    predictions = pd.DataFrame(list(predicted.values()), rows, columns, float).sort_index()
    trajectories = pd.concat({years[-1]: whole} | tracks, names=["last_year"]).drop(columns="msy")
    return ProductionRetrospective(
        table, trajectories, rho, predictions, mase(predictions, "index")
    )
