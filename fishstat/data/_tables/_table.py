"""The one reader of plain tables."""

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._checks import one_of
from fishstat.base._errors import InputError
from fishstat.base._wording import listed, option
from fishstat.data._tables import _flr, _names
from fishstat.data._tables._cells import clean, header_key
from fishstat.data._tables._columns import Columns, Names, Table
from fishstat.data._tables._delimited import read_text
from fishstat.data._tables._layout import Sheet
from fishstat.data._tables._source import open_source
from fishstat.data._tables._workbook import read_workbook

_COMMON = frozenset(
    header_key(name)
    for group in (_names.SURVEY_COLUMNS, _names.INDEX_COLUMNS, _names.QUANTITIES)
    for canonical, synonyms in group.items()
    for name in (canonical, *synonyms)
) | {"recordtype", "recordheader", "haulnumber", "country", "quarter", "surf", "code"}


def stack_tables(tables: list[Table]) -> Table:
    """One table of the matched columns of several, whose rows remember their files."""
    if len(tables) == 1:
        return tables[0]
    owners = {name: table for table in tables for name in table.found}
    columns = [
        np.concatenate(
            [
                np.asarray(table.raw(name), object) if name in table else np.full(len(table), None)
                for table in tables
            ]
        )
        for name in owners
    ]
    names = np.array([table.name for table in tables], dtype=object)
    separators = {table.separator for table in tables}
    sheet = Sheet(
        listed(dict.fromkeys(names), 3),
        [table.header(name) for name, table in owners.items()],
        columns,
        np.concatenate([table.rows for table in tables]),
        separator=separators.pop() if len(separators) == 1 else None,
        files=np.repeat(names, [len(table) for table in tables]),
    )
    return tables[0].remade(sheet, list(owners))


def _from_frame(frame: pd.DataFrame, name: str) -> Sheet:
    headers = [clean(header) for header in frame.columns]
    series = [column for _, column in frame.items()]
    index = frame.index
    if index.names != [None] or not isinstance(index, pd.RangeIndex) or index.start != 0:
        levels = [i for i, level in enumerate(index.names) if clean(level) not in headers]
        headers = [clean(index.names[i]) for i in levels] + headers
        series = [index.get_level_values(i) for i in levels] + series
    if frame.empty:
        raise InputError(f"{name} is empty. Give a table with rows of data.", code="empty_input")
    columns = [_values(column) for column in series]
    rows, plus = range(1, len(frame) + 1), frame.attrs.get("plus_age")
    return Sheet(name, headers, columns, rows, is_file=False, plus_age=plus)


def _values(column: Any) -> Any:
    if isinstance(column.dtype, np.dtype):
        return column.to_numpy()
    return column.to_numpy(float, na_value=np.nan) if column.dtype.kind in "iuf" else column.array


def read_table(
    source: Any,
    required: Names | None = None,
    optional: Names | None = None,
    *,
    columns: Columns = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    name: str = "the table",
    as_text: bool = False,
) -> Table:
    """Read a path (text, xlsx, or zipped text), an open file, a DataFrame or a dict of columns.

    `required` and `optional` map canonical names to their synonyms. `columns` is the user's map
    of canonical name to header (None ignores that column). `name` is what messages call a table
    that has no file. `as_text` keeps codes such as 007 as written in large files too.
    Pass `Table.notes` on to the summary.
    """
    one_of(decimal, option("decimal"), (None, ".", ","))
    if isinstance(source, Table):
        return source.match(required, optional, columns)
    if isinstance(source, Mapping | pd.Series | np.ndarray):
        try:
            source = pd.DataFrame(dict(source) if isinstance(source, Mapping) else source)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"{name} is not a table ({error}). Give equal columns.", code="bad_type"
            ) from None
    file = None if isinstance(source, pd.DataFrame) else open_source(source)
    if sheet is not None and not (file and file.is_workbook):
        raise InputError(
            f"{file.name if file else name} has no sheets: drop {option('sheet')}.",
            code="not_applicable",
        )
    if file is None:
        found = _from_frame(_flr.one_group(source, name) if _flr.is_flr(source) else source, name)
    else:
        names = {**(required or {}), **(optional or {})}
        chosen = columns.values() if isinstance(columns, Mapping) else ()
        known = _COMMON | {
            header_key(clean(text)) for text in itertools.chain(names, chosen, *names.values())
        }
        if file.is_workbook:
            found = read_workbook(file, known, sheet)
        else:
            found = read_text(file, known, encoding, as_text)
    return Table(found, decimal).match(required, optional, columns)
