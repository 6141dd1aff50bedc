"""The tables that `fishstat assess` reads beside the survey, and the reader flags they share."""

from collections.abc import Callable
from functools import partial
from typing import Any

from fishstat.base._errors import InputError, collect_warnings
from fishstat.data._at_age import read_at_age
from fishstat.data._cells import header_key
from fishstat.data._source import as_source
from fishstat.data._table import read_table
from fishstat.data._workbook import sheet_titles
from fishstat.dsa._keys import read_key

_STOCK_RECRUIT = {
    "ssb": ("spawning_biomass", "stock", "spawners"),
    "recruits": ("recruitment", "rec"),
}


def _sheet_named(path: str, name: str) -> str | None:
    source = as_source(path)
    titles = sheet_titles(source) if source.is_workbook else []
    return next((title for title in titles if header_key(title) == header_key(name)), None)


class FurtherTables:
    """Reads them under the flags `reading`, and keeps their notes."""

    def __init__(self, reading: dict[str, Any]) -> None:
        self._reading, self._columns = reading, dict(reading.get("columns", {}))
        self._forms = {key: reading[key] for key in ("decimal", "encoding") if key in reading}
        self.notes: list[str] = []

    def survey_flags(self) -> dict[str, Any]:
        """The flags, less the --column names that the tables read so far have taken."""
        flags = {key: value for key, value in self._reading.items() if key != "columns"}
        return flags | ({"columns": self._columns} if self._columns else {})

    def _options(
        self, read: Callable[..., Any], path: str, name: str, *columns: str
    ) -> dict[str, Any]:
        """Those that the file needs. A mark or an encoding may be meant for another file."""
        own = {column: self._columns.pop(column) for column in columns if column in self._columns}
        given = {"columns": own, "sheet": _sheet_named(path, name)}
        options = {key: value for key, value in given.items() if value}
        try:
            with collect_warnings():
                read(path, **options)
        except InputError as error:
            if "--sheet" in str(error):
                raise InputError(
                    f"{path} has several sheets. Call the one wanted {name}."
                ) from None
            return options | self._forms
        return options

    def at_age(self, path: str, quantity: str) -> Any:
        """The table, or just its path if `assess` can read it unaided."""
        read = partial(read_at_age, quantity=quantity)
        options = self._options(read, path, quantity, quantity)
        if not options and quantity != "maturity":
            return path
        table = read(path, **options)
        self.notes += table.attrs["notes"]
        return table

    def key(self, path: str) -> Any:
        return read_key(path, **self._options(read_key, path, "key"))

    def stock_recruit(self, path: str) -> tuple[Any, Any]:
        def read(path: str, **options: Any) -> tuple[Any, Any]:
            table = read_table(path, _STOCK_RECRUIT, **options)
            return table.numbers("ssb"), table.numbers("recruits")

        return read(path, **self._options(read, path, "stock_recruit", *_STOCK_RECRUIT))
