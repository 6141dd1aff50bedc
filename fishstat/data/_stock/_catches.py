"""The catches of one fleet or several, their weights, and years with only a total."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fishstat.base._checks import Floats
from fishstat.base._errors import InputError
from fishstat.base._wording import listed
from fishstat.data._stock._doubts import NUMBERS, WEIGHTS, check_cells, check_unit
from fishstat.data._stock._grid import Grid, Table, as_table, nearest_filled
from fishstat.data._stock._series import Series, series_of, yearly_series

_DOUBTED_CELL = 30
_FAR_FROM_PRODUCTS = 30


def read_fleets(catch: Any) -> dict[str, Table]:
    """The catch tables by fleet."""
    if isinstance(catch, list | tuple):
        catch = {f"fleet {number}": table for number, table in enumerate(catch, 1)}
    if (isinstance(catch, Mapping) and catch and not any(map(np.isscalar, catch.values()))) or (
        isinstance(catch, Mapping) and catch and all(isinstance(v, str) for v in catch.values())
    ):
        fleets = {str(name): as_table(t, f"catch of {name}", "catch") for name, t in catch.items()}
    else:
        fleets = {} if catch is None else {"catch": as_table(catch, "catch")}
    for table in fleets.values():
        if ((table.values > 0).any(axis=1).sum() < 2 and len(fleets) == 1) or not table.years.any():
            raise InputError(
                f"{table.source} needs catches in numbers by year and age, for several years.",
                code="too_few_years",
            )
    return fleets


def _on_grid(table: Table, grid: Grid) -> Floats:
    """One fleet's catches, with 0 in the years and ages beyond its table."""
    if table.ages[-1] < grid.ages[-1] and table.plus_age is not None:
        raise InputError(
            f"{table.source} ends in a plus group at age {table.ages[-1]}, and another fleet goes "
            f"on to age {grid.ages[-1]}. Give all fleets the same plus group.",
            code="plus_groups_differ",
        )
    inside = grid.place(replace(table, values=np.zeros(table.values.shape))).values == 0
    if not inside[grid.years <= grid.last_needed].all():
        grid.note(
            f"{table.source} covers {table.years[0]} to {table.years[-1]} and ages "
            f"{table.ages[0]} to {table.ages[-1]}; that fleet is taken to catch nothing else.",
            code="fleet_absent",
        )
    return np.where(inside, grid.place(table).values, 0)


def add_fleets(fleets: dict[str, Table], grid: Grid) -> tuple[Table, Floats]:
    """The whole catch, and each fleet's share by year and age."""
    tables = list(fleets.values())
    grid.notes.extend(n for table in tables for n in table.notes if n.code != "table_read")
    for table in tables:
        check_unit(table, NUMBERS, grid, "Give all years in one unit.")
        check_cells(table, grid, _DOUBTED_CELL, NUMBERS.impossible)
    if len(tables) == 1:
        return grid.place(tables[0]), np.ones((1, grid.years.size, grid.ages.size))
    parts = np.array([_on_grid(table, grid) for table in tables])
    total = parts.sum(axis=0)
    total[~np.isin(grid.years, np.concatenate([table.years for table in tables]))] = np.nan
    if (lost := np.isnan(total) & (parts > 0).any(axis=0)).any():
        fleet = tables[np.isnan(parts[:, lost]).any(axis=1).argmax()]
        grid.doubt(
            f"{grid.place(fleet).first_cell(lost)}: one fleet's catch is missing, so the whole "
            "catch there is too. Write 0 if the fleet caught nothing.",
            code="fleet_catch_missing",
        )
    shares = [nearest_filled(part / np.where(total > 0, total, np.nan)) for part in parts]
    whole = Table("the catch of all fleets", grid.years, grid.ages, total)
    return whole, np.nan_to_num(shares, nan=1 / len(tables))


def weights_on_grid(value: Any, name: str, needed: Any, used: Any, grid: Grid) -> Table:
    """Weights, which must be given where `needed`. A 0 where they are `used` stands for a gap."""
    table = grid.align(value, name, needed)
    check_unit(table, WEIGHTS, grid, "Give all years in one unit.")
    check_cells(table, grid, WEIGHTS.impossible, NUMBERS.sudden)
    if (zeros := (table.values == 0) & used).any():
        grid.doubt(
            f"{table.first_cell(zeros)}: the weight is 0, so that of the nearest year before or "
            "after was used, if there is one. Fill it in.",
            code="zero_weight",
        )
    filled = np.nan_to_num(nearest_filled(np.where(table.values > 0, table.values, np.nan)))
    return replace(table, values=filled)


def fleet_weights(given: Any, fleets: list[str], caught: Any, grid: Grid) -> list[Table]:
    """The catch weights of each fleet, from one table or from one for each."""
    if isinstance(given, list | tuple):
        given = dict(zip(fleets, given, strict=False)) if len(given) == len(fleets) else {}
    elif len(fleets) == 1 or not isinstance(given, Mapping):
        anywhere = caught.any(axis=0)
        return [weights_on_grid(given, "catch_weight", anywhere, anywhere, grid)] * len(fleets)
    if set(map(str, given)) != set(fleets):
        raise InputError(
            f"catch_weight needs one table, or one for each fleet: {listed(fleets)}.",
            code="unequal_labels",
        )
    given = {str(name): value for name, value in given.items()}
    return [
        weights_on_grid(given[name], "catch_weight", cells, cells, grid)
        for name, cells in zip(fleets, caught, strict=True)
    ]


def catch_series(catch: Table, variances: Any, grid: Grid) -> Series:
    closed = (catch.values == 0).all(axis=1)
    if closed.any():
        grid.doubt(
            f"{catch.source} is 0 at every age in {listed(grid.years[closed])}. Zeros are left "
            "out, so F there follows the years around. For a closed fishery, give a small catch.",
            code="year_without_catch",
        )
    if variances is not None:
        variances = grid.place(as_table(variances, "the variances of the catch", "variance"))
    return series_of("catch", "catch", catch, variances, grid)


def total_series(totals: Table, catch: Table, weight: Floats, variances: Any, grid: Grid) -> Series:
    """The totals of the years without catch at age. They must be in the unit of the others."""
    products = np.nansum(catch.values * weight, axis=1)
    series = yearly_series("total catch", "total catch", totals, variances, grid)
    only = products[series.year] == 0
    aged = np.flatnonzero(products)
    nearest = aged[abs(series.year[:, None] - aged).argmin(axis=1)]
    ratios = series.value / products[nearest]
    ratio = np.median(ratios[~only] if not only.all() else ratios) if ratios.size else 1
    if only.any() and not 1 / _FAR_FROM_PRODUCTS < ratio < _FAR_FROM_PRODUCTS:
        raise InputError(
            f"{totals.source}, year {grid.years[series.year[only][0]]}: the totals are {ratio:.3g} "
            "times the numbers times the weights. Give them in that product's unit: thousands "
            "times kg are tonnes.",
            code="units_differ",
        )
    if only.any():
        grid.note(
            f"Only the total catch in weight is known for {listed(grid.years[series.year[only]])}.",
            code="total_catch_used",
        )
    kept: Any = {
        name: getattr(series, name)[only] for name in ("year", "first", "last", "value", "weight")
    }
    return replace(series, **kept)
