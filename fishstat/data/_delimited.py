"""Read delimited text: small files with the csv module, large ones with the C parser."""

import csv
import io
import itertools
import re
import warnings
from collections import Counter
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._errors import InputError
from fishstat.data import _limits, _names
from fishstat.data._cells import clean, decimal_marks, header_key
from fishstat.data._layout import (
    TOP_ROWS,
    Row,
    Sheet,
    filled_cells,
    from_rows,
    known_names,
    wrong_width,
)
from fishstat.data._limits import check_limit
from fishstat.data._source import Source
from fishstat.data._wording import option

WHOLE_BYTES = 1_000_000  # larger files go to pandas' C parser, once their start gives the layout

_START_BYTES = 100_000

_PLAIN = re.compile(r"-?(?:0|[1-9]\d*)(?:[.,]\d+)?(?:[eE][+-]\d+)?|NA|")

# As numbers, hauls 1.1 and 1.10 would be one.
_LABELS = {
    header_key(name) for name in (*_names.HAUL, "stratum", *_names.SURVEY_COLUMNS["stratum"])
}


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
    start = "\n".join(text[:_START_BYTES].splitlines()[:TOP_ROWS])

    def merit(separator: str) -> tuple[int, int]:
        rows = _split(start, separator, name)
        widths = Counter(len(row) for row in rows if len(row) > 1)
        if not widths:
            return 0, 0
        width, agreeing = widths.most_common(1)[0]
        if agreeing * 2 < sum(map(bool, rows)) and separator == " ":
            return 0, 0
        names = max(known_names(row, known) for row in rows if len(row) >= width - 1)
        return min(names, 2), agreeing

    best = max(";\t|,", key=merit)
    if merit(best)[1] * 2 > len(start.split("\n")):
        return best
    return max([best, " "], key=merit)


def read_text(source: Source, known: Collection[str], encoding: str | None, as_text: bool) -> Sheet:
    """Read delimited text; `as_text` keeps even columns of plain numbers as they are written."""
    whole = source.size <= WHOLE_BYTES
    text, used = source.text(encoding, -1 if whole else _START_BYTES)
    separator = _separator(text, known, source.name)
    if not whole:
        text = text[: max(text.rfind("\n"), text.rfind("\r")) + 1]
    rows = _split(text, separator, source.name)
    sheet = from_rows(source.name, rows, known, source.lines_before)
    sheet.separator = separator
    if not whole:
        _read_rest(source, sheet, used, encoding is not None, as_text)
    if not whole or '"' in text:
        _check_quotes(sheet)
    if encoding is None and used in ("cp1252", "latin-1"):
        sheet.notes.append(
            f"{source.name} is not UTF-8 and was read as Windows-1252; if names look wrong, give "
            f"{option('encoding')}."
        )
    return sheet


def _read_rest(source: Source, sheet: Sheet, encoding: str, declared: bool, as_text: bool) -> None:
    """Replace the columns of `sheet`, read from the start of a large file, by the whole ones."""
    samples = [{clean(cell) for cell in column} for column in sheet.columns]
    marks = decimal_marks(itertools.chain(*samples))
    decimal = "," if marks == {","} else "."
    settled = len(marks) == 1 or (sheet.separator == "," and not marks)
    # Only columns of plain numbers are left to the parser, which would turn 45E6 into one.
    text = {i for i, cells in enumerate(samples) if not all(map(_PLAIN.fullmatch, cells))}
    text = text if settled and not as_text else set(range(len(samples)))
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
                dtype=dict.fromkeys(columns or text, object),  # "category" would guess numbers
                decimal=decimal,
                keep_default_na=False,
                na_values=["", "NA"],
                encoding=encoding,
                encoding_errors="strict" if declared else "replace",
            )

    try:
        frame = parse()
        kinds = ["i" if header_key(header) in _LABELS else "if" for header in sheet.headers]
        mixed = [i for i in frame if i not in text and frame[i].dtype.kind not in kinds[i]]
        if mixed:
            frame[mixed] = parse(mixed)
    except (pd.errors.ParserError, UnicodeError) as error:
        if found := re.search(r"in line (\d+), saw (\d+)", str(error)):
            number = int(found[1]) + source.lines_before
            raise wrong_width(source.name, number, int(found[2]), len(samples)) from None
        raise InputError(
            f"{source.name} is damaged ({error}). Look for an unclosed quotation mark, or export "
            "it again."
        ) from None
    check_limit(len(frame), _limits.ROWS, f"{source.name} has", "rows or more", "Split it.")
    sheet.rows = range(first, first + len(frame))
    last = max(filled_cells(sheet.headers))
    if (open_ended := frame[last].isna().to_numpy()).any():
        blank = frame[open_ended].isna().all(axis=1)
        if not blank.all():
            _check_short_rows(source, sheet, encoding, set(blank.index[~blank] + first))
        frame = frame.drop(blank.index[blank])
        sheet.rows = frame.index.to_numpy() + first
    sheet.columns = [_compact(frame.pop(i).to_numpy()) for i in list(frame)]
    sheet.decimal = decimal if settled else None


def _compact(column: Any) -> Any:
    if column.dtype != object:
        return column
    codes, cells = pd.factorize(column)
    return pd.Categorical.from_codes(codes, pd.Index(cells, dtype=object))


def _check_quotes(sheet: Sheet) -> None:
    """A stray quotation mark swallows the rows after it into one cell."""
    for column in sheet.columns:
        for cell in getattr(column, "categories", column) if column.dtype.kind == "O" else ():
            later_lines = cell.splitlines()[1:]
            if any(line.count(sheet.separator) >= len(sheet.headers) - 1 for line in later_lines):
                raise InputError(
                    f"{sheet.name}, row {sheet.rows[int(np.argmax(column == cell))]}: a quotation "
                    "mark is not closed, and swallows the next rows. Close or remove it."
                )


def _check_short_rows(source: Source, sheet: Sheet, encoding: str, suspects: set[int]) -> None:
    """Tell rows that end early from rows whose last cell is empty, which pandas does not."""
    width, separator = max(filled_cells(sheet.headers)) + 1, sheet.separator or ","
    with io.TextIOWrapper(source.open(), encoding, errors="replace") as lines:
        for number, line in enumerate(lines, source.lines_before + 1):
            if number in suspects:
                cells = len(line.split()) if separator == " " else line.count(separator) + 1
                if cells < width and line.count('"') % 2 == 0:
                    raise wrong_width(source.name, number, cells, width)
