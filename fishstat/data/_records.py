"""What the MEDITS and DATRAS readers share: codes, haul keys and class widths."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats, Indices
from fishstat.base._errors import InputError
from fishstat.data._cells import as_code, clean, to_number
from fishstat.data._classes import Remarks, ticks
from fishstat.data._columns import Table
from fishstat.data._wording import listed, option


def code_values(table: Table, name: str, meanings: Mapping[str, float]) -> Floats:
    """Look up a column of codes, in any letter case."""
    labels = table.labels(name, missing=True)
    values = np.array([meanings.get(as_code(text).lower(), np.nan) for text in labels.categories])
    known = listed(repr(code) for code in meanings)
    table.refuse(np.isnan(values)[labels.codes], name, f"is not one of {known}. Correct it.")
    return values[labels.codes]


def _key_number(code: str) -> str:
    """A code that is a number, however it is written, in one spelling."""
    number = to_number(code, ".")
    return code if number is None else clean(number)


def haul_keys(table: Table, names: list[str], *, as_text: bool = False) -> pd.MultiIndex:
    """Each row's haul key. Unless `as_text`, 07 and 7 are one number."""
    levels, codes = [], []
    for name in names:
        labels = table.labels(name, missing=True)
        texts = [as_code(text) for text in labels.categories]
        texts = texts if as_text else [_key_number(text) for text in texts]
        merged, level = pd.factorize(np.array(texts, dtype=object))
        levels.append(level)
        codes.append(merged[labels.codes])
    return pd.MultiIndex(levels, codes, verify_integrity=False)


def key_column(table: Table, name: str) -> Any:
    """One column of a haul key, as it is compared."""
    return haul_keys(table, [name]).get_level_values(0).to_numpy(object)


def refuse_repeats(table: Table, names: list[str], remedy: str, *, as_text: bool = False) -> None:
    """Refuse two rows for one haul."""
    keys = haul_keys(table, names, as_text=as_text)
    if (again := keys.duplicated()).any():
        at = int(again.argmax())
        first = table.place(int(keys.isin([keys[at]]).argmax()))
        problem = f"a duplicate haul: {' '.join(keys[at])} is also in {first}. {remedy}"
        raise table.error(at, None, problem)


def haul_names(table: Table, years: Indices, number: str, others: list[str]) -> Any:
    """The haul numbers, or where they repeat within a year the whole keys."""
    names = np.array([as_code(name) for name in table.labels(number)], dtype=object)
    if all(name.isdecimal() and len(name) < 10 for name in names):
        names = names.astype(np.int64)
    if pd.MultiIndex.from_arrays([years, names]).is_unique:
        return names
    keys = haul_keys(table, [*others, number], as_text=True)
    return np.array([":".join(key) for key in keys], dtype=object)


def shared_width(
    widths: Floats,
    lengths: Floats,
    chosen: float | None,
    unit: str,
    table: Table,
    name: str,
    said: Remarks,
) -> float:
    """The class width that every row fits in: the user's, or else the narrowest there is."""
    if not len(widths):
        raise InputError(f"{table.name} has no such fish in valid hauls. Check the options.")
    used = np.unique(widths)
    width = float(np.lcm.reduce(ticks(used)) / ticks(1.0))
    if chosen is not None and ticks(chosen) % ticks(width):
        raise InputError(
            f"{table.name} has classes of {width:g} {unit}. Give {option('length_width')} a "
            "multiple of that."
        )
    if (off := ticks(lengths) % ticks(widths) != 0).any():
        said.warnings.append(
            f"{off.sum():,} lengths in {table.name} (first: row {table.row(int(off.argmax()))}, "
            f"{table.header(name)}) do not start a class of their length code. Check that they are "
            "lower bounds, in the unit of that code."
        )
    mixed = f" (measured by {listed(used)})" if len(used) > 1 or chosen else ""
    said.notes.append(f"Length classes are {chosen or width:g} {unit} wide{mixed}.")
    return chosen or width
