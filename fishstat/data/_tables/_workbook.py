"""Read a sheet of an xlsx workbook."""

import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

from fishstat.base._errors import InputError, Message
from fishstat.base._wording import listed, option
from fishstat.data._tables import _limits
from fishstat.data._tables._layout import (
    TOP_ROWS,
    Row,
    Sheet,
    filled_cells,
    from_rows,
    known_names,
)
from fishstat.data._tables._limits import check_limit
from fishstat.data._tables._source import Source


@contextmanager
def _worksheets(source: Source) -> Iterator[list[Any]]:
    import openpyxl

    try:
        with source.open() as stream, warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # about styles and extensions
            yield openpyxl.load_workbook(stream, read_only=True, data_only=True).worksheets
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its XML and zip readers raise
        raise InputError(
            f"{source.name} is a damaged workbook ({error}). Save it again.", code="damaged_file"
        ) from None


def sheet_titles(source: Source) -> list[str]:
    with _worksheets(source) as sheets:
        return [sheet.title for sheet in sheets]


def read_workbook(source: Source, known: Collection[str], sheet: str | int | None) -> Sheet:
    """Read one sheet of an xlsx file: the one named, or the only one that holds a table."""
    sheets = _workbook_rows(source, sheet)
    tables = [
        title
        for title, rows in sheets.items()
        if any(known_names(row, known) and len(filled_cells(row)) > 1 for row in rows[:TOP_ROWS])
    ] or [title for title, rows in sheets.items() if any(map(filled_cells, rows))]
    if len(tables) > 1:
        raise InputError(
            f"{source.name} has several sheets ({listed(tables)}). Choose with {option('sheet')}.",
            code="several_sheets",
        )
    rows = sheets[tables[0]] if tables else []
    width = max(map(len, rows), default=0)
    rows = [row + [None] * (width - len(row)) if row else row for row in rows]
    found = from_rows(source.name, rows, known)
    if len(sheets) > 1:
        found.notes.append(
            Message(f"Read sheet {tables[0]}, the only table in {source.name}.", code="only_sheet")
        )
    return found


def _workbook_rows(source: Source, chosen: str | int | None) -> dict[str, list[Row]]:
    with _worksheets(source) as sheets:
        if chosen is not None:
            wanted = str(chosen).casefold()
            named = [sheet for sheet in sheets if sheet.title.casefold() == wanted]
            named = named or [sheet for i, sheet in enumerate(sheets, 1) if str(i) == wanted]
            if not named:
                raise InputError(
                    f"{source.name} has no sheet {chosen!r}. Give {option('sheet')} one of "
                    f"{listed(sheet.title for sheet in sheets)}, or its number counting from 1.",
                    code="no_such_sheet",
                )
            sheets = named
        found: dict[str, list[Row]] = {}
        for sheet in sheets:
            sheet.reset_dimensions()  # the declared size may be false, or the whole grid
            rows = found[sheet.title] = []
            width = 0
            for cells in sheet.iter_rows(values_only=True):
                filled = filled_cells(list(cells))
                rows.append(list(cells[: filled[-1] + 1]) if filled else [])
                width = max(width, len(rows[-1]))
                size, what = len(rows) * max(width, 10), f"{source.name} spans"
                check_limit(size, _limits.SHEET_CELLS, what, "cells or more", "Save it as CSV.")
        return found
