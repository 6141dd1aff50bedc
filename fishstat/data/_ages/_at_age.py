"""Read a quantity by year and age, such as catch or natural mortality."""

from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats, Indices
from fishstat.base._errors import InputError, Message, warn
from fishstat.base._wording import column_option, counted, listed, option
from fishstat.data._ages._lowestoft import lowestoft_at_age
from fishstat.data._ages._lowestoft_files import lowestoft_kind
from fishstat.data._tables import _flr, _limits, _names
from fishstat.data._tables._cells import header_key, is_weight
from fishstat.data._tables._choose import group_rows
from fishstat.data._tables._columns import Columns, Table
from fishstat.data._tables._source import Source, as_source
from fishstat.data._tables._table import read_table
from fishstat.data._tables._wide import lengthen

_CEILINGS = {"maturity": (1.0001, "a proportion"), "natural_mortality": (50, "a yearly rate")}


def _is_run(labels: pd.Index, lowest: int, highest: int) -> bool:
    if not len(labels) or labels.dtype.kind not in "iu":
        return False
    values = labels.tolist()
    first, last = values[0], values[-1]
    return (
        not labels.hasnans
        and lowest <= first
        and last <= highest
        and values == list(range(first, last + 1))
    )


def is_tidy(frame: Any) -> bool:
    """Whether a table is already as the readers would return it, so that they can be spared."""
    if not (
        isinstance(frame, pd.DataFrame)
        and _is_run(frame.index, _limits.OLDEST_AGE + 1, _limits.LAST_YEAR)
        and _is_run(frame.columns, 0, _limits.OLDEST_AGE)
    ):
        return False
    values = frame.to_numpy()
    return values.dtype.kind in "fiu" and not ((values < 0) | (values > 1e99)).any()


def age_cells(
    table: Table, name: str, notes: list[Message], *, add: bool
) -> tuple[Indices, Floats, Floats, float | None]:
    """Years, ages and values in order, one of each a cell, and the plus group.

    With `add`, ages above the lowest plus group are added to it.
    """
    years = table.years() if "year" in table else np.zeros(len(table), dtype=np.int64)
    ages, plus = table.classes("age")
    table.refuse(
        ages > _limits.OLDEST_AGE, "age", "is too old for an age. Correct it.", code="out_of_range"
    )
    values = table.numbers(name, "non-negative", missing=True)
    if np.isnan(values).all():
        raise InputError(
            f"{table.name} has only missing values of {name}. Check the column.", code="no_values"
        )
    cell, first = group_rows([years, ages], len(table))
    if len(first) < len(table):
        at = int((first[cell] != np.arange(len(table))).argmax())
        which = f"year {years[at]}, age" if "year" in table else "there is no year column, and age"
        raise table.error(
            at,
            None,
            f"{which} {ages[at]:g} is also in row {table.row(first[cell[at]])}. Keep one row for "
            "each year and age: add or separate fleets, sexes and areas first.",
            code="repeated_row",
        )
    if plus is not None and ages.max() > plus:
        if not add:
            table.refuse(
                ages > plus,
                "age",
                f"is above the plus group {plus:g}+. Correct one.",
                code="above_plus_group",
            )
        notes.append(
            Message(
                f"Ages above the lowest plus group, {plus:g}+, were added to it.",
                code="plus_groups_merged",
            )
        )
        sums = pd.Series(values).groupby([years, np.minimum(ages, plus)]).sum(min_count=1)
        years, ages = (sums.index.get_level_values(i).to_numpy() for i in (0, 1))
        values = sums.to_numpy()
    order = np.lexsort((ages, years))
    if plus is None and table.plus_age == ages.max():
        plus = table.plus_age
    return years[order], ages[order], values[order], plus


