"""Tables by year and age, put on the years and ages of a stock."""

from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats, Indices, as_array, as_number
from fishstat.base._errors import InputError, Message
from fishstat.base._wording import counted, listed
from fishstat.data._ages._at_age import is_tidy, read_whole_ages
from fishstat.data._tables import _limits

_HIGHEST_M = 10.0
SHARES = ("maturity", "f_before_spawning", "m_before_spawning", "landed_share")
_READ_AS = {"catch_weight": "weight", "landings_weight": "weight", "discard_weight": "weight"}


@dataclass(frozen=True, eq=False)
class Table:
    """Values by year and age, with the name that messages give their source."""

    source: str
    years: Indices
    ages: Indices
    values: Floats
    plus_age: float | None = None
    notes: tuple[Message, ...] = ()

    def cell(self, row: Any, column: Any) -> str:
        year = f"year {self.years[row]}, " if self.years[row] else ""
        return f"{self.source}, {year}age {self.ages[column]}"

    def first_cell(self, chosen: Any) -> str:
        """Name the first chosen cell, and count the others."""
        rows, columns = np.nonzero(chosen)
        others = f" and {counted(rows.size - 1, 'other cell')}" if rows.size > 1 else ""
        return self.cell(rows[0], columns[0]) + others


def _is_by_year(series: pd.Series) -> bool:
    labels = series.index
    return pd.api.types.is_numeric_dtype(labels.dtype) and labels.min() > _limits.OLDEST_AGE


def as_table(value: Any, name: str, quantity: str | None = None) -> Table:
    """Read whatever `read_at_age` takes. A table without years has the one year 0."""
    if isinstance(value, Table):
        return value
    quantity = quantity or _READ_AS.get(name, name)
    try:
        frame = value if is_tidy(value) else read_whole_ages(value, quantity)
    except InputError as error:
        raise InputError(f"In {name}: {error}", code=error.code) from None
    attrs = frame.attrs | (value.attrs if isinstance(value, pd.DataFrame) else {})
    file = attrs.get("source", "the table")
    return Table(
        name if file == "the table" else f"{file} ({name})",
        frame.index.to_numpy(np.intp),
        frame.columns.to_numpy(np.intp),
        frame.to_numpy(float, copy=True),
        frame.attrs.get("plus_age"),
        tuple(frame.attrs.get("notes", ())),
    )


def nearest_filled(values: Floats) -> Floats:
    """Each missing cell takes its age's last value before it, or else the first after it."""
    return pd.DataFrame(values).ffill().bfill().to_numpy() if np.isnan(values).any() else values


