"""The stock model as the estimator of a management procedure, once a simulated year."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats
from fishstat.base._errors import warn
from fishstat.base._laplace import LaplaceFit, fit_laplace
from fishstat.data._ages._index import is_index_table
from fishstat.data._stock._data import StockData
from fishstat.data._stock._simulated import SimulatedStock
from fishstat.data._tables._flr import slots_of
from fishstat.rbridge._flr_stock import model_of_slots
from fishstat.rbridge._quants import Quants
from fishstat.stock._cubes import at_age, unknowns_of
from fishstat.stock._estimate import REFIT_TOLERANCE, Fit, estimate
from fishstat.stock._next_year import Earlier
from fishstat.stock._problem import Problem
from fishstat.stock._quantities import Quantities
from fishstat.stock._survey_plus import marked_surveys

_CLOSED = 0.01  # of the catch of the last year that was not
_JUMP = 4  # times the catch of the year beside
_LEAST_F = 0.005  # as a mean over all years
_LEAST_SHARE = 1e-6  # so that a closed year still has a selection


def _without_closures(catch: pd.DataFrame) -> tuple[pd.DataFrame, dict[int, float]]:
    """A random walk in log F cannot reach 0. So a closed year is fitted with a small catch.

    The second value is by year the share of the fitted catch that was taken.
    """
    values = catch.to_numpy(copy=True).reshape(len(catch), -1)
    shares, last_open = np.ones(len(values)), values[0]
    for year, row in enumerate(values):
        both = ~np.isnan(row + last_open)
        taken, least = row[both].sum(), _CLOSED * last_open[both].sum()
        if taken < least:
            row[:], shares[year] = _CLOSED * last_open, max(taken / least, _LEAST_SHARE)
        else:
            last_open = np.where(np.isnan(row), last_open, row)
    if shares.min() < 1:
        catch, attrs = pd.DataFrame(values, catch.index, catch.columns), catch.attrs
        catch.attrs = attrs
    return catch, dict(zip(catch.index.tolist(), shares, strict=True))


def _pattern(
    stock: dict[str, Any], options: dict[str, Any], memory: dict[str, Any]
) -> tuple[Any, Floats]:
    """All that a problem of numbers by age takes from an iteration, apart from its logs; and those.

    The first is None if the problem may take more.
    """
    indices = options.get("indices")
    tables = [stock["catch.n"], *(indices.values() if isinstance(indices, dict) else [None])]
    by_age = all(is_index_table(table) and table.shape[1] > 1 for table in tables)
    slots = tuple(item for table in tables * by_age for item in slots_of(table).items())
    if not by_age or "index.var" in dict(slots) or "catch.var" in stock:
        return None, np.empty(0)
    # What all iterations share is one object.
    shared = tuple(
        map(id, [stock.get("m"), *(x for name, x in options.items() if name != "indices")])
    )
    values = np.concatenate([table.to_numpy().ravel() for table in tables])
    settled_then = memory["plus_group"], *memory["plus_surveys"]
    return (shared, slots, (values > 0).tobytes(), settled_then), np.log(values[values > 0])


def _problem(
    stock: dict[str, Any],
    options: dict[str, Any],
    memory: dict[str, Any],
    built: dict[Any, Problem],
) -> Problem:
    """Building it takes longer than the fit, so iterations of one pattern share the work."""
    pattern, logs = _pattern(stock, options, memory)
    if pattern in built:
        return built[pattern].seeing(logs)
    model = model_of_slots(stock, options | {"plus_group": memory["plus_group"]}, SimulatedStock)
    if marked_surveys(model.stock):
        model = model._with_plus_groups(list(memory["plus_surveys"]))
    # Not if cells were merged or left out, or totals came in.
    if np.array_equal(model._problem.observed.seen, logs):
        built[pattern] = model._problem
    return model._problem


def _with_jumps(problem: Problem) -> Problem:
    """A random walk resists a sudden cut, and would explain part of it by fewer fish."""
    observed = problem.observed
    aged = observed.series == 0
    totals = np.bincount(observed.year[aged], np.exp(observed.seen[aged]))
    steps = np.diff(np.log(np.where(totals > 0, totals, np.nan)))
    jumps = tuple(np.flatnonzero(abs(steps) > np.log(_JUMP)).tolist())
    return replace(problem, free_steps=jumps) if jumps else problem


def _is_sound(fit: Fit) -> bool:
    """A fit can also settle on an endless stock, in which the catch leaves no trace."""
    if not fit.converged:
        return False
    return bool(Quantities(fit.problem, fit.states).value("fbar").mean() > _LEAST_F)


def _from_last_year(problem: Problem, memory: dict[str, Any]) -> tuple[Fit, Floats | None]:
    """With the state that last year's fit predicts."""
    start = Earlier(**memory["earlier"]).carried_on(problem)
    fit = None if start is None else fit_laplace(problem, start, REFIT_TOLERANCE)
    return fit if fit and _is_sound(fit) else estimate(problem), start


def _remembered(fit: Fit) -> dict[str, Any]:
    stock = fit.problem.stock
    summed = [one.name for one in stock._series if one.by_age and (one.last > one.first).any()]
    return {
        "earlier": Earlier.of(fit)._asdict(),
        "plus_group": stock.plus_group,
        "plus_surveys": dict.fromkeys(summed, True),
    }


def estimate_year(
    stock: dict[str, Any], first: bool, built: Any, memory: Any = None, **options: Any
) -> dict[str, Any]:
    """The `first` year's data are checked as real ones. `memory` is that of the year before.

    `built` starts as an empty dict, which the iterations of one call share.
    """
    catch, taken = _without_closures(stock["catch.n"])
    stock, start = stock | {"catch.n": catch}, None
    if min(taken.values()) < 1 and "catch.wt" in stock:  # a mean of no fish may be NaN
        stock["catch.wt"] = stock["catch.wt"].ffill()
    if memory:
        fit, start = _from_last_year(_with_jumps(_problem(stock, options, memory, built)), memory)
    else:
        results = model_of_slots(stock, options, StockData if first else SimulatedStock).fit()
        results._check_last_age()
        fit = results._fit
        if (problem := _with_jumps(fit.problem)).free_steps:
            fit = estimate(problem)
    if not (converged := _is_sound(fit)):
        cause = "it found no limit to the stock" if fit.converged else fit.status.words
        warn(
            f"The stock model failed: {cause}. conv.est is 0, and last year's estimate is carried "
            "on if there is one.",
            code="estimate_carried_on",
        )
        fit = LaplaceFit(fit.problem, np.nan * fit.state if start is None else start)
    cubes = at_age(fit.problem, unknowns_of(fit))
    shares = np.array([[taken.get(year, 1)] for year in fit.problem.years])
    for name in ("harvest", "catch.n"):
        cubes[name].values[:] *= shares
    return {
        "quants": Quants(cubes),
        "converged": float(converged),
        "memory": _remembered(fit) if converged or start is not None else {},
    }
