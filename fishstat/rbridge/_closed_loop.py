"""The stock model as the estimator of a management procedure, once a simulated year."""

from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats
from fishstat.base._errors import warn
from fishstat.base._laplace import LaplaceFit, fit_laplace
from fishstat.data._stock._data import StockData
from fishstat.data._stock._simulated import SimulatedStock
from fishstat.rbridge._flr_stock import model_of, stock_arguments
from fishstat.rbridge._quants import Quants
from fishstat.stock._cubes import at_age, unknowns_of
from fishstat.stock._estimate import REFIT_TOLERANCE, Fit
from fishstat.stock._model import StockModel
from fishstat.stock._next_year import Earlier
from fishstat.stock._survey_plus import marked_surveys, settled

_CLOSED = 0.01  # of the catch of the last year that was not
_LEAST_SHARE = 1e-6  # so that a closed year still has a selection


def _without_closures(catch: pd.DataFrame) -> tuple[pd.DataFrame, pd.Series]:
    """A random walk in log F cannot reach 0. So a closed year is fitted with a small catch.

    The second value is by year the share of the fitted catch that was taken.
    """
    values = catch.to_numpy(copy=True)
    totals, shares, last_open = np.nansum(values, axis=1), np.ones(len(values)), None
    for year in np.flatnonzero(~np.isnan(values).all(axis=1)):
        if last_open is None or totals[year] >= _CLOSED * totals[last_open]:
            last_open = year
        else:
            values[year] = _CLOSED * values[last_open]
            shares[year] = max(totals[year] / (_CLOSED * totals[last_open]), _LEAST_SHARE)
    lifted = pd.DataFrame(values, catch.index, catch.columns)
    lifted.attrs = catch.attrs
    return lifted, pd.Series(shares, catch.index)


def _from_last_year(given: dict[str, Any], memory: dict[str, Any]) -> tuple[Fit, Floats | None]:
    """With the state that last year's fit predicts."""
    model = model_of(given | {"plus_group": memory["plus_group"]}, SimulatedStock)
    if marked_surveys(model.stock):
        model = StockModel(settled(model.stock, list(memory["plus_surveys"])), **model._given)
    start = Earlier(**memory["earlier"]).carried_on(model._problem)
    fit = None if start is None else fit_laplace(model._problem, start, REFIT_TOLERANCE)
    return fit if fit and fit.converged else model._estimate(), start


def _remembered(fit: Fit) -> dict[str, Any]:
    stock = fit.problem.stock
    summed = [one.name for one in stock._series if one.by_age and (one.last > one.first).any()]
    return {
        "earlier": Earlier.of(fit)._asdict(),
        "plus_group": stock.plus_group,
        "plus_surveys": dict.fromkeys(summed, True),
    }


def estimate(
    stock: dict[str, Any], indices: Any, first: bool, memory: Any = None, **options: Any
) -> dict[str, Any]:
    """The `first` year's data are checked as real ones. `memory` is that of the year before."""
    given, start = stock_arguments(stock) | {"indices": indices} | options, None
    given["catch"], taken = _without_closures(given["catch"])
    if memory:
        fit, start = _from_last_year(given, memory)
    else:
        fit = model_of(given, StockData if first else SimulatedStock).fit()._fit
    converged = fit.converged
    if not converged and start is not None:
        warn(
            f"The stock model did not converge: {fit.status.words}. Last year's estimate is "
            "carried on at the same F, and conv.est is 0.",
            code="estimate_carried_on",
        )
        fit = LaplaceFit(fit.problem, start)
    cubes = at_age(fit.problem, unknowns_of(fit) * (1 if fit.converged else np.nan))
    shares = taken.reindex(fit.problem.years, fill_value=1).to_numpy()[:, None]
    for name in ("harvest", "catch.n"):
        cubes[name].values[:] *= shares
    return {
        "quants": Quants(cubes),
        "converged": float(converged),
        "memory": _remembered(fit) if fit.converged else {},
    }
