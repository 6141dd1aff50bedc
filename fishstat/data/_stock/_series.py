"""Each fleet's and survey's observations, as cells of the stock's grid."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats, Indices
from fishstat.base._errors import InputError, code_of
from fishstat.base._wording import counted, listed
from fishstat.data._ages._index import AgeIndex
from fishstat.data._hauls._composition import MID_YEAR
from fishstat.data._stock._doubts import NUMBERS, check_cells, check_unit
from fishstat.data._stock._grid import Grid, Table, as_table
from fishstat.data._stock._indices import BiomassIndex, Index, by_year
from fishstat.data._stock._slots import (
    check_catchability,
    on_ages,
    steady_selection,
    weighted,
    within_range,
)

_MANY_ZEROS = 0.25
_HIGHEST_LOG_VARIANCE = 4.0  # a CV of 7
_WIDEST_WEIGHTS = 1e3
_SPLIT = "Give the whole series in one unit, or split it into two surveys."


@dataclass(frozen=True, eq=False)
class Series:
    """Positive observations in order of year and age. Years and ages are positions in the grid.

    Each sees the sum of the ages from `first` to `last`.
    """

    name: str
    source: str
    kind: str  # "catch", "total catch", "numbers", "biomass" or "ssb"
    year: Indices
    first: Indices
    last: Indices
    value: Floats
    weight: Floats
    timing: float | None = None
    zeros: int = 0
    may_end_in_plus: bool = False  # the fit decides
    selection: Floats | None = None  # by year and age; values by age have been divided by it
    own_weights: Floats | None = None  # of an index in weight; NaN where the stock's hold

    def with_plus_group(self, ages: int) -> "Series":
        """With its oldest age as the sum of all the older of the stock's `ages` too."""
        return replace(self, last=np.where(self.first == self.first.max(), ages - 1, self.first))

    @property
    def is_catch(self) -> bool:
        return self.kind.endswith("catch")

    @property
    def by_age(self) -> bool:
        return self.kind in ("catch", "numbers")


def _weights(variances: Table | None, cells: tuple[Indices, ...], grid: Grid) -> Floats:
    """The inverse of the variances of the logs, scaled to a geometric mean of 1."""
    values = np.full(cells[0].size, np.nan) if variances is None else variances.values[cells]
    known = values > 0
    if variances is None:
        return np.ones(values.size)
    if not known.any():
        grid.doubt(
            f"{variances.source} has no value for the years and ages observed, so they all weigh "
            "the same. Check its years and ages.",
            code="variances_missing",
        )
        return np.ones(values.size)
    typical = np.median(values[known])
    spread = abs(np.log(np.where(known, values, typical) / typical))
    if typical > _HIGHEST_LOG_VARIANCE or spread.max() > np.log(_WIDEST_WEIGHTS):
        at = spread.argmax()
        raise InputError(
            f"{variances.cell(cells[0][at], cells[1][at])}: the variance is {values[at]:g}, and "
            f"their median {typical:g}. Give the variance of the log, which is about the squared "
            "CV, with the CV as a fraction.",
            code="not_a_log_variance",
        )
    if not known.all():
        grid.note(
            f"{variances.source} lacks {counted((~known).sum(), 'variance')}, so the median was "
            "used.",
            code="variances_missing",
        )
    values = np.where(known, values, typical)
    return np.exp(np.log(values).mean()) / values


def series_of(
    name: str, kind: str, table: Table, variances: Table | None, grid: Grid, timing: Any = None
) -> Series:
    """The positive cells of a table that lies on the grid."""
    year, age = np.nonzero(table.values > 0)
    zeros = int((table.values == 0)[:, (table.values > 0).any(axis=0)].sum())
    if zeros > _MANY_ZEROS * (zeros + year.size):
        grid.doubt(
            f"{zeros:,} of the {zeros + year.size:,} values of {name} are 0. Zeros have no log and "
            "are left out, so the stock looks larger where it is scarce. Drop the ages with most "
            "zeros, or add them to a plus group.",
            code="many_zeros",
        )
    weight = _weights(variances, (year, age), grid)
    zeros = int((table.values == 0).sum())
    return Series(
        name, table.source, kind, year, age, age, table.values[year, age], weight, timing, zeros
    )


def index_table(index: Index, column: str = "index") -> Table:
    """An index on its own years and ages; one in weight has the single age 0."""
    if isinstance(index, BiomassIndex):
        return yearly_table(index.values, index.name)
    years, ages = index.table["year"].to_numpy(), index.table["age"].to_numpy()
    if not years.size or (ages % 1).any() or not years.all():
        raise InputError(
            f"{index.name} needs values by year and whole age for the stock model.",
            code="not_whole",
        )
    years, ages = years.astype(np.intp), ages.astype(np.intp)
    down, across = (np.arange(labels.min(), labels.max() + 1) for labels in (years, ages))
    values = np.full((down.size, across.size), np.nan)
    values[years - down[0], ages - across[0]] = index.table[column].to_numpy(float)
    return Table(index.name, down, across, values, index.plus_age)


def yearly_table(values: pd.Series, source: str) -> Table:
    years = np.arange(values.index[0], values.index[-1] + 1)
    return Table(source, years, np.zeros(1, np.intp), values.reindex(years).to_numpy()[:, None])


