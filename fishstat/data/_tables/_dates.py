"""Dates and months as fractions of the year."""

import datetime as dt
import math
import re
from typing import Any

import numpy as np

from fishstat.base._checks import Floats, as_number, one_of
from fishstat.base._errors import InputError
from fishstat.base._wording import option
from fishstat.data._tables._cells import clean, is_missing
from fishstat.data._tables._columns import Table
from fishstat.data._tables._months import full_year, month_called, month_named, with_full_years

_CLOCK = re.compile(r"[T ,]+\d{1,2}:\d\d.*$|(?<=\d\d) \d{1,2}(?:\.\d\d){1,2}$")
_YEAR_AND_MONTH = re.compile(r"((?:19|20)\d\d)[Mm]?(\d\d)")
_QUARTER = re.compile(
    r"(?i)(?P<first>\d{4})[\s_./-]*[QT](?P<after>[1-4])|[QT](?P<before>[1-4])[\s_./-]+(?P<last>\d{4})"
)
_FILLERS = {"st", "nd", "rd", "th", "de", "del", "of"}
_SPREADSHEET_ZERO = dt.date(1899, 12, 30)


def as_timing(timing: Any) -> float:
    """Check a time of year given as an option."""
    fraction = as_number(timing, option("timing"))
    if not 0 <= fraction <= 1:
        raise InputError(
            f"{option('timing')} is a fraction of the year from 0 to 1, not {fraction:g}. "
            "Mid-June is 0.46.",
            code="out_of_range",
        )
    return fraction


def _fraction(date: dt.date) -> float:
    days = dt.date(date.year, 12, 31).timetuple().tm_yday
    return (date.timetuple().tm_yday - 0.5) / days


