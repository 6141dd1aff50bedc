"""Read delimited text: small files with the csv module, large ones with the C parser."""

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._errors import InputError, Message
from fishstat.base._wording import option
from fishstat.data._tables import _limits, _names
from fishstat.data._tables._cells import clean, header_key, is_missing, proven_marks, to_number
from fishstat.data._tables._layout import (
    TOP_ROWS,
    Row,
    Sheet,
    filled_cells,
    from_rows,
    known_names,
    wrong_width,
)
from fishstat.data._tables._limits import check_limit
from fishstat.data._tables._source import Source

WHOLE_BYTES = 1_000_000  # larger files go to pandas' C parser, once their start gives the layout

_START_BYTES = 64_000

_PLAIN = re.compile(r"-?(?:0|[1-9]\d*)(?:[.,]\d+)?(?:[eE][+-]\d+)?|NA|")

_WORD = re.compile(r"(?i)(?!(?:na|nan|[+-]?inf|[+-]?infinity|true|false)$).*[a-df-z].*")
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
            "unclosed quotation mark.",
            code="unclosed_quote",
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
    uncut = separator not in ", " or text.count('\n"') >= len(rows) - 1  # R quotes its row names
    sheet = from_rows(source.name, rows, known, source.lines_before, uncut=uncut)
    sheet.separator = separator
    if not whole:
        _read_rest(source, sheet, used, encoding is not None, as_text)
    if source.ends_open():
        sheet.notes.append(
            Message(
                f"The last row of {source.name} has no line end: check that it is whole.",
                code="no_final_line_end",
            )
        )
    if not whole or '"' in text:
        _check_quotes(sheet)
    if encoding is None and used in ("cp1252", "latin-1"):
        sheet.notes.append(
            Message(
                f"{source.name} is not UTF-8 and was read as Windows-1252; if names look wrong, "
                f"give {option('encoding')}.",
                code="encoding_guessed",
            )
        )
    return sheet


def _parse(source: Source, sheet: Sheet, **options: Any) -> pd.DataFrame:
    """The rows from the first of `sheet` on. Given a path, recent pandas uses several cores."""
    width, content = len(sheet.headers), source.content
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            warnings.simplefilter("error", pd.errors.ParserWarning)  # it would drop cells
            return pd.read_csv(
                io.BytesIO(content) if isinstance(content, bytes) else content.resolve(),
                sep=r"\s+" if sheet.separator == " " else sheet.separator,
                names=range(width),
                index_col=False,
                skiprows=int(sheet.rows[0]) - source.lines_before - 1,
                skip_blank_lines=False,
                skipinitialspace=source.count(" ") > 0,  # it slows pandas by half
                keep_default_na=False,
                na_values=["", "NA"],
                compression=None,
                **options,
            )
    except (pd.errors.ParserError, pd.errors.ParserWarning, UnicodeError) as error:
        if found := re.search(r"in line (\d+), saw (\d+)", str(error)):
            number = int(found[1]) + source.lines_before
            raise wrong_width(source.name, number, int(found[2]), width) from None
        raise InputError(
            f"{source.name} is damaged ({error}). Look for an unclosed quotation mark or rows "
            "longer than the header, or export it again.",
            code="damaged_file",
        ) from None


