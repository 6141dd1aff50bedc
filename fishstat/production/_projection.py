"""Carry draws of a stock forward under given catches or fishing mortalities."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from fishstat._ext.production_steps import highest_f
from fishstat.base._checks import Floats, as_count, as_number, as_vector
from fishstat.base._errors import InputError, warn
from fishstat.base._wording import listed
from fishstat.production._flr import yearly
from fishstat.production._law import run_year
from fishstat.production._series import own_years

if TYPE_CHECKING:
    from fishstat.production._fit import ProductionFit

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


def spread(name: str, values: Floats, alpha: float) -> dict[str, float]:
    limits = np.quantile(values, [0.5, alpha / 2, 1 - alpha / 2])
    return dict(zip((name, f"{name}_lower", f"{name}_upper"), limits, strict=True))


def as_process_sd(given: float | None, usual: float) -> float:
    if given is not None and as_number(given, "process_sd", "non-negative") > 2:
        raise InputError(
            f"process_sd is on the log scale, such as 0.1, not {given:g}.", code="out_of_range"
        )
    return usual if given is None else given


class Fished(NamedTuple):
    """A year of each stock. `short` marks those that could not supply the catch."""

    rate: Floats
    catch: Floats
    short: Any
    after: "Stocks"


@dataclass(frozen=True, kw_only=True)
class Stocks:
    """Draws of a stock at the start of a year.

    Each year log biomass gets noise, of which a `late_share` of the variance follows the fishing.
    """

    r: Floats
    K: Floats
    p: Floats
    final_depletion: Floats
    bmsy: Floats
    fmsy: Floats
    exact: bool
    process_sd: float
    noise_mean: Any = 0
    late_share: float = 1

    @property
    def biomass(self) -> Floats:
        return self.final_depletion * self.K

    def _noise(self, share: float, normals: Callable[[], Floats]) -> Any:
        if not share:
            return 1
        return np.exp(share * self.noise_mean + share**0.5 * self.process_sd * normals())

    def fished(self, amount: Any, normals: Callable[[], Floats], by_catch: bool = False) -> Fished:
        """A year under the F `amount`, or that catch. `normals` gives a number for each stock."""
        start = self.final_depletion * self._noise(1 - self.late_share, normals)
        year = partial(run_year, self.r, self.p, start, exact=self.exact)
        rate = year(amount / self.K, by_catch=True)[-1] if by_catch else amount + 0 * start
        short, rate = np.isnan(rate), np.fmin(rate, highest_f())
        run = year(rate)
        catch = np.nan_to_num(rate * run.mean * self.K)
        if by_catch:
            catch = np.where(rate < highest_f(), amount, np.minimum(catch, amount))
        end = np.fmax(run.end * self._noise(self.late_share, normals), _LEAST_DEPLETION)
        return Fished(rate, catch, short, replace(self, final_depletion=end))


def project(
    fit: "ProductionFit",
    stocks: Stocks,
    kind: str,
    plan: Floats,
    rng: np.random.Generator,
    alpha: float,
) -> pd.DataFrame:
    """A row a year, and one for the start of the year after."""
    short, rows = np.zeros(stocks.r.size, bool), []
    normals: Any = partial(rng.standard_normal, short.size)
    for value in [*plan, None]:
        status = stocks.biomass / stocks.bmsy
        below = status < 1
        row = spread("biomass", stocks.biomass, alpha) | spread("b_bmsy", status, alpha)
        rows.append(row := row | {"p_overfished": below.mean()})
        if value is None:
            break
        amount = value * (fit.fmsy if kind == "f_fmsy" else 1)
        rate, catch, failed, stocks = stocks.fished(amount, normals, kind == "catch")
        above, short = rate > stocks.fmsy, short | failed
        row |= spread("catch", catch, alpha) | spread("f_fmsy", rate / stocks.fmsy, alpha)
        row |= {"fishing_mortality": np.median(rate), "p_overfishing": above.mean()}
        row |= kobe_shares(below, above) | {"p_shortfall": short.mean()}
    years = pd.Index(fit._problem.last_year + 1 + np.arange(len(rows)), name="year")
    table = pd.DataFrame(rows, years)
    if (failing := table.index[table["p_shortfall"] > 0.5]).size:
        warn(
            f"By {failing[0]} the stock most likely cannot supply the projected catch.",
            code="catch_shortfall",
        )
    return table[
        sorted(table.columns, key=lambda name: (name.startswith("p_"), "catch" not in name))
    ]


def kobe_shares(below: Any, above: Any) -> dict[str, float]:
    """Of draws that are `below` B_MSY or not, and `above` F_MSY or not."""
    return {
        "p_green": np.mean(~below & ~above),
        "p_yellow": np.mean(below & ~above),
        "p_orange": np.mean(~below & above),
        "p_red": np.mean(below & above),
    }
