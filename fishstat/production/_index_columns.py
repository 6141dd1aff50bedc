"""Columns that say something of an index: when it was taken, and its error."""

import re
from typing import Any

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
    "day": "day days doy yday julian jday dia giorno jour week",
    "cv": "cv cvs",
    "sd_factor": "stdevfac",
}
_KINDS = {word: kind for kind, words in _WORDS.items() for word in words.split()}
_HIGHEST = {"month": 12, "quarter": 4, "day": 366}
_ERRORS = ("cv", "log_sd", "sd_factor")
_LOG_SD = ({"log", "ln"}, {"se", "sd", "sigma"})
_FILLERS = {"of", "the", "de", "del", "log", "ln", "se", "sd", "sigma", *_KINDS}
_UNIT = re.compile(r"[(\[].*|(?:/|per[\W_]*)[^\W\d_]+", re.IGNORECASE)  # as in kg/day
_CALENDAR = (1800, 2200)
INDEX_WORD = re.compile(r"cpue|lpue|index|indice|survey|catchrate|abundance|^obsi\d*$|^[iu]\d*$")


def _words(header: str) -> list[str]:
    words = [header_key(word) for word in header_words(_UNIT.sub("", header))]
    parted = len(words) == 1 and re.fullmatch(r"(time|stdevfac|year)(i|index|survey)", words[0])
    return list(parted.groups()) if parted else words


def _numbers(table: Table, position: int) -> Floats | None:
    try:
        values = table.numbers(position, missing=True)
    except InputError:
        return None
    return values[~np.isnan(values)]


def _are_years(values: Floats) -> bool:
    return bool(values.size and _CALENDAR[0] <= values.min() and values.max() <= _CALENDAR[1])


def kind_of(table: Table, position: int) -> str | None:
    """What a column is, by its header and its cells, if it is a time or an error."""
    words = _words(table.headers[position])
    if all(not choices.isdisjoint(words) for choices in _LOG_SD):
        return "log_sd"
    kind = next((_KINDS[word] for word in words if word in _KINDS), None)
    if kind in (None, "date", *_ERRORS) or (values := _numbers(table, position)) is None:
        return kind
    if kind in _HIGHEST:  # else it is a unit, as in cpue_kg_day
        fits = ((values % 1 == 0) & (values >= 1) & (values <= _HIGHEST[kind])).all()
    else:
        fits = _are_years(values) or ((values >= 0) & (values <= 1)).all()
    return kind if fits else None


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


def _owners(table: Table, position: int, indices: list[int]) -> list[int] | None:
    """The indices that a column speaks of; None if it speaks of one but does not say which."""
    header = table.headers[position]
    number = "".join(re.findall(r"\d", _UNIT.sub("", header)))
    stem = "".join(word for word in _words(header) if word not in _FILLERS) + number
    keys = [header_key(other) for other in table.headers]
    if named := [i for i, key in enumerate(keys) if stem and key in (stem, f"obs{stem}")]:
        return [i for i in indices if i in named]
    if not stem:
        is_of_indices = header_key(header) in ("timing", "cv", "logse", "selog")
        return indices if is_of_indices else []
    if not INDEX_WORD.search(stem):
        return []
    alike = [i for i in indices if "".join(re.findall(r"\d", keys[i])) == number or not number]
    return alike if len(alike) == 1 else None


def _times(table: Table, position: int, kind: str, years: Any) -> tuple[Any, Any]:
    """The year and the time of year of each row, each None if the column does not give it."""
    if kind == "month":
        return None, (read_months(table, position) - 0.5) / 12
    if kind == "quarter":
        return None, (table.numbers(position, "positive", missing=True) - 0.5) / 4
    if holds_dates(table, position):
        return read_dates(table, None, {} if years is None else {"year": years}, position)
    values = table.numbers(position, "non-negative", missing=True)
    if not (values > 1).any():
        return None, values
    is_a_time = kind != "year" or (values % 1 > 0).any()
    table.refuse(
        (values < _CALENDAR[0]) | (values > _CALENDAR[1]),
        position,
        "is no year or date. Write it as 2010.25 or 2010-04-03.",
        code="bad_date",
    )
    return values // 1, values % 1 if is_a_time else None


def _moved(table: Table, position: int, seen: Any, own: Floats, years: Any) -> Any:
    """The years of an index's values, if any is not that of its row."""
    if years is None or not (np.abs(own - years)[seen] > 0).any():
        return None
    problem = "is missing, so the value in its row has no year. Fill it in."
    table.refuse(np.isnan(own) & seen, position, problem, code="missing_value")
    return pd.Index(own[seen], name="year")


def described(
    table: Table, values: dict[int, Floats], years: Any, with_errors: bool
) -> tuple[dict[str, Any], list[str]]:
    """The arguments index, timing, cv and sd_factor, and the headers of the columns read for them.

    `values` holds the indices by their positions.
    """
    found: dict[str, dict[int, Any]] = {"timing": {}, "cv": {}, "sd_factor": {}}
    labels, used, unplaced = {}, [], []
    for position, header in enumerate(table.headers):
        is_free = header in table.others and position not in values
        kind = kind_of(table, position) if is_free else None
        if kind is None or (kind in _ERRORS and not with_errors):
            continue
        owners = _owners(table, position, list(values))
        if owners is None or (owners and kind == "day"):
            unplaced.append((header, owners))
            continue
        for owner in owners:
            seen = ~np.isnan(values[owner])
            if kind in _ERRORS:
                given = table.numbers(position, "non-negative", missing=True)
                errors = np.sqrt(np.expm1(np.minimum(given, 9) ** 2)) if kind == "log_sd" else given
                found["sd_factor" if kind == "sd_factor" else "cv"][owner] = errors
                continue
            own, timing = _times(table, position, kind, years)
            if own is not None and (moved := _moved(table, position, seen, own, years)) is not None:
                labels[owner] = moved
            if timing is not None and not np.isnan(timing[seen]).all():
                found["timing"][owner] = np.where(np.isnan(timing), np.nanmean(timing), timing)
        used += [header] * bool(owners)
    if lost := [
        h for h, owners in unplaced if not (owners and set(owners) <= set(found["timing"]))
    ]:
        warn(
            f"{listed(lost)} in {table.name} seems to give the time or the error of an index, and "
            "is not used. Name it after its index, as in cpue_time with values such as 2010.25, or "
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
