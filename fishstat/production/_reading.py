"""Read catch, indices and effort from a plain table."""

import itertools
import re
from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._errors import InputError, Message, warn
from fishstat.base._wording import column_option, listed, option
from fishstat.data._tables._cells import clean, header_key, header_words
from fishstat.data._tables._columns import Names, Table
from fishstat.data._tables._names import TOTAL_CATCH, YEAR
from fishstat.data._tables._source import as_source
from fishstat.data._tables._table import read_table
from fishstat.production._index_columns import (
    INDEX_WORD,
    described,
    is_time_or_error,
    refuse_constant,
    refuse_years,
)

_CATCH_KEYS = {header_key(name) for name in ("catch", *TOTAL_CATCH)}
_EFFORT = "fishing_effort esfuerzo sforzo esforço obsE"
_ABOUT_AN_INDEX = re.compile(
    r"se|sd|cv|var|variance|err|error|stde?v|stderr|sigma|desv|dev|lower|upper|lo|hi|low|high|lwr"
    r"|upr|lci|uci|lcl|ucl|ci|inf|sup|log|ln|pred|predicted|fit|fitted|resid|residual|timing|date"
)
_YEAR_ACROSS = re.compile(r"[Xx]?((?:1[89]|2\d)\d\d)")


def _is_index(table: Table, position: int) -> bool:
    """Whether a header names an index, and not its error, its date or the row's number."""
    header = table.headers[position]
    words = header_words(header)
    if not INDEX_WORD.search(header_key(header)) or any(map(_ABOUT_AN_INDEX.fullmatch, words)):
        return False
    if len(words) == 2 and words[1] in ("year", "month", "time", "name"):
        return False
    if is_time_or_error(table, position):
        return False
    refuse_years(table, position)
    cells = [clean(cell) for cell in table.raw(position)]
    numbering = any(cells == list(map(str, range(i, len(cells) + i))) for i in (0, 1))
    return not (numbering and header == "index")


def _refuse_versions(table: Table, positions: list[int]) -> None:
    """cpue_std beside cpue may be its error, the same data again, or another index."""
    words = {table.headers[i]: header_words(table.headers[i]) for i in positions}
    keys = {header: header_key(header) for header in words}
    for header, other in itertools.permutations(keys, 2):
        rest = keys[header].removeprefix(keys[other])
        extends = rest != keys[header] and rest and not rest.isdecimal()
        if extends or {"nominal", "nom", "raw"} & set(words[header]):
            raise InputError(
                f"{table.name} has both {other} and {header}, which may not be separate indices. "
                f"Name each one to fit with {option('index')}.",
                code="ambiguous_column",
            )


def _index_columns(table: Table, wanted: Any) -> list[int]:
    """The positions of the indices: those asked for, or those whose headers say so."""
    if wanted is None and "index" in table:
        return [table.found["index"]]
    free = [i for i, header in enumerate(table.headers) if header in table.others]
    keys = {i: header_key(table.headers[i]) for i in free}
    if wanted is None:
        found = [i for i in free if _is_index(table, i)]
        _refuse_versions(table, found)
        for position in found if len(found) > 1 else ():
            refuse_constant(table, position)
        return found
    positions = []
    for name in map(str, [wanted] if isinstance(wanted, str) else wanted):
        hits = [i for i in free if table.headers[i] == name]
        hits = hits or [i for i in free if keys[i] == header_key(name)]
        if len(hits) != 1:
            raise InputError(
                f"{table.name} has {'several columns' if hits else 'no spare column'} {name!r}. "
                f"Give {option('index')} one of: {listed(table.others, 30)}.",
                code="bad_column_choice",
            )
        positions += hits
    return positions


def _years_down(table: Table) -> pd.DataFrame | None:
    """The table turned, if it has years across and a named row for each series."""
    across = {
        i: year[1] for i, h in enumerate(table.headers) if (year := _YEAR_ACROSS.fullmatch(h))
    }
    if len(across) < 3:
        return None
    sides = [[clean(cell) for cell in table.raw(i)] for i in range(min(across))]
    names = next((side for side in sides if set(map(header_key, side)) & _CATCH_KEYS), None)
    names = names or next((side for side in sides if all(map(header_words, side))), None)
    if names is None:
        return None
    for i in range(min(across), len(table.headers)):
        if i not in across and re.search(r"\d", table.headers[i]):
            raise InputError(
                f"{table.name} has {table.headers[i]!r} among its years. Correct it.",
                code="stray_year",
            )
    values = np.array([table.numbers(i, "non-negative", missing=True) for i in across])
    return pd.DataFrame(values, pd.Index(list(map(int, across.values())), name="year"), names)


def _read(source: Any, optional: Names, reading: dict[str, Any]) -> Table:
    """The table with a row a year, whichever way it was written."""
    source, required = as_source(source), {"catch": TOTAL_CATCH}
    try:
        return read_table(source, required, optional, **reading)
    except InputError:
        wide = read_table(source, **reading | {"columns": None})
        if (turned := _years_down(wide)) is None:
            raise
    table = read_table(turned, required, optional, columns=reading.get("columns"), name=wide.name)
    table.notes += [
        *wide.notes,
        Message(f"{wide.name} is a wide table, with years across.", code="wide_table"),
    ]
    return table


def read_columns(
    source: Any, index: Any, *, with_errors: bool = False, is_timed: bool = False, **reading: Any
) -> tuple[dict[str, Any], list[Message]]:
    """The model's arguments, and notes on the reading.

    Indices' errors are read if wanted. `is_timed` says that the caller has their timing.
    """
    optional = {"year": (*YEAR, "timeC"), "effort": _EFFORT.split(), "index": ()}
    if "index" not in (reading.get("columns") or {}):
        del optional["index"]
    table = _read(source, optional, reading)
    if table.is_file:
        table.require("year")
    positions = _index_columns(table, index)
    headers = [table.headers[i] for i in positions]
    if len(set(headers)) < len(headers):
        raise InputError(
            f"{table.name} gives an index twice: {listed(headers)}. Rename one.",
            code="repeated_name",
        )
    if index is None and not positions and "effort" not in table:
        raise InputError(
            f"{table.name} has no cpue, index or effort column; its columns are "
            f"{listed(filter(None, table.headers), 30)}. Name it with {column_option('index')}.",
            code="missing_column",
        )
    names = [name for name in ("catch", "effort") if name in table]
    keys: list[str | int] = [*names, *positions]
    values = {key: table.numbers(key, "non-negative", missing=True) for key in keys}
    years = table.years() if "year" in table else None
    arguments, used = described(
        table, {i: values[i] for i in positions}, years, with_errors, is_timed
    )
    arguments |= {"catch": values["catch"], "years": years, "effort": values.get("effort")}
    notes = list(table.notes)
    if used:
        text = f"Read as the dates or errors of the indices: {listed(used)}."
        notes.append(Message(text, code="index_columns_read"))
    if unused := [header for header in table.others if header not in (*headers, *used)]:
        notes.append(
            Message(
                f"Columns not used: {listed(unused)}. {option('index')} names the indices.",
                code="unused_columns",
            )
        )
    discards = [name for name in unused if re.match("discard|descart|scart", header_key(name))]
    if discards and re.match("landing|desembar|sbarc", header_key(table.header("catch"))):
        warn(
            f"{table.header('catch')} in {table.name} was read as the whole catch, without "
            f"{listed(discards)}. To count both, add them in a column named catch.",
            code="discards_left_out",
        )
    return arguments, notes
