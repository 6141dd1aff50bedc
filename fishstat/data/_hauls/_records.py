"""What the readers of hauls share: codes, haul keys, copies and class widths."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats, Indices
from fishstat.base._errors import InputError, Message
from fishstat.base._wording import counted, listed, option
from fishstat.data._hauls._classes import Remarks, ticks
from fishstat.data._tables._cells import as_code, clean, to_number
from fishstat.data._tables._choose import group_rows
from fishstat.data._tables._columns import Table


def code_values(table: Table, name: str, meanings: Mapping[str, float]) -> Floats:
    """Look up a column of codes, in any letter case."""
    labels = table.labels(name, missing=True)
    values = np.array([meanings.get(as_code(text).lower(), np.nan) for text in labels.categories])
    known = listed(repr(code) for code in meanings)
    table.refuse(
        np.isnan(values)[labels.codes],
        name,
        f"is not one of {known}. Correct it.",
        code="unknown_code",
    )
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
        raise table.error(at, None, problem, code="repeated_haul")


def refuse_copies(rows: Table, haul: Indices, count: Floats) -> None:
    """Refuse catch rows of a haul that are all there twice, as after stacking one file twice."""
    named = [i for i, header in enumerate(rows.headers) if header not in ("", "X")]  # no row names
    copy, first = group_rows([rows.distinct(i)[0] for i in named], len(rows))
    if len(first) == len(rows):
        return
    by_haul = pd.DataFrame({"times": np.bincount(copy)[copy], "count": count}).groupby(haul)
    kinds = by_haul.transform("nunique")
    # Rows of one fish each, which share one count, can all pair up by chance.
    copied = (kinds["times"] == 1) & (kinds["count"] > 1)
    again = copied.to_numpy() & (first[copy] != np.arange(len(rows)))
    if again.any():
        at = int(again.argmax())
        earlier = rows.place(first[copy[at]]).removeprefix(f"{rows.name}, ")
        raise rows.error(
            at,
            None,
            f"a duplicate haul: this row repeats {earlier}, and every row of the haul has such a "
            "copy. Remove them, or give them another haul number.",
            code="repeated_haul",
        )


def check_totals(
    rows: Table, name: str, fish: Floats, haul: Indices, parts: list[str], said: Remarks
) -> None:
    """Compare each haul's `fish` with the totals in column `name`, which repeat on every row.

    Files give a total for each of the `parts` of a catch, such as its sexes, or one for several.
    """
    if name not in rows or not len(rows):
        return
    total = rows.numbers(name, missing=True)
    total = np.where(total > 0, total, np.nan)
    found, keys = np.bincount(haul, fish), [rows.distinct(p)[0] for p in parts if p in rows]
    differs = np.ones(len(found), dtype=bool)
    for shared in range(len(keys) + 1):
        first = group_rows([haul, total, *keys[:shared]], len(rows))[1]
        stated = np.bincount(haul[first], total[first], len(found))
        differs &= np.abs(found - stated) > 2 + 0.1 * stated
    if differs.any():
        at = int(differs[haul].argmax())
        said.warnings.append(
            Message(
                f"In {counted(differs.sum(), 'haul')} the numbers at length do not add up to "
                f"{rows.header(name)} (first: {rows.place(at)}, {found[haul[at]]:,.0f} against "
                f"{stated[haul[at]]:,.0f}). Look for lost or copied rows and shifted decimal "
                "marks.",
                code="totals_disagree",
            )
        )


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
        raise InputError(
            f"{table.name} has no such fish in valid hauls. Check the options.", code="no_fish"
        )
    used = np.unique(widths)
    width = float(np.lcm.reduce(ticks(used)) / ticks(1.0))
    if chosen is not None and ticks(chosen) % ticks(width):
        raise InputError(
            f"{table.name} has classes of {width:g} {unit}. Give {option('length_width')} a "
            "multiple of that.",
            code="bad_class_width",
        )
    if (off := ticks(lengths) % ticks(widths) != 0).any():
        said.warnings.append(
            Message(
                f"{off.sum():,} lengths (first: {table.place(int(off.argmax()))}, "
                f"{table.header(name)}) do not start a class of their length code. Check that they "
                "are lower bounds, in the unit of that code.",
                code="lengths_off_grid",
            )
        )
    mixed = f" (measured by {listed(used)})" if len(used) > 1 or chosen else ""
    said.notes.append(
        Message(f"Length classes are {chosen or width:g} {unit} wide{mixed}.", code="class_width")
    )
    return chosen or width
