"""Find the table in a text file or a workbook: its separator, its header and its rows."""

import csv
import io
import itertools
import re
import warnings
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._checks import Indices
from fishstat.base._errors import InputError
from fishstat.data import _limits
from fishstat.data._cells import clean, decimal_marks, header_key, is_number
from fishstat.data._limits import check_limit
from fishstat.data._source import Source
from fishstat.data._wording import counted, listed, option

WHOLE_BYTES = 1_000_000  # larger files go to pandas' C parser, once their start gives the layout
_START_BYTES = 100_000
_TOP_ROWS = 100
_PLAIN = re.compile(r"-?(?:0|[1-9]\d*)(?:[.,]\d+)?(?:[eE][+-]\d+)?|NA|")
Row = list[Any]


@dataclass
class Sheet:
    """Columns of raw cells. `rows` holds the number by which a user finds each row."""

    name: str
    headers: list[str]
    columns: list[Any]
    rows: Indices | range
    separator: str | None = None
    decimal: str | None = None
    is_file: bool = True
    plus_age: float | None = None
    notes: list[str] = field(default_factory=list)


def _filled(row: Row) -> list[int]:
    return [i for i, cell in enumerate(row) if clean(cell)]


def _known_names(row: Row, known: Collection[str]) -> int:
    keys = {header_key(cell) for cell in row if isinstance(cell, str) and len(cell) < 200}
    return sum(key in known for key in keys if len(key) > 1)


def _header_row(rows: list[Row], known: Collection[str]) -> int:
    """The row with the most known names, or else the fullest one down to the first numbers."""
    top = {i: filled for i, row in enumerate(rows[:_TOP_ROWS]) if (filled := _filled(row))}
    scores = {i: _known_names(rows[i], known) for i in top}
    if max(scores.values()) >= 2:
        return max(scores, key=lambda i: scores[i])
    span = Counter(filled[-1] for filled in reversed(top.values())).most_common(1)[0][0]
    candidates = []
    for i, filled in top.items():
        candidates.append(i)
        numeric = any(is_number(clean(cell)) for cell in rows[i])
        if numeric and filled[-1] >= span and (len(filled) > 1 or not span):
            break
    return max(
        candidates, key=lambda i: (len(top[i]) > 1, scores[i], top[i][-1] >= span, len(top[i]))
    )


def _split(text: str, separator: str, name: str) -> list[Row]:
    if separator == " ":
        text = re.sub(r"(?m)^ +| +(?=\r?$)", "", text.replace("\t", " "))
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    try:
        return list(reader)
    except csv.Error as error:
        raise InputError(
            f"{name}, row {reader.line_num}: cannot be split into cells ({error}). Look for an "
            "unclosed quotation mark."
        ) from None


def _separator(text: str, known: Collection[str], name: str) -> str:
    """The separator that shows the most known names, then the most rows of one width."""
    if declared := re.match(r'"?sep=([,;|\t])', text):
        return declared[1]
    start = "\n".join(text[:_START_BYTES].splitlines()[:_TOP_ROWS])

    def merit(separator: str) -> tuple[int, int]:
        rows = _split(start, separator, name)
        widths = Counter(len(row) for row in rows if len(row) > 1)
        if not widths:
            return 0, 0
        width, agreeing = widths.most_common(1)[0]
        if agreeing * 2 < sum(map(bool, rows)) and separator == " ":
            return 0, 0
        names = max(_known_names(row, known) for row in rows if len(row) >= width - 1)
        return min(names, 2), agreeing

    best = max(";\t|,", key=merit)
    if merit(best)[1] * 2 > len(start.split("\n")):
        return best
    return max([best, " "], key=merit)


