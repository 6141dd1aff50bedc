"""Columns that say something of an index: when it was taken, and its error."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats
from fishstat.base._errors import InputError, warn
from fishstat.base._wording import listed, option
from fishstat.data._tables._cells import header_key, header_words
from fishstat.data._tables._columns import Table
from fishstat.data._tables._dates import holds_dates, read_dates, read_months

_WORDS = {
    "year": "year years yr ano anyo anio anno annee jahr",
    "time": "time times timing",
    "date": "date dates fecha datum",
    "month": "month months mon mes mese mois monat",
    "quarter": "quarter qtr trimestre",
    "day": "day days doy yday julian jday dia giorno jour week wk season",  # none places a value
    "cv": "cv cvs",
    "sd_factor": "stdevfac",
}
_KINDS = {word: kind for kind, words in _WORDS.items() for word in words.split()}
_HIGHEST = {"month": 12, "quarter": 4, "day": 366}
_ERRORS = ("cv", "log_sd", "sd_factor")
_LOG_SD = ({"log", "ln"}, {"se", "sd", "sigma"})
_FILLERS = {"of", "the", "de", "del", *_LOG_SD[0], *_LOG_SD[1], *_KINDS}
# As in cpue (kg/day), catch_per_day and cpue_t_yr.
_UNIT = re.compile(r"(?i)[(\[].*|(?:/|(?<![^\W_])(?:per|kg|g|t|n|lbs?|tonnes)[\W_]+)[^\W\d_]+")
_NUMBERED = re.compile(r"(?i)(quarter|qtr|trimestre|month|season)[\W_]*\d")  # survey_quarter4
_CALENDAR = (1800, 2200)
_ANY_INDEX = re.compile(r"(index|indice|survey|abundance|obsi|i)\d*")
INDEX_WORD = re.compile(r"cpue|lpue|index|indice|survey|catchrate|abundance|^obsi\d*$|^[iu]\d*$")


class _Header(NamedTuple):
    """The kind of time or error that a header names, and the rest of it."""

    kind: str | None
    stem: str


def _parsed(header: str) -> _Header:
    bare = _UNIT.sub("", header)
    words = [header_key(word) for word in header_words(bare)]
    if len(words) == 1 and (
        joined := re.fullmatch(r"(time|stdevfac|year)(i|index|survey)", words[0])
    ):
        words = list(joined.groups())
    kind = next((_KINDS[word] for word in words if word in _KINDS), None)
    if all(not choices.isdisjoint(words) for choices in _LOG_SD):
        kind = "log_sd"
    return _Header(kind, "".join(word for word in words if word not in _FILLERS) + _digits(bare))


def _digits(text: str) -> str:
    return "".join(filter(str.isdecimal, text))


def _numbers(table: Table, position: int) -> Floats | None:
    try:
        values = table.numbers(position, missing=True)
    except InputError:
        return None
    return values[~np.isnan(values)]


def _are_years(values: Floats) -> bool:
    return bool(values.size and _CALENDAR[0] <= values.min() and values.max() <= _CALENDAR[1])


def _named(table: Table, stem: str) -> list[int]:
    keys = map(header_key, table.headers)
    return [i for i, key in enumerate(keys) if stem and key in (stem, f"obs{stem}")]


def is_time_or_error(table: Table, position: int) -> bool:
    """By its header alone if that is plain, as survey_day is; by its cells too for cpue_day."""
    kind, stem = _parsed(table.headers[position])
    if kind in (None, "date", *_ERRORS):
        return kind is not None
    is_plain = _ANY_INDEX.fullmatch(stem) or _named(table, stem)
    if is_plain and not _NUMBERED.search(table.headers[position]):
        return True
    if (values := _numbers(table, position)) is None or _are_years(values):
        return True
    if kind == "day" and re.search("[cl]pue|rate", stem):  # a catch a day
        return False
    highest = _HIGHEST.get(str(kind), 0)
    is_fraction = kind == "time" and bool(((values >= 0) & (values <= 1)).all())
    return is_fraction or bool(((values % 1 == 0) & (values >= 1) & (values <= highest)).all())


def refuse_years(table: Table, position: int) -> None:
    """A header such as survey_t may stand over the dates of an index."""
    values = _numbers(table, position)
    if (
        values is not None
        and values.size > 2
        and _are_years(values)
        and (np.diff(values) > 0).all()
    ):
        header = table.headers[position]
        raise InputError(
            f"{header} in {table.name} is named like an index, but its values look like years. If "
            f"they date an index, rename it timeI. Or name the indices with {option('index')}.",
            code="ambiguous_column",
        )


def refuse_constant(table: Table, position: int) -> None:
    """Beside another index, one that never changes is more likely its time of year."""
    values = _numbers(table, position)
    if values is not None and values.size > 2 and not np.ptp(values):
        raise InputError(
            f"{table.headers[position]} in {table.name} is named like an index, but is always "
            f"{values[0]:g}. If that is a time of year, rename it timing. Or name the indices with "
            f"{option('index')}.",
            code="ambiguous_column",
        )


def _owners(table: Table, position: int, indices: list[int]) -> list[int] | None:
    """The indices that a column speaks of; None if it may speak of one, but does not say which."""
    header = table.headers[position]
    kind, stem = _parsed(header)
    if named := _named(table, stem):
        return [i for i in indices if i in named]
    if not stem and (kind in _ERRORS or header_key(header) == "timing"):
        return indices
    keys = {i: header_key(table.headers[i]) for i in indices}
    if _ANY_INDEX.fullmatch(stem) or stem.isdecimal():
        alike = [i for i in indices if _digits(stem) in ("", _digits(keys[i]))]
    else:
        alike = [i for i in indices if stem and stem in keys[i]]
    if len(alike) == 1:
        return alike
    return [] if kind == "day" and not INDEX_WORD.search(stem) else None  # days at sea


def _times(table: Table, position: int, kind: str, years: Any) -> tuple[Any, Any]:
    """The year and the time of year of each row, each None if the column does not give it."""
    if kind == "month":
        return None, (read_months(table, position) - 0.5) / 12
    numbers = _numbers(table, position)
    if (numbers is None or kind == "date") and holds_dates(table, position):
        return read_dates(table, None, {} if years is None else {"year": years}, position)
    values = table.numbers(position, "non-negative", missing=True)
    if kind == "quarter" and not ((values < 1) | (values > 4)).any():
        return None, (values - 0.5) / 4
    if kind in ("time", "date") and not (values > 1).any():
        return None, values
    if kind == "day" or numbers is None or not _are_years(numbers):
        raise InputError("The cells are no dates.", code="bad_date")
    return values // 1, values % 1 if kind != "year" or (values % 1 > 0).any() else None


def _moved(table: Table, position: int, seen: Any, own: Any, years: Any) -> Any:
    """The years of an index's values, if any is not that of its row."""
    if own is None or years is None or not (np.abs(own - years)[seen] > 0).any():
        return None
    problem = "is missing, so the value in its row has no year. Fill it in."
    table.refuse(np.isnan(own) & seen, position, problem, code="missing_value")
    return pd.Index(own[seen], name="year")