def _read_rest(source: Source, sheet: Sheet, encoding: str, declared: bool, as_text: bool) -> None:
    """Replace the columns of `sheet`, read from the start of a large file, by the whole ones."""
    most = min(_limits.ROWS, _limits.CELLS // len(sheet.headers))
    if source.size > most:
        lines = source.count("\n") or source.count("\r")
        check_limit(lines, most, f"{source.name} has", "rows", "Split it by year or species.")
    samples = [{clean(cell) for cell in set(column)} for column in sheet.columns]
    marks = set().union(*map(proven_marks, sheet.headers, samples))
    settled = len(marks) == 1 or (sheet.separator == "," and not marks)
    decimal = "," if marks == {","} else "."
    # Only plain numbers are left to the parser, which would make one of the code 45E6. It does so
    # even under "category", which is quick, unless the column has a word in it.
    text: dict[int, Any] = {
        i: "category" if any(map(_WORD.fullmatch, cells)) else object
        for i, cells in enumerate(samples)
        if as_text or not all(map(_PLAIN.fullmatch, cells))
    }
    errors = "strict" if declared else "replace"
    options = {"decimal": decimal, "encoding": encoding, "encoding_errors": errors}
    frame = _parse(source, sheet, dtype=text, **options)
    kinds = ["if" if settled and header_key(name) not in _LABELS else "i" for name in sheet.headers]
    if mixed := [i for i in frame if i not in text and frame[i].dtype.kind not in kinds[i]]:
        del frame
        frame = _parse(source, sheet, dtype=text | dict.fromkeys(mixed, object), **options)
    _check_agreement(frame, sheet, decimal)
    first = int(sheet.rows[0])
    sheet.rows = range(first, first + len(frame))
    if (open_ended := frame[max(filled_cells(sheet.headers))].isna().to_numpy()).any():
        blank = frame[open_ended].isna().all(axis=1)
        whole_rows = len(frame) - blank.sum() + 1  # with the header
        if source.count(sheet.separator or ",") != whole_rows * (len(sheet.headers) - 1):
            _check_short_rows(source, sheet, encoding, set(blank.index[~blank] + first))
        if blank.any():
            frame = frame.drop(blank.index[blank])
            sheet.rows = frame.index.to_numpy() + first
    sheet.columns = [_compact(frame.pop(i)) for i in list(frame)]
    sheet.decimal = decimal if settled and marks else None


def _check_agreement(frame: pd.DataFrame, sheet: Sheet, decimal: str) -> None:
    """The two parsers must see the same first row: they count stray line ends differently."""
    for i, column in enumerate(sheet.columns):
        ours, theirs = clean(column[0]), clean(frame.iat[0, i]) if len(frame) else "?"
        if ours != theirs and not (is_missing(ours) and is_missing(theirs)):
            numbers = [to_number(ours, decimal), to_number(theirs, ".")]
            if not np.isclose(*np.array(numbers, dtype=float)):
                raise InputError(
                    f"{sheet.name}, row {sheet.rows[0]}: the lines above end in mixed ways, so the "
                    "start of the data is unclear. Save the file again.",
                    code="mixed_line_ends",
                )


def _compact(column: pd.Series) -> Any:
    if column.dtype != object:
        return column.array if column.dtype == "category" else column.to_numpy()
    codes, cells = pd.factorize(column.to_numpy())
    return pd.Categorical.from_codes(codes, pd.Index(cells, dtype=object))


def _check_quotes(sheet: Sheet) -> None:
    """A stray quotation mark swallows the rows after it into one cell."""
    separator = sheet.separator or ","
    for column in sheet.columns:
        for cell in getattr(column, "categories", column) if column.dtype.kind == "O" else ():
            later_lines = str(cell).splitlines()[1:]
            if any(line.count(separator) >= len(sheet.headers) - 1 for line in later_lines):
                raise InputError(
                    f"{sheet.name}, row {sheet.rows[int(np.argmax(column == cell))]}: a quotation "
                    "mark is not closed, and swallows the next rows. Close or remove it.",
                    code="unclosed_quote",
                )


def _check_short_rows(source: Source, sheet: Sheet, encoding: str, suspects: set[int]) -> None:
    """Tell rows that end early from rows whose last cell is empty, which pandas does not."""
    width, separator = max(filled_cells(sheet.headers)) + 1, sheet.separator or ","
    if not suspects:
        return
    with io.TextIOWrapper(source.open(), encoding, errors="replace") as lines:
        for number, line in enumerate(lines, source.lines_before + 1):
            if number in suspects:
                cells = len(line.split()) if separator == " " else line.count(separator) + 1
                if cells < width and line.count('"') % 2 == 0:
                    raise wrong_width(source.name, number, cells, width)
