"""A stock that R gives as data frames, and not as an FLStock."""

from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._errors import InputError
from fishstat.data._ages._at_age import read_whole_ages
from fishstat.data._stock._data import StockData
from fishstat.rbridge._flr_stock import ARGUMENT_OF_SLOT, landed_share

_LANDINGS = ("landings.n", "discards.n")
_ARGUMENTS = ARGUMENT_OF_SLOT | {n: n for n in (*ARGUMENT_OF_SLOT.values(), "landed_share")}


def _by_quantity(frame: pd.DataFrame) -> dict[str, Any]:
    """Split a table that has several quantities. Any other is the catch."""
    if {"slot", "year", "age", "data"} <= set(frame):  # FLCore's as.data.frame(stock)
        parts = dict(list(frame[["year", "age", "data"]].groupby(frame["slot"].astype(str))))
    elif {"year", "age"} <= set(frame) and set(frame) & _ARGUMENTS.keys() - {"catch", "catch.n"}:
        parts = {n: frame[["year", "age"]].assign(data=frame[n]) for n in frame}
    else:
        return {"catch": frame}
    if "catch.n" in parts:
        parts.pop("catch", None)  # FLR's name for the total in weight
    elif "catch" not in parts:
        raise InputError(
            "The stock's table has no column catch.n or catch. Give the catch in numbers one of "
            "those names.",
            code="missing_column",
        )
    known = (*_ARGUMENTS, *_LANDINGS)
    return {n: part for n, part in parts.items() if n in known and part["data"].notna().any()}


def _with_landed_share(tables: dict[str, Any]) -> dict[str, Any]:
    landings, discards = (tables.pop(name, None) for name in _LANDINGS)
    if landings is None or "catch" not in tables:
        return tables
    catch, landings = (read_whole_ages(table) for table in (tables["catch"], landings))
    discards = (
        np.nan if discards is None else read_whole_ages(discards).reindex_like(catch).to_numpy()
    )
    share = landed_share(landings.reindex_like(catch).to_numpy(), discards, catch.to_numpy())
    return {"landed_share": pd.DataFrame(share, catch.index, catch.columns)} | tables


def from_tables(tables: Any) -> dict[str, Any]:
    """The arguments of `StockData`. A list names its tables as those, or as an FLStock's slots."""
    if tables is None:
        return {}
    if isinstance(tables, StockData):
        return dict(tables._given)
    if isinstance(tables, pd.DataFrame):
        tables = _by_quantity(tables)
    if not isinstance(tables, dict):
        raise InputError(
            "stock must be an FLStock, a data frame of catches by year and age, a named list of "
            "tables, or a folder of Lowestoft files.",
            code="bad_type",
        )
    return _with_landed_share({str(_ARGUMENTS.get(name, name)): t for name, t in tables.items()})
