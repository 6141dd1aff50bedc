"""What the stock model makes of an FLIndex's slots besides its values."""

from dataclasses import replace

import numpy as np

from fishstat.base._checks import Floats, Indices
from fishstat.base._wording import counted
from fishstat.data._stock._grid import Grid, Table, nearest_filled
from fishstat.data._stock._indices import BiomassIndex, Index
from fishstat.data._tables._flr import (
    CATCHABILITY_SLOTS,
    grow_with_the_square,
    varies,
    varying_slots,
)

_WORTHLESS = 1e3  # times the lower quartile of the variances
_USUAL_VARIANCE = 0.1  # only the ratios count


def _by_age(index: Index, name: str) -> bool:
    return name in index._slots and len(index._slots[name].ages) > 1


def _changes(index: Index, years: Indices) -> bool:
    return _by_age(index, "sel.pattern") and varies(index._slots["sel.pattern"].at(years), axis=0)


def steady_selection(index: Index, table: Table, grid: Grid) -> tuple[Table, Floats | None]:
    """An index by age over the changes of its sel.pattern between years; and those, on the grid."""
    if not _changes(index, table.years[(table.values > 0).any(axis=1)]):
        return table, None
    selection = np.nan_to_num(
        nearest_filled(index._slots["sel.pattern"].at(table.years, table.ages)), nan=1
    )
    changes = selection / np.maximum(selection.mean(axis=0), np.finfo(float).tiny)
    grid.note(
        f"{table.source} was divided by the changes of its sel.pattern between years, and left out "
        "where that is 0.",
        code="index_slots_used",
    )
    steady = replace(table, values=table.values / np.where(changes > 0, changes, np.nan))
    return steady, np.nan_to_num(grid.place(replace(table, values=changes)).values, nan=1)


def check_catchability(index: Index, table: Table, grid: Grid) -> None:
    """It is estimated: by age if the index has ages, and the same in all years."""
    if not grid.may_have_slips:
        return
    slots = {name: index._slots[name] for name in CATCHABILITY_SLOTS if name in index._slots}
    years = table.years[(table.values > 0).any(axis=1)]
    if _by_age(index, "sel.pattern") and (
        isinstance(index, BiomassIndex) or _changes(index, years)
    ):
        del slots["sel.pattern"]  # it is used
    if changing := varying_slots(slots, years, axis=0):
        grid.doubt(
            f"The {' and '.join(changing)} of {index.name} changes between years, and is not used: "
            "catchability is taken to be constant, so a trend in it would pass for the stock's. If "
            "the slot is right, divide the index by it and set it to 1.",
            code="slots_unused",
        )
    elif by_age := varying_slots(slots, years, axis=1):
        text = f"Catchability by age is estimated, and not taken from {' or '.join(by_age)}."
        grid.note(text, code="catchability_estimated")


def on_ages(index: BiomassIndex, name: str, grid: Grid) -> Floats | None:
    """A biomass index's sel.pattern or catch.wt on the grid; NaN at the ages that it lacks."""
    if not _by_age(index, name):
        return None
    grid.note(f"{index.name} adds up the ages by its {name}.", code="index_slots_used")
    return nearest_filled(index._slots[name].at(grid.years, grid.ages))


def within_range(index: Index, table: Table, grid: Grid) -> Table:
    if "range" not in index._slots:
        return table
    outside = (index._slots["range"].at(table.years, table.ages) == 0) & (table.values >= 0)
    if outside.any():
        text = f"Left out {counted(outside.sum(), 'value')} of {table.source} outside its range."
        grid.note(text, code="outside_range")
    return replace(table, values=np.where(outside, np.nan, table.values))


def _of_the_logs(variances: Floats, table: Table, grid: Grid) -> Floats:
    if not grow_with_the_square(variances, table.values):
        text = f"The values of {table.source} are weighted by index.var, as that of their logs."
        grid.note(text, code="index_weights_read")
        return variances
    grid.doubt(
        f"The index.var of {table.source} grows with the square of the index, so it is read as the "
        "variance of the index, and not of its log. If that is so, say it by setting index.var to "
        "log(1 + index.var / index^2).",
        code="variances_converted",
    )
    return np.log1p(variances / table.values**2)


def weighted(index: Index, table: Table, grid: Grid) -> tuple[Table, Table | None]:
    """The index without the cells that index.var marks as worthless, and the variances."""
    if (slot := index._slots.get("index.var")) is None:
        return table, None
    if not slot.years:
        grid.doubt(
            f"The index.var of {table.source} differs between its groups, and is not used. Take "
            "one group in R, or give variances.",
            code="slots_unused",
        )
        return table, None
    variances = slot.at(table.years, table.ages)
    variances[~((variances > 0) & (table.values > 0))] = np.nan
    if not varies(variances):
        if 0 < (given := (variances > 0).sum()) < (table.values > 0).sum():
            grid.doubt(
                f"The index.var of {table.source} is not used: it has one value, in "
                f"{counted(given, 'cell')}, and only its ratios count. Fill in the other cells.",
                code="slots_unused",
            )
        return table, None
    variances = _of_the_logs(variances, table, grid)
    # Their residuals would be far below their variances, and make the other cells seem precise.
    worthless = variances > _WORTHLESS * np.nanquantile(variances, 0.25, method="lower")
    if worthless.any():
        grid.note(
            f"Left out {counted(worthless.sum(), 'value')} of {table.source}, whose index.var is "
            f"over {_WORTHLESS:,.0f} times that of the better ones.",
            code="worthless_values_left_out",
        )
    variances[worthless] = np.nan
    variances *= _USUAL_VARIANCE / np.nanmedian(variances)
    kept = replace(table, values=np.where(worthless, np.nan, table.values))
    return kept, replace(table, source=f"the index.var of {table.source}", values=variances)