def _read_date(text: str, order: str) -> tuple[int, float, int] | None:
    """Year, time of year and month; `order` settles only what the text itself leaves open."""
    text = _CLOCK.sub("", text)
    if re.fullmatch(r"\d{8}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    if parted := _YEAR_AND_MONTH.fullmatch(text):
        text = f"{parted[1]}-{parted[2]}"
    if quarter := _QUARTER.fullmatch(text):
        number = int(quarter["after"] or quarter["before"])
        return int(quarter["first"] or quarter["last"]), (number - 0.5) / 4, 3 * number - 1
    if re.fullmatch(r"[1-6]\d{4}(?:[.,]\d+)?", text):
        text = str(_SPREADSHEET_ZERO + dt.timedelta(int(text[:5])))
    words = [word for word in re.findall(r"[^\W\d_]+", text) if word.lower() not in _FILLERS]
    parts = re.findall(r"\d+", text)
    if words:
        month = month_named(words[-1])
        if month is None or not parts:
            return None
        order = "ymd" if len(parts[0]) == 4 else "dmy"
        parts.insert(1 if len(parts) > 1 or order == "ymd" else 0, str(month))
    if len(parts) not in (2, 3) or max(map(len, parts)) > 4:
        return None
    if len(parts) == 2:
        year_text, month_text = sorted(parts, key=len, reverse=True)
        valid = len(year_text) == 4 and 1 <= int(month_text) <= 12
        return (int(year_text), (int(month_text) - 0.5) / 12, int(month_text)) if valid else None
    order = "ymd" if len(parts[0]) == 4 else order
    year, month, day = (int(parts[order.index(letter)]) for letter in "ymd")
    year = full_year(year)
    try:
        return year, _fraction(dt.date(year, month, day)), month
    except ValueError:
        return None


def _either_reading(text: str) -> tuple[int, float, int] | None:
    return _read_date(text, "dmy") or _read_date(text, "mdy")


def spell_dates(texts: list[str]) -> list[str]:
    """The same texts, with the year of Mar-20 in full where the others settle it."""
    if not any(text[:1].isalpha() and text[-2:].isdecimal() for text in texts):
        return texts
    readings = map(_either_reading, texts)
    return with_full_years(texts, [date and (date[0], date[2]) for date in readings])


def is_date(text: str) -> bool:
    """Whether a header can be a date, as over the columns of monthly length frequencies."""
    words = re.findall(r"[^\W\d_]{3,}", _CLOCK.sub("", text))
    named = [word for word in words if word.lower() not in _FILLERS]
    if named and not month_called(named[-1]):
        return False
    spans_months = len(set(filter(None, map(month_called, named)))) > 1  # as Mar-Apr 2020 does
    return not spans_months and _either_reading(text) is not None


def holds_dates(table: Table, name: str | int) -> bool:
    """Whether every cell of a column is written as a date with its year, as Mar-20 is."""
    if table.raw(name).dtype.kind in "iuf":
        return False
    texts = [text for text in map(clean, table.distinct(name)[1]) if not is_missing(text)]
    return bool(texts) and all(map(is_date, spell_dates(texts)))


def from_decimal_year(text: str) -> str:
    """The date that 2020.375 stands for."""
    year, fraction = divmod(float(text), 1)
    return str(dt.date(int(year), 1, 1) + dt.timedelta(int(365 * fraction)))


def read_dates(
    table: Table, order: str | None, known: dict[str, Floats], column: str | int = "date"
) -> tuple[Floats, Floats]:
    """Year and time of year by row, NaN if missing. `known` years or months help settle 3/4/10."""
    one_of(order, option("date_order"), (None, "dmy", "mdy", "ymd"))
    codes, cells = table.distinct(column)
    texts = spell_dates([clean(cell) for cell in cells])
    absent = np.array([is_missing(text) for text in texts])
    short_years = any(re.fullmatch(r"\d\d\D\d\d\D\d\d", text) for text in texts)
    orders = [order] if order else ["dmy", "mdy", *(["ymd"] if short_years else [])]
    readings = [
        np.array([_read_date(text, each) or (math.nan,) * 3 for text in texts]) for each in orders
    ]
    failures = [np.isnan(reading[:, 0]) & ~absent for reading in readings]
    table.refuse(
        min(failures, key=np.sum)[codes],
        column,
        f"is not a date, or not in the order of the others. Write dates as 2010-04-03, or give "
        f"{option('date_order')}.",
        code="bad_date",
    )
    possible = [r for r, failed in zip(readings, failures, strict=True) if not failed.any()]
    for name, values in known.items():
        if len(possible) > 1:
            found = [r[codes, 0 if name == "year" else 2] for r in possible]
            fits = [not (np.abs(each - values) >= 1).any() for each in found]
            possible = [r for r, fit in zip(possible, fits, strict=True) if fit] or possible
    for other in possible[1:]:
        table.refuse(
            ((other != possible[0]).any(axis=1) & ~absent)[codes],
            column,
            "can be read with the day or the month first, and the rest of the file does not settle "
            f"it. Give {option('date_order', 'dmy')} or {option('date_order', 'mdy')}.",
            code="ambiguous_date",
        )
    return possible[0][codes, 0], possible[0][codes, 1]


def read_months(table: Table, name: str | int = "month") -> Floats:
    """Months by number or by name, NaN if missing."""
    if table.raw(name).dtype.kind not in "iuf":
        codes, cells = table.distinct(name)
        texts = [clean(cell) for cell in cells]
        named = [math.nan if is_missing(text) else month_named(text) for text in texts]
        if None not in named:
            return np.array(named, dtype=float)[codes]
    months = table.numbers(name, "positive", missing=True)
    table.refuse(
        (months < 1) | (months > 12),
        name,
        "is not a month from 1 to 12. Correct it.",
        code="bad_date",
    )
    return months


def quarter_timing(table: Table) -> Floats | None:
    """The middle of each row's quarter; None unless the cells are 1 to 4, or Q1 to Q4."""
    codes, cells = table.distinct("quarter")
    timings = []
    for text in map(clean, cells):
        if not (quarter := re.fullmatch(r"(?i)[qt]? ?([1-4])", text)) and not is_missing(text):
            return None
        timings.append((int(quarter[1]) - 0.5) / 4 if quarter else math.nan)
    return np.array(timings)[codes]


def read_fractions(table: Table, name: str) -> Floats:
    """A column of times of year, NaN if missing."""
    values = table.numbers(name, "non-negative", missing=True)
    table.refuse(
        values > 1,
        name,
        "is not a fraction of the year from 0 to 1. Correct it.",
        code="out_of_range",
    )
    return values


def calendar_timing(table: Table, years: Any) -> Floats:
    """Time of year from the month column, and the day column where there is one."""
    months = read_months(table)
    timing = (months - 0.5) / 12
    if "day" not in table:
        return timing
    days = table.numbers("day", "non-negative", missing=True)
    table.refuse(days > 31, "day", "is not a day of the month. Correct it.", code="bad_date")
    leap = (years % 4 == 0) & ((years % 100 != 0) | (years % 400 == 0))
    before = np.cumsum([0, 0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])
    day = before[np.nan_to_num(months).astype(int)] + (leap & (months > 2)) + days
    return np.where(np.isnan(months) | ~(days >= 1), timing, (day - 0.5) / (365 + leap))