def _from_rows(name: str, rows: list[Row], known: Collection[str], before: int = 0) -> Sheet:
    start = next((i for i, row in enumerate(rows) if _filled(row)), None)
    if start is None:
        raise InputError(f"{name} is empty. Give a table with a header and rows of data.")
    at = start + _header_row(rows[start:], known)
    headers = [clean(cell) for cell in rows[at]]
    check_limit(len(headers), _limits.COLUMNS, f"{name} has", "columns", "Use the long form.")
    body = {
        number: row
        for number, row in enumerate(rows[at + 1 :], before + at + 2)
        if any(map(clean, row))
    }
    notes = []
    if above := sum(bool(_filled(row)) for row in rows[:at]):
        notes.append(f"Skipped {counted(above, 'line')} above the header of {name}.")
    remarks = [n for n, row in body.items() if row == rows[at] or _is_comment(row)]
    if len(_filled(rows[at])) > 1:
        remarks += itertools.takewhile(lambda n: _is_footnote(body[n]), reversed(body))
    if remarks:
        body = {number: row for number, row in body.items() if number not in set(remarks)}
        notes.append(f"Skipped remarks or repeated headers in rows {listed(sorted(set(remarks)))}.")
    if not body:
        raise InputError(f"{name} has a header but no rows of data under it. Export it again.")
    if _has_row_names(headers, list(body.values())):
        headers.insert(0, "")
    _check_widths(name, headers, body)
    columns = list(itertools.zip_longest(*body.values(), fillvalue=""))[: len(headers)]
    columns += [("",) * len(body)] * (len(headers) - len(columns))
    cells = [np.array(column, dtype=object) for column in columns]
    return Sheet(name, headers, cells, np.array(list(body)), notes=notes)


def _is_comment(row: Row) -> bool:
    return isinstance(row[0], str) and row[0].startswith("#") and len(_filled(row)) == 1


def _is_footnote(row: Row) -> bool:
    filled = _filled(row)
    text = clean(row[filled[0]])
    return len(filled) == 1 and " " in text and text[0].isalpha()


def _has_row_names(headers: list[str], body: list[Row]) -> bool:
    """R's write.table gives the row names no header cell."""
    if any(len(row) != len(headers) + 1 for row in body) or not any(row[-1] for row in body):
        return False
    names = [clean(row[0]) for row in body]
    counting = names == [str(i + 1) for i in range(len(body))]
    wide = all(re.search(r"\d", header) for header in headers)
    return counting or (wide and len(set(names)) == len(names))


def _check_widths(name: str, headers: list[str], body: dict[int, Row]) -> None:
    width = max(_filled(headers)) + 1
    for number, row in body.items():
        if len(row) < width or any(map(clean, row[len(headers) :])):
            raise _wrong_width(name, number, len(row), width)


def _wrong_width(name: str, number: int, cells: int, width: int) -> InputError:
    remedy = (
        "The file looks truncated or the row incomplete: export it again, or fill in the row."
        if cells < width
        else "Put quotation marks round cells that hold the separator, such as decimal commas."
    )
    return InputError(
        f"{name}, row {number}: {counted(cells, 'cell')} where the header has {width}. {remedy}"
    )


def read_text(source: Source, known: Collection[str], encoding: str | None) -> Sheet:
    """Read delimited text."""
    whole = source.size <= WHOLE_BYTES
    text, used = source.text(encoding, -1 if whole else _START_BYTES)
    separator = _separator(text, known, source.name)
    if not whole:
        text = text[: max(text.rfind("\n"), text.rfind("\r")) + 1]
    rows = _split(text, separator, source.name)
    sheet = _from_rows(source.name, rows, known, source.lines_before)
    sheet.separator = separator
    if not whole:
        _read_rest(source, sheet, used, encoding is not None)
    if encoding is None and used in ("cp1252", "latin-1"):
        sheet.notes.append(
            f"{source.name} is not UTF-8 and was read as Windows-1252; if names look wrong, give "
            f"{option('encoding')}."
        )
    return sheet


