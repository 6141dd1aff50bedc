"""The catches of one fleet or several, their weights, and years with only a total."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from fishstat.base._checks import Floats
from fishstat.base._errors import InputError
from fishstat.base._wording import listed
from fishstat.data._stock._doubts import NUMBERS, check_cells, check_plus_group, check_unit
from fishstat.data._stock._grid import Grid, Table, as_table, nearest_filled
from fishstat.data._stock._series import Series, series_of, yearly_series

_DOUBTED_CELL = 30
_LARGE_SHARE = 0.05
_FAR_FROM_PRODUCTS = 30


def read_fleets(catch: Any) -> dict[str, Table]:
    """The catch tables by fleet."""
    if isinstance(catch, list | tuple):
        catch = {f"fleet {number}": table for number, table in enumerate(catch, 1)}
    if isinstance(catch, Mapping) and not any(isinstance(v, Real | list) for v in catch.values()):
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
    return np.where(inside, grid.place(table).values, 0)


def _check_edges(table: Table, share: Floats, grid: Grid) -> None:
    """A fleet is taken to catch nothing beyond its table, which is doubtful where it was large."""
    first, last = np.searchsorted(grid.years, table.years[[0, -1]].clip(*grid.years[[0, -1]]))
    edges = [share[first]] * int(table.years[0] > grid.years[0])
    edges += [share[last]] * int(table.years[-1] < grid.last_needed)
    edges += [share[:, table.ages[-1] - grid.ages[0]]] * int(table.ages[-1] < grid.ages[-1])
    if edges:
        (grid.doubt if max(edge.mean() for edge in edges) > _LARGE_SHARE else grid.note)(
            f"{table.source} covers only {table.years[0]} to {table.years[-1]} and ages "
            f"{table.ages[0]} to {table.ages[-1]}, so that fleet is taken to catch nothing else. "
            "Complete its table, with zeros if that is so.",
            code="fleet_absent",
        )
    if 0 < share.mean() < 1 / NUMBERS.impossible:
        grid.doubt(
            f"{table.source} makes {share.mean():.2%} of the catch. Check that all fleets have "
            "one unit.",
            code="units_differ",
        )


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
    filled = np.nan_to_num(shares, nan=1 / len(tables))
    for table, share in zip(tables, filled, strict=True):
        _check_edges(table, share, grid)
    return Table("the catch of all fleets", grid.years, grid.ages, total), filled


def catch_series(catch: Table, variances: Any, grid: Grid) -> Series:
    check_plus_group(catch, grid)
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
    # Only the totals next to a year with ages can be compared, as catches change over the years.
    odd = (abs(series.year - nearest) <= 1) & (abs(np.log(ratios)) > np.log(_FAR_FROM_PRODUCTS))
    if (odd := odd & only).any():
        raise InputError(
            f"{totals.source}, year {grid.years[series.year[odd][0]]}: the total is "
            f"{ratios[odd][0]:.3g} times the numbers times the weights of the year beside it. Give "
            "totals in that product's unit: thousands times kg are tonnes.",
            code="units_differ",
        )
    if only.any():
        check_unit(totals, NUMBERS, grid, "Give all years in one unit.")
        grid.note(
            f"Only the total catch in weight is known for {listed(grid.years[series.year[only]])}.",
            code="total_catch_used",
        )
    kept: Any = {
        name: getattr(series, name)[only] for name in ("year", "first", "last", "value", "weight")
    }
    return replace(series, **kept)
