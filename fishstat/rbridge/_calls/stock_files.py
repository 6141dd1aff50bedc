"""A stock's files, read into recipes that R can keep: a saved fit must not depend on them."""

from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._errors import collect_warnings
from fishstat.data import AgeIndex, BiomassIndex, StockData, read_indices, read_stock
from fishstat.data._stock._grid import Table, as_table
from fishstat.rbridge._messages import as_messages
from fishstat.rbridge._recipe import as_recipe
from fishstat.rbridge._registry import call
from fishstat.rbridge._to_r import public_fields


def _kept(value: Any, name: str = "") -> Any:
    if isinstance(value, dict):
        return {key: _kept(item, key) for key, item in value.items() if item is not None}
    if isinstance(value, list):
        return [_kept(item, name) for item in value]
    if isinstance(value, AgeIndex | BiomassIndex):
        restore = "data.index" if isinstance(value, AgeIndex) else "stock_files.biomass_index"
        return as_recipe(restore, public_fields(value))
    if isinstance(value, pd.DataFrame | Table):
        return as_recipe("stock_files.table", public_fields(as_table(value, name)))
    return value


@call("stock_files.table")
def table(years: Any, ages: Any, notes: Any, codes: Any, **fields: Any) -> Table:
    kept = tuple(as_messages(notes, codes["notes"]))
    return Table(years=np.atleast_1d(years), ages=np.atleast_1d(ages), notes=kept, **fields)


@call("stock_files.biomass_index")
def biomass_index(notes: Any, codes: Any, **fields: Any) -> BiomassIndex:
    return BiomassIndex(notes=as_messages(notes, codes["notes"]), **fields)


@call("stock_files.stock")
def stock(given: dict[str, Any], notes: Any, warnings: Any, codes: Any) -> StockData:
    made = StockData(**given)
    made._keep(as_messages(notes, codes["notes"]), as_messages(warnings, codes["warnings"]))
    return made


@call("stock_files.read_stock")
def stock_of(source: Any) -> Any:
    with collect_warnings():  # the fit gives them
        read = read_stock(source.tolist() if isinstance(source, np.ndarray) else source)
    notes, doubts = read._from_reader
    parts = {"given": _kept(read._given), "notes": notes, "warnings": doubts}
    return as_recipe("stock_files.stock", parts)


@call("stock_files.read_indices")
def indices_of(source: str) -> Any:
    return _kept(read_indices(source))