def _read_rest(source: Source, sheet: Sheet, encoding: str, declared: bool) -> None:
    """Replace the columns of `sheet`, read from the start of a large file, by the whole ones."""
    samples = [{clean(cell) for cell in column} for column in sheet.columns]
    marks = decimal_marks(itertools.chain(*samples))
    decimal = "," if marks == {","} else "."
    settled = len(marks) == 1 or (sheet.separator == "," and not marks)
    # Only columns of plain numbers are left to the parser, which would turn 45E6 into one.
    text = {i for i, cells in enumerate(samples) if not all(map(_PLAIN.fullmatch, cells))}
    text = text if settled else set(range(len(samples)))
    first = int(sheet.rows[0])

    def parse(columns: Collection[int] | None = None) -> pd.DataFrame:
        with source.open() as stream, warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            return pd.read_csv(
                stream,
                sep=r"\s+" if sheet.separator == " " else sheet.separator,
                names=range(len(samples)),
                usecols=columns,
                index_col=False,
                skiprows=first - source.lines_before - 1,
                nrows=_limits.ROWS + 1,
                skip_blank_lines=False,
                skipinitialspace=True,
                dtype=dict.fromkeys(columns or text, "category"),
                decimal=decimal,
                keep_default_na=False,
                na_values=["", "NA"],
                encoding=encoding,
                encoding_errors="strict" if declared else "replace",
            )

    try:
        frame = parse()
        mixed = [i for i in frame if i not in text and frame[i].dtype.kind not in "if"]
        if mixed:
            frame[mixed] = parse(mixed)
    except (pd.errors.ParserError, UnicodeError) as error:
        if found := re.search(r"in line (\d+), saw (\d+)", str(error)):
            number = int(found[1]) + source.lines_before
            raise _wrong_width(source.name, number, int(found[2]), len(samples)) from None
        raise InputError(f"{source.name} is damaged ({error}). Export it again.") from None
    check_limit(len(frame), _limits.ROWS, f"{source.name} has", "rows or more", "Split it.")
    sheet.rows = range(first, first + len(frame))
    last = max(_filled(sheet.headers))
    if (open_ended := frame[last].isna().to_numpy()).any():
        blank = frame[open_ended].isna().all(axis=1)
        if not blank.all():
            _check_short_rows(source, sheet, encoding, set(blank.index[~blank] + first))
        frame = frame.drop(blank.index[blank])
        sheet.rows = frame.index.to_numpy() + first
    sheet.columns = [frame[i].array if i in text or i in mixed else frame[i].values for i in frame]
    sheet.decimal = decimal if settled else None


def _check_short_rows(source: Source, sheet: Sheet, encoding: str, suspects: set[int]) -> None:
    """Tell rows that end early from rows whose last cell is empty, which pandas does not."""
    width, separator = max(_filled(sheet.headers)) + 1, sheet.separator or ","
    with io.TextIOWrapper(source.open(), encoding, errors="replace") as lines:
        for number, line in enumerate(lines, source.lines_before + 1):
            if number in suspects:
                cells = len(line.split()) if separator == " " else line.count(separator) + 1
                if cells < width and line.count('"') % 2 == 0:
                    raise _wrong_width(source.name, number, cells, width)


def read_workbook(source: Source, known: Collection[str], sheet: str | int | None) -> Sheet:
    """Read one sheet of an xlsx file: the one named, or the only one that holds a table."""
    try:
        sheets = _workbook_rows(source, sheet)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its XML and zip readers raise
        raise InputError(f"{source.name} is a damaged workbook ({error}). Save it again.") from None
    tables = [
        title
        for title, rows in sheets.items()
        if any(_known_names(row, known) and len(_filled(row)) > 1 for row in rows[:_TOP_ROWS])
    ] or [title for title, rows in sheets.items() if any(map(_filled, rows))]
    if len(tables) > 1:
        raise InputError(
            f"{source.name} has several sheets ({listed(tables)}). Choose with {option('sheet')}."
        )
    rows = sheets[tables[0]] if tables else []
    width = max(map(len, rows), default=0)
    rows = [row + [None] * (width - len(row)) if row else row for row in rows]
    found = _from_rows(source.name, rows, known)
    if len(sheets) > 1:
        found.notes.append(f"Read sheet {tables[0]}, the only table in {source.name}.")
    return found


def _workbook_rows(source: Source, chosen: str | int | None) -> dict[str, list[Row]]:
    import openpyxl

    with source.open() as stream, warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # about styles and extensions
        sheets = openpyxl.load_workbook(stream, read_only=True, data_only=True).worksheets
        if chosen is not None:
            wanted = str(chosen).casefold()
            named = [sheet for sheet in sheets if sheet.title.casefold() == wanted]
            named = named or [sheet for i, sheet in enumerate(sheets, 1) if str(i) == wanted]
            if not named:
                raise InputError(
                    f"{source.name} has no sheet {chosen!r}. Give {option('sheet')} one of "
                    f"{listed(sheet.title for sheet in sheets)}, or its number counting from 1."
                )
            sheets = named
        found: dict[str, list[Row]] = {}
        for sheet in sheets:
            sheet.reset_dimensions()  # the declared size may be false, or the whole grid
            rows = found[sheet.title] = []
            width = 0
            for cells in sheet.iter_rows(values_only=True):
                filled = _filled(list(cells))
                rows.append(list(cells[: filled[-1] + 1]) if filled else [])
                width = max(width, len(rows[-1]))
                size, what = len(rows) * max(width, 10), f"{source.name} spans"
                check_limit(size, _limits.WORKBOOK_CELLS, what, "cells or more", "Save it as CSV.")
        return found
