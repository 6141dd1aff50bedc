"""A stock's natural mortality, maturity and weights, on its grid."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fishstat.base._checks import Floats
from fishstat.base._errors import InputError
from fishstat.base._wording import listed
from fishstat.data._stock._doubts import (
    WEIGHTS,
    check_placeholders,
    check_same_unit,
    check_unit,
    check_weights,
)
from fishstat.data._stock._grid import Grid, Table, nearest_filled


def _weights(value: Any, name: str, used: Any, grid: Grid) -> Table:
    """Weights, which must be given where they are `used`. A 0 stands for a gap."""
    table = grid.align(value, name, used)
    check_unit(table, WEIGHTS, grid, "Give all years in one unit.")
    check_weights(table, used, grid)
    if (zeros := (table.values == 0) & used).any():
        grid.doubt(
            f"{table.first_cell(zeros)}: the weight is 0, so that of the nearest year before or "
            "after was used, if there is one. Fill it in.",
            code="zero_weight",
        )
    filled = np.nan_to_num(nearest_filled(np.where(table.values > 0, table.values, np.nan)))
    return replace(table, values=filled)


def _fleet_weights(given: Any, fleets: list[str], caught: Any, grid: Grid) -> list[Table]:
    """The catch weights of each fleet, from one table or from one for each."""
    if isinstance(given, list | tuple):
        given = dict(zip(fleets, given, strict=False)) if len(given) == len(fleets) else {}
    elif len(fleets) == 1 or not isinstance(given, Mapping):
        anywhere = caught.any(axis=0)
        return [_weights(given, "catch_weight", anywhere, grid)] * len(fleets)
    if set(map(str, given)) != set(fleets):
        raise InputError(
            f"catch_weight needs one table, or one for each fleet: {listed(fleets)}.",
            code="unequal_labels",
        )
    given = {str(name): value for name, value in given.items()}
    return [
        _weights(given[name], "catch_weight", cells, grid)
        for name, cells in zip(fleets, caught, strict=True)
    ]


def _rates_and_shares(given: dict[str, Any], grid: Grid) -> dict[str, Floats]:
    tables = {}
    for name in ("natural_mortality", "maturity", "f_before_spawning", "m_before_spawning"):
        if given[name] is not None:
            table = grid.align(given[name], name)
            tables[name] = table.values
            if not name.endswith("spawning"):
                check_placeholders(table)
    if "maturity" in tables and not tables["maturity"].any():
        raise InputError(
            "No fish is mature at any age, so there is no SSB. Give maturity as shares from 0 to 1 "
            "by age, or leave it out.",
            code="none_mature",
        )
    # The fit uses none of these, so their gaps do no harm.
    for name, gap in (("landed_share", 1), ("landings_weight", 0), ("discard_weight", 0)):
        if given[name] is not None:
            tables[name] = np.nan_to_num(grid.align(given[name], name, False).values, nan=gap)
    return tables


def biology(
    given: dict[str, Any], caught: Any, shares: Floats, grid: Grid
) -> tuple[dict[str, Floats], Floats]:
    """The tables by name, and each fleet's weights. `caught` marks the cells with a catch."""
    tables, stock = _rates_and_shares(given, grid), None
    if given["stock_weight"] is not None:
        stock = _weights(
            given["stock_weight"], "stock_weight", tables.get("maturity", np.ones(1)) > 0, grid
        )
        tables["stock_weight"] = stock.values
    if given["catch"] is not None and given["catch_weight"] is not None:
        weights = _fleet_weights(
            given["catch_weight"], list(given["catch"]), caught & (shares > 0), grid
        )
    elif given["catch"] is not None and stock is not None:
        weights = [stock] * len(shares)
    else:
        return tables, np.empty(0)
    for weight in weights:
        check_same_unit(stock or weights[0], weight, grid)
    by_fleet = np.array([weight.values for weight in weights])
    tables["catch_weight"] = (shares * by_fleet).sum(axis=0)
    tables.setdefault("stock_weight", tables["catch_weight"])
    if stock is None or given["catch_weight"] is None:
        grid.note("One table of weights serves both stock and catch.", code="weights_shared")
    return tables, by_fleet
