"""The start and end of each sampling interval, in years, however a table gives them."""

from typing import Any

import numpy as np

from fishstat.base._checks import Floats
from fishstat.base._errors import InputError, Message
from fishstat.base._wording import column_option, listed
from fishstat.data._tables import _cells, _names
from fishstat.data._tables._columns import Table
from fishstat.data._tables._dates import read_dates, read_months
from fishstat.data._tables._layout import Sheet

PERIOD_COLUMNS = {
    "start": ("from", "start_date", "date_start", "begin"),
    "end": ("to", "end_date", "date_end"),
    "year": _names.YEAR,
    "month": _names.MONTH,
    "quarter": ("qtr", "trimestre"),
}
_LAST_YEAR, _FIRST_CALENDAR_YEAR = 9999, 1800


def calendar(time: Any) -> dict[str, Floats]:
    """The year, quarter and month in which each time falls."""
    time = np.asarray(time, float) + 1e-9
    return {"year": time // 1, "quarter": time % 1 * 4 // 1 + 1, "month": time % 1 * 12 // 1 + 1}


def _holds_dates(table: Table, name: str) -> bool:
    """Text that is mostly not numbers, or numbers like 20100403 and a spreadsheet's day counts."""
    texts = [text for text in table.labels(name).categories if text]
    if 2 * sum(map(_cells.is_number, texts)) <= len(texts):
        return True
    return bool(table.numbers(name).min() > _LAST_YEAR)


def _from_dates(table: Table, order: str | None) -> tuple[Floats, Floats, Message]:
    # Read as one column, so that an end such as 31/01 settles the order of a start such as 01/02.
    cells = np.concatenate([np.asarray(table.labels(name), object) for name in ("start", "end")])
    header = f"{table.header('start')} or {table.header('end')}"
    sheet = Sheet(table.name, [header], [cells], np.tile(table.rows, 2), is_file=table.is_file)
    both = table.remade(sheet, ["date"])
    years, middles = read_dates(both, order, {})
    both.refuse(
        np.isnan(years), "date", "is missing. Give a date or remove the row.", code="missing_value"
    )
    days = 365 + ((years % 4 == 0) & ((years % 100 != 0) | (years % 400 == 0)))
    # The middle of a day is a whole number of days and a half; that of a month never is.
    is_day = np.abs(middles * days % 1 - 0.5) < 1e-6
    half = np.where(is_day, 0.5 / days, 1 / 24)
    (start, end), (_, after) = (np.split(years + middles + x, 2) for x in (-half, half))
    start, end, after = (np.round(times, 10) for times in (start, end, after))
    unit = "day" if is_day.all() else "month"
    if np.isin(end, start).any() and (end != start).all():
        return (
            start,
            end,
            Message(
                f"Each interval stops as its end {unit} begins, since others start then.",
                code="interval_ends",
            ),
        )
    return start, after, Message(f"Each interval includes its end {unit}.", code="interval_ends")


def _from_calendar(table: Table) -> tuple[Floats, Floats]:
    years, part, parts = table.years(), np.ones(len(table)), 1
    if "month" in table:
        part, parts = read_months(table), 12
        table.refuse(
            np.isnan(part) | (part % 1 != 0),
            "month",
            "is not a month. Correct it.",
            code="bad_date",
        )
    elif "quarter" in table:
        part, parts = table.integers("quarter", 1, 4).astype(float), 4
    return years + (part - 1) / parts, years + part / parts


def read_periods(
    table: Table, order: str | None
) -> tuple[Floats, Floats, list[Message], list[Message]]:
    """Starts, ends, notes and warnings, for a table matched with `PERIOD_COLUMNS`."""
    if "start" not in table and "end" not in table:
        if "year" not in table:
            raise InputError(
                f"{table.name} does not say when each catch was taken; its columns are "
                f"{listed(table.headers, 30)}. Give start and end (dates or decimal years), or "
                f"year with month or quarter, or name one with {column_option('start')}.",
                code="missing_column",
            )
        return *_from_calendar(table), [], []
    table.require("start", "end")
    notes, warnings = [], []
    if _holds_dates(table, "start") or _holds_dates(table, "end"):
        start, end, note = _from_dates(table, order)
        notes.append(note)
    else:
        start, end = table.numbers("start"), table.numbers("end")
    table.refuse(
        end <= start,
        "end",
        "is not after start. A whole year runs from 2020 to 2021, for example.",
        code="bad_order",
    )
    if "year" in table and all(map(str.isdecimal, table.labels("year", missing=True))):
        years = table.numbers("year")
        table.refuse(
            (years >= _FIRST_CALENDAR_YEAR) & (end < _FIRST_CALENDAR_YEAR),
            "start",
            "is not in the row's year. Give start and end as dates or as years like 2020.25.",
            code="date_outside_year",
        )
    if np.median(end - start) > (0.999 if start.min() < _FIRST_CALENDAR_YEAR else 1.5):
        warnings.append(
            Message(
                "start and end are read as years, so an interval lasts "
                f"{np.median(end - start):.3g} years. If they are months, weeks or days, M is not "
                "a yearly rate: give dates.",
                code="long_periods",
            )
        )
    return start, end, notes, warnings
