"""Turn a table with years, ages, lengths or dates across into the long form."""

import itertools
import re

import numpy as np

from fishstat.base._errors import InputError, Message, warn
from fishstat.base._wording import column_option, counted, listed
from fishstat.data._tables._cells import (
    TOTALS,
    class_label,
    clean,
    decimal_marks,
    header_key,
    is_number,
    to_number,
)
from fishstat.data._tables._columns import Columns, Table
from fishstat.data._tables._dates import is_date
from fishstat.data._tables._layout import Sheet

_PREFIXES = {
    **dict.fromkeys(["age", "ages", "a", "edad", "eta", "età", "idade"], "age"),
    **dict.fromkeys(["length", "len", "l", "talla", "cm", "mm"], "length"),
    **dict.fromkeys(["year", "yr", "y", "x", "n", ""], ""),
}
_LABEL = re.compile(r"([^\W\d_]*)[\s_.]*([+>\u2265=]*\d.*?)\s*(cm|mm)?", re.IGNORECASE)
_ROW_NAMES = re.compile(r"|X|X\.\d|Unnamed: \d|\.\.\.\d")
_FIRST_YEAR = 1800


def _across(table: Table) -> tuple[dict[int, str], str]:
    """The columns that are headed by a value, and what the headers say that they are."""
    labels, kinds = {}, set()
    for position, header in enumerate(table.headers):
        parts = _LABEL.fullmatch(header)
        if not parts or parts[1].lower() not in _PREFIXES or header not in table.others:
            continue
        if header.startswith("X."):  # R's name for an empty header, and for <7 and >7 alike
            continue
        label = parts[2].rstrip("_")
        if parts[1] and label.endswith("."):  # R's read.csv makes X7. of 7+
            label = label[:-1] + "+"
        if is_date(label):
            kinds.add("date")
        elif any(to_number(class_label(label)[0], mark) is not None for mark in ".,"):
            kinds.add("length" if parts[3] else _PREFIXES[parts[1].lower()])
        else:
            continue
        labels[position] = label
    kinds.discard("")
    return _restore_ranges(labels), kinds.pop() if len(kinds) == 1 else ""


def _restore_ranges(labels: dict[int, str]) -> dict[int, str]:
    """R's read.csv makes X10.12 and X12.14 of the classes 10-12 and 12-14."""
    spans = {i: re.fullmatch(r"(\d+)\.(\d+)", label) for i, label in labels.items()}
    ends = {i: (int(span[1]), int(span[2])) for i, span in spans.items() if span}
    joined = all(0 <= b[0] - a[1] <= 1 for a, b in itertools.pairwise(ends.values()))
    if len(ends) < max(2, len(labels) - 1) or not joined or any(a >= b for a, b in ends.values()):
        return labels
    return labels | {i: f"{low}-{high}" for i, (low, high) in ends.items()}


def _age_or_length(table: Table, labels: list[str], columns: Columns) -> str:
    ruled_out = {name for name, header in (columns or {}).items() if not header}
    mark = "," if decimal_marks(labels) == {","} else "."
    bounds = [to_number(class_label(label)[0], mark) or 0 for label in labels]
    if "length" in ruled_out or ("age" not in ruled_out and min(bounds) <= 2 and max(bounds) <= 20):
        kind = "age"
    elif "age" in ruled_out or max(bounds) > 40 or (min(bounds) >= 5 and max(bounds) > 20):
        kind = "length"
    else:
        raise InputError(
            f"The labels {listed(labels, 5)} of {table.name} could be ages or lengths. Say which "
            f"in the header, or rule one out, as in {column_option('length', '')}.",
            code="ages_or_lengths",
        )
    table.notes.append(
        Message(
            f"The labels {labels[0]} to {labels[-1]} were read as {kind}s; "
            f"{column_option(kind, '')} rules that out.",
            code="labels_guessed",
        )
    )
    return kind


def _without_totals(table: Table, sides: list[int]) -> Table:
    total = np.zeros(len(table), dtype=bool)
    for position in sides:
        if table.raw(position).dtype.kind == "O":
            codes, cells = table.distinct(position)
            total |= np.array([header_key(clean(cell)) in TOTALS for cell in cells])[codes]
    if not total.any() or total.all():
        return table
    table.notes.append(
        Message(f"Left out {counted(total.sum(), 'row')} of totals.", code="totals_left_out")
    )
    return table.take(~total)


def _rising_labels(table: Table, position: int) -> list[float]:
    """The distinct cells of a column, if they are round and rise as years and classes do."""
    texts = [class_label(clean(cell))[0] for cell in table.distinct(position)[1][:-1]]
    values = np.array([to_number(text.replace(",", "."), ".") for text in texts], dtype=float)
    return values.tolist() if (values % 0.5 == 0).all() and (np.diff(values) > 0).all() else []


