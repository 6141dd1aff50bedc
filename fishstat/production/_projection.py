"""Carry bootstrap replicates forward under given catches or fishing mortalities."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fishstat._ext.production_steps import highest_f
from fishstat.base._checks import Floats, as_count, as_vector
from fishstat.base._errors import InputError
from fishstat.base._wording import listed
from fishstat.production._bootstrap import Draws
from fishstat.production._estimate import Estimate
from fishstat.production._flr import yearly
from fishstat.production._law import run_year
from fishstat.production._problem import ROW
from fishstat.production._series import own_years

_DEFAULT_YEARS, _MOST_YEARS = 10, 200
_LEAST_DEPLETION = 1e-9


def _in_order(plan: Any, name: str, first: int) -> Any:
    """A plan that is labelled by year, checked against the years that it will be used in."""
    plan = pd.Series(plan).rename_axis("year") if isinstance(plan, Mapping) else plan
    years = own_years(plan)
    if years is None:
        return plan
    if list(years) == list(range(1, len(years) + 1)):  # FLR's default labels
        return plan.to_numpy().squeeze()
    if sorted(years) != list(range(first, first + len(years))):
        raise InputError(
            f"{name} is for {listed(years)}, but a projection runs year by year from {first}. "
            "Give a value for each year from then on.",
            code="plan_years",
        )
    return plan.iloc[np.argsort(years)]


def as_plan(given: dict[str, Any], years: int | None, first: int) -> tuple[str, Floats]:
    """Which of `given` is set, and its value in each year from `first`."""
    named = [name for name, value in given.items() if value is not None]
    if len(named) != 1:
        raise InputError(
            f"A projection takes exactly one of {', '.join(given)}.", code="conflicting_arguments"
        )
    plan = _in_order(given[named[0]], named[0], first)
    values = as_vector(yearly(plan, named[0], inner=True), named[0], "non-negative")
    if years is None:
        years = _DEFAULT_YEARS if np.ndim(plan) == 0 else values.size
    if as_count(years, "years (the number to project)") > _MOST_YEARS:
        raise InputError(
            f"years is the number to project, at most {_MOST_YEARS}, not {years:g}.",
            code="too_large",
        )
    if values.size not in (1, years):
        raise InputError(
            f"{named[0]} has {values.size} values for {years:g} years. Give one a year.",
            code="unequal_lengths",
        )
    return named[0], np.broadcast_to(values, int(years))


def _spread(name: str, values: Floats, alpha: float) -> dict[str, float]:
    limits = np.quantile(values, [0.5, alpha / 2, 1 - alpha / 2])
    return dict(zip((name, f"{name}_lower", f"{name}_upper"), limits, strict=True))


def project(
    estimate: Estimate,
    draws: Draws,
    kind: str,
    plan: Floats,
    process_sd: float,
    rng: np.random.Generator,
    alpha: float,
) -> pd.DataFrame:
    """A row a year, and one for the start of the year after."""
    stocks = {name: draws.quantities[draws.usable, row] for name, row in ROW.items()}
    r, size, p, depletion = (stocks[name] for name in ("r", "K", "p", "final_depletion"))
    exact, short, rows = estimate.problem.exact, np.zeros(r.size, bool), []
    for value in [*plan, None]:
        status = depletion * size / stocks["bmsy"]
        below = status < 1
        row = _spread("biomass", depletion * size, alpha) | _spread("b_bmsy", status, alpha)
        rows.append(row := row | {"p_overfished": below.mean()})
        if value is None:
            break
        rate = np.full(r.size, value * (estimate.values[ROW["fmsy"]] if kind == "f_fmsy" else 1))
        if kind == "catch":
            rate = run_year(r, p, depletion, value / size, exact=exact, by_catch=True)[-1]
            short |= np.isnan(rate)
        rate = np.fmin(rate, highest_f())
        year = run_year(r, p, depletion, rate, exact=exact)
        catch = np.nan_to_num(rate * year.mean * size)
        if kind == "catch":
            catch = np.where(rate < highest_f(), value, np.minimum(catch, value))
        above = rate > stocks["fmsy"]
        row |= _spread("catch", catch, alpha) | _spread("f_fmsy", rate / stocks["fmsy"], alpha)
        row |= {"fishing_mortality": np.median(rate), "p_overfishing": above.mean()}
        row |= {"p_green": np.mean(~below & ~above), "p_yellow": np.mean(below & ~above)}
        row |= {"p_orange": np.mean(~below & above), "p_red": np.mean(below & above)}
        row["p_shortfall"] = short.mean()
        shock = np.exp(process_sd * rng.standard_normal(r.size))
        depletion = np.fmax(year.end * shock, _LEAST_DEPLETION)
    first = estimate.problem.series.years[-1] + 1
    table = pd.DataFrame(rows, pd.Index(first + np.arange(len(rows)), name="year"))
    return table[
        sorted(table.columns, key=lambda name: (name.startswith("p_"), "catch" not in name))
    ]
