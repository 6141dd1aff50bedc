"""Stocks whose observations are simulated."""

import copy
import dataclasses

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats
from fishstat.data._ages._index import AgeIndex
from fishstat.data._stock._data import StockData
from fishstat.data._stock._indices import BiomassIndex


class SimulatedStock(StockData):
    """Its units cannot be wrong, so a collapse or a closure is not refused as a change of unit."""

    _may_have_slips = False


def with_values(stock: StockData, values: list[Floats]) -> StockData:
    """The same stock with other values in each series, unchecked."""
    other, grid = copy.copy(stock), stock._grid
    other._series = [
        dataclasses.replace(s, value=v) for s, v in zip(stock._series, values, strict=True)
    ]
    other.name, other.notes, other.warnings = f"{stock.name}, simulated", [], []
    other._tables, other._plus_stated = dict(stock._tables), True
    indices = dict(stock._given["indices"])
    other._given = stock._given | {"indices": indices, "plus_group": stock.plus_group}
    for series in other._series:
        years, index = grid.years[series.year], indices.get(series.name)
        if series.kind == "catch":
            other._tables["catch"] = np.where(stock._tables["catch"] == 0, 0, np.nan)
            other._tables["catch"][series.year, series.first] = series.value
            other._given["catch"] = other.fleets
        elif series.kind == "total catch":
            other.total_catch = other._given["total_catch"] = pd.Series(series.value, years)
        elif isinstance(index, BiomassIndex):
            indices[series.name] = dataclasses.replace(index, values=pd.Series(series.value, years))
        elif index is not None:
            cells = {"year": years, "age": grid.ages[series.first] * 1.0, "index": series.value}
            cells |= {"log_variance": 0.1 / series.weight} if np.ptp(series.weight) else {}
            plus = index.plus_age and min(index.plus_age, float(grid.ages[-1]))
            indices[series.name] = AgeIndex(pd.DataFrame(cells), series.timing, plus, index.name)
    return other