def _about_indices(table: Table, indices: list[int]) -> Iterator[tuple[int, str, list[int] | None]]:
    """Each spare column of times or errors, with its kind and its owners."""
    for position, header in enumerate(table.headers):
        is_spare = header in table.others and position not in indices
        if is_spare and is_time_or_error(table, position):
            yield position, str(_parsed(header).kind), _owners(table, position, indices)


def described(
    table: Table, values: dict[int, Floats], years: Any, with_errors: bool, is_timed: bool
) -> tuple[dict[str, Any], list[str]]:
    """The arguments index, timing, cv and sd_factor, and the headers of the columns read for them.

    `values` holds the indices by their positions.
    """
    found: dict[str, dict[int, Any]] = {"timing": {}, "cv": {}, "sd_factor": {}}
    labels, used, unread = {}, [], {}
    for position, kind, owners in _about_indices(table, list(values)):
        header = table.headers[position]
        if owners == [] or table.is_blank(position) or (kind in _ERRORS and not with_errors):
            continue
        if owners and kind in _ERRORS:
            given = table.numbers(position, "non-negative", missing=True)
            errors = np.sqrt(np.expm1(np.minimum(given, 9) ** 2)) if kind == "log_sd" else given
            found["sd_factor" if kind == "sd_factor" else "cv"] |= dict.fromkeys(owners, errors)
            used.append(header)
            continue
        try:
            own, timing = _times(table, position, kind, years)
        except InputError:
            unread[header] = owners
            continue
        if owners is None:
            repeats_the_year = own is not None and np.array_equal(own, years) and not np.any(timing)
            unread |= {} if repeats_the_year else {header: None}
            continue
        used.append(header)
        for owner in owners:
            seen = ~np.isnan(values[owner])
            if (moved := _moved(table, position, seen, own, years)) is not None:
                labels[owner] = moved
            if timing is not None and not np.isnan(timing[seen]).all():
                found["timing"][owner] = np.where(np.isnan(timing), np.nanmean(timing), timing)
    timed = set(found["timing"])
    lost = [header for header, owners in unread.items() if not (owners and {*owners} <= timed)]
    if lost := [header for header in lost if not is_timed or _parsed(header).kind in _ERRORS]:
        warn(
            f"{listed(lost)} in {table.name} may give the time or the error of an index, and is "
            "not used. Name it after its index, as in cpue_time with values such as 2010.25, or "
            f"cpue_cv; or give {option('timing')}.",
            code="timing_unused",
        )

    def by_name(columns: dict[int, Any]) -> dict[str, Any]:
        return {
            table.headers[i]: pd.Series(x[~np.isnan(values[i])], labels[i]) if i in labels else x
            for i, x in columns.items()
        }

    arguments = {key: by_name(columns) for key, columns in found.items() if columns}
    return {"index": by_name(values) or None} | arguments, used
