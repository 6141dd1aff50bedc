"""Tell one survey from a whole stock, and gather the stock that `assess` was given in parts."""

import dataclasses
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._errors import InputError, collect_warnings, warn
from fishstat.base._wording import listed
from fishstat.data._ages._at_age import read_at_age
from fishstat.data._ages._index import AgeIndex
from fishstat.data._detect import read_data, refuse_options
from fishstat.data._hauls._survey import Survey
from fishstat.data._stock._data import StockData
from fishstat.data._stock._files import holds_stock
from fishstat.data._stock._indices import BiomassIndex, Index, name_indices, read_indices
from fishstat.data._stock._read import read_stock
from fishstat.data._tables._choose import choose
from fishstat.data._tables._source import is_file
from fishstat.lifetime._growth import VonBertalanffy
from fishstat.lifetime._maturity import as_ogive

_PARTS = ("catch", "natural_mortality", "stock_weight", "catch_weight", "maturity", "plus_group")
_READ = (AgeIndex, BiomassIndex, Survey)
_RECENT_YEARS = 20
_FORMS = ("columns", "decimal", "encoding", "sheet")


def as_maturity(maturity: Any) -> Any:
    """Read a file of it; anything else is left as it is."""
    return read_at_age(maturity, "maturity") if is_file(maturity) else maturity


def _mature_share(maturity: Any, age: float) -> float:
    return float(as_ogive(maturity).share(np.array([age]))[0])


def _weight_at(growth: VonBertalanffy, time: float, age: float) -> float:
    return float(growth.weight(age + time))


def stock_parts(given: Mapping[str, Any], growth: Any = None) -> dict[str, Any]:
    """The arguments of `assess` that `StockData` takes. A growth curve stands in for weights."""
    parts = {name: given[name] for name in _PARTS if given.get(name) is not None}
    if "maturity" in parts and not isinstance(parts["maturity"], pd.DataFrame):
        parts["maturity"] = partial(_mature_share, parts["maturity"])
    if (
        growth is not None
        and growth.has_weight
        and not {"stock_weight", "catch_weight"} & set(parts)
    ):
        parts["stock_weight"] = partial(_weight_at, growth, 0)
        parts["catch_weight"] = partial(_weight_at, growth, 0.5)
    return parts


def _from_folder(source: Any, parts: dict[str, Any], reading: dict[str, Any]) -> StockData:
    refuse_options(reading, ("decimal", "encoding", "survey"), "a stock's Lowestoft files")
    wanted = reading.pop("survey", None)
    if wanted is None:
        return read_stock(source, **reading, **parts)
    with collect_warnings():  # they may be about the surveys that are left out
        stock = read_stock(source, **reading, **parts)
    indices = stock._given["indices"]
    chosen = choose(pd.Categorical(indices), wanted, "survey", stock.name)[1]
    return stock.replace(indices={name: indices[name] for name in chosen})


def _indices_in(item: Any, forms: dict[str, Any], may_be_hauls: bool) -> list[Any]:
    try:
        return read_indices(item, **forms)
    except InputError:
        if not may_be_hauls:
            raise
        return list(name_indices(read_data(item, **forms)).values())


def _several_indices(sources: Any, reading: dict[str, Any]) -> dict[str, Index] | None:
    """The indices in these files or tables, if that is what they hold."""
    forms = {name: reading[name] for name in _FORMS if name in reading}
    items = sources if isinstance(sources, list | tuple) else [sources]
    try:
        with collect_warnings() as doubts:
            found = [index for item in items for index in _indices_in(item, forms, len(items) > 1)]
    except InputError:
        return None
    for doubt in doubts:
        warn(doubt)
    refuse_options(reading, _FORMS, "several indices")
    return name_indices(found)


def _are_read_indices(sources: Any) -> bool:
    if isinstance(sources, Mapping):
        return any(isinstance(item, _READ) for item in sources.values())
    items = sources if isinstance(sources, list | tuple) else [sources]
    return any(isinstance(item, _READ if len(items) > 1 else BiomassIndex) for item in items)


def read_sources(
    sources: Any, given: Mapping[str, Any], **reading: Any
) -> Survey | AgeIndex | StockData:
    """One survey, or a stock if there are several or its files were given."""
    reading = {name: value for name, value in reading.items() if value is not None}
    if isinstance(sources, StockData):
        refuse_options(reading, (), "a stock that is already read")
        parts = stock_parts(given)
        return sources.replace(**parts) if parts else sources
    if holds_stock(sources, reading.get("encoding")):
        return _from_folder(sources, stock_parts(given), reading)
    if _are_read_indices(sources):
        refuse_options(reading, (), "several indices")
        indices = name_indices(sources)
    else:
        try:
            return read_data(sources, **reading)
        except InputError as error:
            # Without a catch, a file of several surveys more likely wants one of them chosen.
            may_be_several = error.code == "unrelated_files" or (
                given.get("catch") is not None and "survey" not in reading
            )
            if not may_be_several or not (found := _several_indices(sources, reading)):
                raise
            indices = found
    return StockData(indices=indices, name=listed(indices, 3), **stock_parts(given))


def main_index(stock: StockData) -> AgeIndex | None:
    """The index by age with most recent values, for the survival analysis."""
    aged = [series for series in stock._series if series.kind == "numbers"]
    if not aged:
        return None
    recent = len(stock.years) - _RECENT_YEARS
    index = stock._given["indices"][max(aged, key=lambda one: (one.year >= recent).sum()).name]
    is_plus = stock.plus_group and index.table["age"].max() == stock.ages[-1]
    return dataclasses.replace(index, plus_age=float(stock.ages[-1])) if is_plus else index