def yearly_series(
    name: str, kind: str, table: Table, variances: Any, grid: Grid, timing: Any = None
) -> Series:
    """One observation a year, of all ages together."""
    no_ages = replace(grid, ages=table.ages)
    if variances is not None:
        if not isinstance(variances, Table):
            what = f"the variances of {name}"
            variances = yearly_table(by_year(variances, what), what)
        variances = no_ages.place(variances)
    series = series_of(name, kind, no_ages.place(table), variances, grid, timing)
    return replace(series, last=series.last + grid.ages.size - 1)


def _count_left_out(table: Table, grid: Grid, by_age: bool) -> None:
    early = table.years < grid.years[0]
    outside = by_age & (table.ages < grid.ages[0])
    outside |= by_age & (table.ages > grid.ages[-1]) & (not grid.plus_group)
    seen = table.values > 0
    if not seen[~early][:, ~outside].any():
        raise InputError(
            f"{table.source} has no positive value within the stock's years, from "
            f"{grid.years[0]}, and ages, {grid.ages[0]} to {grid.ages[-1]}. It covers "
            f"{table.years[0]} to {table.years[-1]}"
            + f" and ages {table.ages[0]} to {table.ages[-1]}" * by_age
            + ". Check its years and ages.",
            code="no_overlap",
        )
    if count := seen[early].sum():
        grid.note(
            f"Left out {counted(count, 'value')} of {table.source} from before the first catch "
            f"year, {grid.years[0]}.",
            code="years_left_out",
        )
    if count := seen[~early][:, outside].sum():
        grid.note(
            f"Left out {counted(count, 'value')} of {table.source} at ages that the catch lacks "
            f"({listed(table.ages[outside])}). Add a young age to the catch, with zeros, to use "
            "it.",
            code="ages_left_out",
        )


def _with_plus_group(table: Table, grid: Grid) -> Table:
    oldest = grid.ages[-1] - table.ages[0]
    if not grid.plus_group or table.ages[-1] <= grid.ages[-1]:
        return table
    grid.note(
        f"Ages {grid.ages[-1]} to {table.ages[-1]} of {table.source} were added up for the plus "
        "group.",
        code="plus_groups_merged",
    )
    older = table.values[:, oldest:]
    # A survey often leaves the rarest ages blank; only a blank first age hides much.
    total = np.where(np.isnan(older[:, 0]), np.nan, np.nansum(older, axis=1))
    return replace(
        table, ages=table.ages[: oldest + 1], values=np.c_[table.values[:, :oldest], total]
    )


def _age_positions(index: BiomassIndex, grid: Grid) -> Indices:
    ages = np.asarray(index.ages if index.ages is not None else grid.ages[[0, -1]])
    if ages.shape == (2,):
        ages = np.where(pd.isna(ages), grid.ages[[0, -1]], ages)  # FLR's range may give one end
    if ages.shape != (2,) or not np.isin(ages, grid.ages).all() or ages[0] > ages[1]:
        raise InputError(
            f"The ages of {index.name} must be a first and a last within the stock's, "
            f"{grid.ages[0]} to {grid.ages[-1]}, not {index.ages!r}.",
            code="out_of_range",
        )
    return ages.astype(np.intp) - grid.ages[0]


def index_series(name: str, index: Index, table: Table, variances: Any, grid: Grid) -> Series:
    """Check an index, and put it on the grid."""
    for note in index.notes:
        if code_of(note) not in ("index_read", "other_surveys_left_out"):
            (grid.warnings if code_of(note) == "index_weights_unread" else grid.notes).append(note)
    grid.warnings.extend(getattr(index, "_doubts", ()))
    table = within_range(index, table, grid)
    check_catchability(index, table, grid)
    if variances is None:
        table, variances = weighted(index, table, grid)
    selection = None
    if isinstance(index, AgeIndex):
        table, selection = steady_selection(index, table, grid)
    if (table.values > 0).any(axis=1).sum() == 1:
        grid.doubt(
            f"{table.source} has values in one year only, which say nothing about the stock. If "
            "they belong to another survey, correct the name.",
            code="one_year_survey",
        )
    _count_left_out(table, grid, isinstance(index, AgeIndex))
    check_unit(table, NUMBERS, grid, _SPLIT)
    check_cells(table, grid, NUMBERS.impossible)
    timing = index.timing
    if timing is None and getattr(index, "kind", None) != "ssb":
        timing = MID_YEAR
        grid.note(
            f"{name} has no time of year, so mid-year is assumed; set it by timing.",
            code="mid_year_assumed",
        )
    if isinstance(index, BiomassIndex):
        series = yearly_series(name, index.kind, table, variances, grid, timing)
        first, last = _age_positions(index, grid)
        return replace(
            series,
            first=series.first + first,
            last=series.first + last,
            selection=on_ages(index, "sel.pattern", grid),
            own_weights=on_ages(index, "catch.wt", grid),
        )
    if variances is not None:
        variances = grid.place(as_table(variances, f"the variances of {name}", "variance"))
    elif "log_variance" in index.table:
        variances = grid.place(index_table(index, "log_variance"))
    series = series_of(
        name, "numbers", grid.place(_with_plus_group(table, grid)), variances, grid, timing
    )
    series = replace(series, selection=selection)
    if grid.ages[series.first.max()] != index.plus_age:
        return series
    if index._plus_by_default and grid.has_catch and index.plus_age < grid.ages[-1]:
        return replace(series, may_end_in_plus=True)
    return series.with_plus_group(grid.ages.size)