def read_at_age(
    source: Any,
    quantity: str = "catch",
    *,
    columns: Columns = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> pd.DataFrame:
    """Read one quantity as a table with years down and ages across.

    Missing cells are NaN, and a table without years has the single row 0. `attrs` holds
    "plus_age" (None if no plus group is marked), "notes" and "source".

    Parameters
    ----------
    source
        A path or a DataFrame, long or wide; a Series or dict by age; a Lowestoft file; or a
        Lowestoft index file, from which the file of that quantity is taken.
    quantity
        "catch" (in numbers), "natural_mortality", "weight" (in the catch), "stock_weight",
        "maturity", or the header of any column.
    columns
        Headers by name, such as ``{"catch": "Landed"}``.
    decimal, encoding, sheet
        The decimal mark, the text encoding, and a workbook's sheet by name or number from 1.
    """
    if not isinstance(quantity, str) or header_key(quantity) in ("", "year", "age"):
        raise InputError(
            f"quantity must be a header or one of {listed(_names.QUANTITIES)}.", code="bad_choice"
        )
    source = as_source(source)
    if lowestoft_kind(source, encoding):
        refuse_table_options(source, columns, sheet)
        return _plausible(lowestoft_at_age(source, quantity, decimal, encoding), quantity)
    if "mortality" in quantity or quantity == "harvest":
        _flr.refuse_harvest_rate(source, quantity)
    if quantity == "catch":
        for doubt in _flr.doubts_on_numbers(source, "The catch"):
            warn(doubt)
    if isinstance(source, dict) and all(np.isscalar(value) for value in source.values()):
        source = pd.Series(source)
    if isinstance(source, pd.Series):
        source = source.rename(quantity).rename_axis([n or "age" for n in source.index.names])
    names = {"year": _names.YEAR, "age": _names.AGE, quantity: _names.QUANTITIES.get(quantity, ())}
    forms: dict[str, Any] = {"decimal": decimal, "encoding": encoding, "sheet": sheet}
    table = read_table(source, optional=names, columns=columns, **forms)
    if quantity == "catch" and table.has_header("catch_n") and quantity not in (columns or {}):
        table.match(optional=names, columns={**(columns or {}), "catch": "catch_n"})  # not tonnes
    table = lengthen(table, quantity)
    table.require("age")
    if quantity not in table:
        general = [header for header in table.others if header_key(header) in ("data", "value")]
        table.match(
            optional=names,
            columns={**(columns or {}), quantity: general[0]} if general else columns,
        )
        table.require(quantity)
    notes = list(table.notes)
    if quantity == "catch" and is_weight(table.header(quantity)):
        warn(
            f"Column {table.header(quantity)} of {table.name} seems to hold weights, and was read "
            f"as catch in numbers. Name the numbers with {column_option('catch')}.",
            code="weights_as_numbers",
        )
    years, ages, values, plus = age_cells(table, quantity, notes, add=quantity == "catch")
    down, row = np.unique(years, return_inverse=True)
    across, column = np.unique(ages, return_inverse=True)
    _limits.check_limit(len(across), _limits.CLASSES, f"{table.name} has", "ages", "Group them.")
    grid = np.full((len(down), len(across)), np.nan)
    grid[row, column] = values
    span = f" for {down[0]} to {down[-1]}" if down.any() else ""
    notes.insert(
        0,
        Message(
            f"Read {table.header(quantity)} from {table.name}{span}, ages {across[0]:g} to "
            f"{across[-1]:g}{'' if plus is None else '+'} "
            f"({counted(np.isnan(grid).sum(), 'missing cell')}).",
            code="table_read",
        ),
    )
    labels = across if (across % 1).any() else across.astype(np.int64)
    frame = pd.DataFrame(grid, pd.Index(down, name="year"), pd.Index(labels, name="age"))
    frame.attrs.update(plus_age=plus, notes=notes, source=table.name)
    return _plausible(frame, quantity)


def refuse_table_options(source: Source, columns: Columns, sheet: str | int | None) -> None:
    if columns or sheet is not None:
        raise InputError(
            f"{source.name} is a Lowestoft file, so drop columns= (--column) and "
            f"{option('sheet')}.",
            code="not_applicable",
        )


def _plausible(frame: pd.DataFrame, quantity: str) -> pd.DataFrame:
    """A wide table does not say what it holds, so the wrong file shows only in its values."""
    most, what = _CEILINGS.get(quantity, (np.inf, ""))
    if (above := np.argwhere(frame.to_numpy() > most)).size:
        row, column = above[0]
        raise InputError(
            f"{frame.attrs['notes'][0]} But {frame.iat[row, column]:g} (year {frame.index[row]}, "
            f"age {frame.columns[column]}) is not {what}. Check the file and its unit.",
            code="out_of_range",
        )
    return frame


def read_whole_ages(source: Any, quantity: str = "catch") -> pd.DataFrame:
    """`read_at_age`, with a row for every year and a column for every age in their ranges."""
    table = read_at_age(source, quantity)
    ages, years = table.columns.to_numpy(), table.index.to_numpy()
    if (ages % 1).any():
        raise InputError(
            f"The {quantity} table has age {ages[ages % 1 > 0][0]:g}, but cohorts are followed by "
            "whole ages. Group the ages by year, or fit other classes with CohortCatch.",
            code="not_whole",
        )
    return table.reindex(
        index=pd.Index(np.arange(years.min(), years.max() + 1), name="year"),
        columns=pd.Index(np.arange(int(ages.min()), int(ages.max()) + 1), name="age"),
    )
