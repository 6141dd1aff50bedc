"""Read catch, indices and effort from a plain table."""

import re
from typing import Any

from fishstat.base._errors import InputError
from fishstat.data._cells import header_key
from fishstat.data._columns import Table
from fishstat.data._names import YEAR
from fishstat.data._table import read_table
from fishstat.data._wording import column_option, listed, option

_CATCH = (
    "catches total_catch catch_t catch_tonnes catch_kg catch_kt catch_weight landings yield "
    "captura capturas catture cattura captures desembarques obsC C"
)
_EFFORT = "fishing_effort esfuerzo sforzo esforço obsE"
_INDEX = re.compile(r"cpue|lpue|index|indice|survey|catchrate|abundance|^obsi\d*$|^[iu]\d*$")
_SPREAD = re.compile(r"(?<![a-z])(se|sd|cv|var|error|lower|upper|lo|hi|lci|uci|log|ln)(?![a-z])")


def _index_columns(table: Table, wanted: Any) -> list[int]:
    """The positions of the indices: those asked for, or those whose headers say so."""
    if wanted is None and "index" in table:
        return [table.found["index"]]
    free = [i for i, header in enumerate(table.headers) if header in table.others]
    keys = {i: header_key(table.headers[i]) for i in free}
    if wanted is None:
        found = [i for i in free if _INDEX.search(keys[i])]
        return [i for i in found if not _SPREAD.search(table.headers[i].lower())]
    positions = []
    for name in map(str, [wanted] if isinstance(wanted, str) else wanted):
        hits = [i for i in free if table.headers[i] == name]
        hits = hits or [i for i in free if keys[i] == header_key(name)]
        if len(hits) != 1:
            raise InputError(
                f"{table.name} has {'several columns' if hits else 'no spare column'} {name!r}. "
                f"Give {option('index')} one of: {listed(table.others, 30)}."
            )
        positions += hits
    return positions


def read_columns(source: Any, index: Any, **reading: Any) -> tuple[dict[str, Any], list[str]]:
    """The arguments catch, index, years and effort of the model, and notes on the reading."""
    optional = {"year": YEAR, "effort": _EFFORT.split(), "index": ()}
    if "index" not in (reading.get("columns") or {}):
        del optional["index"]
    table = read_table(source, {"catch": _CATCH.split()}, optional, **reading)
    if table.is_file:
        table.require("year")
    positions = _index_columns(table, index)
    headers = [table.headers[i] for i in positions]
    if len(set(headers)) < len(headers):
        raise InputError(f"{table.name} gives an index twice: {listed(headers)}. Rename one.")
    if index is None and not positions and "effort" not in table:
        raise InputError(
            f"{table.name} has no cpue, index or effort column; its columns are "
            f"{listed(filter(None, table.headers), 30)}. Name it with {column_option('index')}."
        )
    names = [name for name in ("catch", "effort") if name in table]
    keys: list[str | int] = [*names, *positions]
    values = {key: table.numbers(key, "non-negative", missing=True) for key in keys}
    arguments = {
        "catch": values["catch"],
        "index": {table.headers[i]: values[i] for i in positions} or None,
        "years": table.years() if "year" in table else None,
        "effort": values.get("effort"),
    }
    notes = list(table.notes)
    if unused := [header for header in table.others if header not in headers]:
        notes.append(f"Columns not used: {listed(unused)}. {option('index')} names the indices.")
    return arguments, notes