@dataclass(frozen=True, eq=False)
class Grid:
    """A stock's years and ages, with what was noted and doubted in putting data on them."""

    years: Indices
    ages: Indices
    last_needed: int  # a table may end in this year
    plus_group: bool
    has_catch: bool
    may_have_slips: bool = True  # of units or typing, which simulated data have not
    notes: list[Message] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)

    def note(self, text: str, *, code: str) -> None:
        self.notes.append(Message(text, code=code))

    def doubt(self, text: str, *, code: str) -> None:
        self.warnings.append(Message(text, code=code))

    def frame(self, values: Floats) -> pd.DataFrame:
        years = pd.Index(self.years[: len(values)], name="year")
        return pd.DataFrame(values, years, pd.Index(self.ages, name="age"), copy=True)

    def place(self, table: Table) -> Table:
        """The table's cells on this grid, and NaN where it has none."""
        values = np.full((self.years.size, self.ages.size), np.nan)
        rows = self.years - table.years[0] if table.years.any() else 0 * self.years
        columns = self.ages - table.ages[0]
        down = (rows >= 0) & (rows < table.years.size)
        across = (columns >= 0) & (columns < table.ages.size)
        values[np.ix_(down, across)] = table.values[np.ix_(rows[down], columns[across])]
        return Table(table.source, self.years, self.ages, values)

    def _read(self, value: Any, name: str) -> Table:
        if isinstance(value, Real) or callable(value):
            by_age = (
                [value(age) for age in self.ages * 1.0]
                if callable(value)
                else as_number(value, name)
            )
            values = as_array(by_age, name, "non-negative") * np.ones((1, self.ages.size))
            return Table(name, np.zeros(1, np.intp), self.ages, values)
        if isinstance(value, pd.Series) and _is_by_year(value):
            value = pd.DataFrame(dict.fromkeys(self.ages.tolist(), value)).rename_axis("year")
        table = as_table(value, name)
        self.notes.extend(note for note in table.notes if note.code != "table_read")
        if self.plus_group and table.ages[-1] > self.ages[-1] >= table.ages[0]:
            (self.doubt if name.endswith("weight") else self.note)(
                f"{table.source} goes on to age {table.ages[-1]}, and the plus group took its "
                f"value at age {self.ages[-1]}. Give the group's own mean there, and no older age.",
                code="plus_group_value",
            )
        return table

    def align(self, value: Any, name: str, needed: Any = True) -> Table:
        """A number or a table, with a value in each cell that is `needed`.

        Other cells, and the years after `last_needed`, take the value of the year before.
        """
        table = self._read(value, name)
        highest = 1.0001 if name in SHARES else _HIGHEST_M if "mortality" in name else np.inf
        if (above := table.values > highest).any():
            raise InputError(
                f"{table.first_cell(above)}: {table.values[above][0]:g} is not "
                f"{'a share from 0 to 1' if name in SHARES else 'a yearly rate'}. Check its unit.",
                code="out_of_range",
            )
        placed = self.place(table)
        lacking = np.isnan(placed.values)
        if (missing := lacking & needed & (self.years <= self.last_needed)[:, None]).any():
            span = f"the years {table.years[0]} to {table.years[-1]} and " * bool(table.years.any())
            raise InputError(
                f"{placed.first_cell(missing)}: the value is missing. The table has {span}ages "
                f"{table.ages[0]} to {table.ages[-1]}, and the stock needs {self.years[0]} to "
                f"{self.last_needed} and ages {self.ages[0]} to {self.ages[-1]}. Fill it in, or "
                "correct the years and ages.",
                code="missing_value",
            )
        if (lacking & needed).any():
            self.note(
                f"{table.source} lacks {listed(self.years[(lacking & needed).any(axis=1)])}, so "
                "the year before was used.",
                code="last_year_repeated",
            )
        return Table(table.source, self.years, self.ages, nearest_filled(placed.values))


def _seen_years(tables: list[Table]) -> Indices:
    return np.concatenate(
        [t.years[(t.values > 0).any(axis=1)] for t in tables] or [np.empty(0, np.intp)]
    ).astype(np.intp)


def make_grid(
    fleets: list[Table], totals: list[Table], by_age: list[Table], surveys: list[Table], plus: Any
) -> Grid:
    """The catch's years and ages, and any later survey years; without a catch, the surveys'."""
    aged = fleets or by_age
    if not _seen_years(aged).size:
        raise InputError(
            "A stock needs a catch or an index by age, with values above 0.", code="empty_input"
        )
    own = _seen_years(fleets + totals if fleets else surveys)
    first, last = own.min(), max(own.max(), _seen_years(surveys).max(initial=0))
    youngest, oldest = min(t.ages[0] for t in aged), max(t.ages[-1] for t in aged)
    marked = [t.plus_age for t in aged if t.plus_age is not None]
    if marked and not fleets and plus is None:  # a plus group sees ages beyond every true age
        oldest += any(t.ages[-1] == oldest and t.plus_age is None for t in aged)
    remedy = f"Check the years and ages of {listed(t.source for t in [*fleets, *surveys])}."
    _limits.check_limit(int(last - first) + 1, _limits.YEARS, "The stock has", "years", remedy)
    remedy = "Add the oldest ages into a plus group."
    _limits.check_limit(oldest - youngest + 1, _limits.STOCK_AGES, "The stock has", "ages", remedy)
    return Grid(
        np.arange(first, last + 1),
        np.arange(youngest, oldest + 1),
        int(own.max()) if fleets else int(last) - 1,
        bool(fleets or marked) if plus is None else plus,
        bool(fleets),
    )