def _side(table: Table, sides: list[int], first_value: int) -> int | None:
    """The unmatched column that holds the years or classes down the side."""
    free = [i for i in sides if not table.headers[i] or table.headers[i] in table.others]
    free = [i for i in free if header_key(table.headers[i]) not in TOTALS and not table.is_blank(i)]
    rising = {i: _rising_labels(table, i) for i in free if i < first_value}
    rising = {i: values for i, values in rising.items() if len(values) >= min(2, len(table))}
    years = [i for i, values in rising.items() if values[0] >= _FIRST_YEAR]
    # Row names come first, and each time that R reads and writes a file it adds another set.
    named = [i for i in rising if not _ROW_NAMES.fullmatch(table.headers[i])]
    return next(iter([*years, *named, *reversed(rising), *free]), None)


def _report_unused(table: Table, sides: list[int], first_value: int) -> None:
    """A column among the values whose header is no value may be a class, such as "older"."""
    free = [i for i in sides if i not in table.found.values() and not table.is_blank(i)]
    row_names = itertools.takewhile(_ROW_NAMES.fullmatch, table.headers[:first_value])
    start = sum(1 for _ in row_names)
    names = {i: table.headers[i] or f"number {i + 1}" for i in free if i >= start}
    doubtful = [
        name
        for i, name in names.items()
        if i >= first_value - 1 and header_key(name) not in TOTALS and _has_numbers(table, i)
    ]
    if names:
        table.notes.append(
            Message(f"Columns not used: {listed(names.values())}.", code="unused_columns")
        )
    if doubtful:
        warn(
            f"Column {listed(doubtful)} of {table.name} was left out. If it holds a year or a "
            "class, head it with that number, as in 7 or 7+.",
            code="class_column_left_out",
        )


def _has_numbers(table: Table, position: int) -> bool:
    return any(is_number(clean(cell)) for cell in table.distinct(position)[1])


def lengthen(table: Table, value: str, *, lengths: bool = False, columns: Columns = None) -> Table:
    """Return `table` with one `value` a row; a long table is returned as it is.

    Blank cells become NaN. Classes are ages, or either ages or lengths if `lengths` is true.
    """
    has_class = "age" in table or "length" in table
    if has_class and value in table:
        return table
    labels, kind = _across(table)
    if len(labels) < (2 if value in table or lengths else 1):
        return table
    texts = list(labels.values())
    if kind != "date" and (has_class or all(re.fullmatch(r"(1[89]|2\d)\d\d", t) for t in texts)):
        kind = "year"
    kind = kind or (_age_or_length(table, texts, columns) if lengths else "age")
    if len(set(texts)) < len(texts):
        twice = next(text for text in texts if texts.count(text) > 1)
        raise InputError(
            f"{table.name} has two columns for {kind} {twice}. Remove or correct one.",
            code="repeated_column",
        )
    sides = [i for i in range(len(table.headers)) if i not in labels]
    table = _without_totals(table, sides)
    kept = {name: table.raw(name) for name in table.found if name != value}
    headers = {name: table.header(name) for name in kept}
    side = None
    down = "year" if kind in ("age", "length") else "age"
    if not (has_class if down == "age" else "year" in table or "date" in table):
        side = _side(table, sides, min(labels))
        if down == "age" and lengths and side is not None:
            down = _age_or_length(table, [clean(cell) for cell in table.raw(side)], columns)
        if side is not None:
            kept[down], headers[down] = table.raw(side), table.headers[side] or down
            if table.headers[side]:
                table.notes.append(
                    Message(
                        f"Column {table.headers[side]} was read as the {down}.", code="label_column"
                    )
                )
        elif down == "age" and not table.is_file:
            kept[down] = np.arange(len(table))
            table.notes.append(
                Message(
                    "The DataFrame's index, which counts from 0, was read as the age.",
                    code="index_as_age",
                )
            )
        elif len(table) > 1 and "haul" not in table:
            table.require(down)
    values = np.column_stack([table.numbers(i, "non-negative", missing=True) for i in labels])
    row = np.repeat(np.arange(len(table)), len(labels))
    cells = {name: column[row] for name, column in kept.items()}
    cells |= {kind: np.tile(np.array(texts, dtype=object), len(table)), value: values.ravel()}
    _report_unused(table, [i for i in sides if i != side], first_value=min(labels))
    table.notes.append(
        Message(f"{table.name} is a wide table, with {kind}s across.", code="wide_table")
    )
    sheet = Sheet(
        table.name,
        [headers.get(name, name) for name in cells],
        list(cells.values()),
        table.rows[row],
        notes=table.notes,
        plus_age=table.plus_age,
    )
    return table.remade(sheet, list(cells))
