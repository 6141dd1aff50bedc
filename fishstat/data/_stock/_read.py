"""Read a set of Lowestoft files as one stock."""

from collections import Counter
from typing import Any

import pandas as pd

from fishstat.base._checks import checked, one_of
from fishstat.base._errors import InputError, Message, collect_warnings, warn
from fishstat.base._wording import listed, option
from fishstat.data._ages._lowestoft import add_discards, check_products, table_at_age
from fishstat.data._ages._lowestoft_files import LowestoftFile
from fishstat.data._stock._data import StockData
from fishstat.data._stock._files import find_files
from fishstat.data._stock._indices import Index, read_indices
from fishstat.data._tables._source import Source

Files = dict[str, list[LowestoftFile]]
_MOST_DISCARDED = 30  # times the landings
_PARTS = ("landed_share", "landings_weight", "discard_weight")


def _usable(found: Files) -> Files:
    """Discards are added only to a table of landings. Without a catch, landings stand for it."""
    files = dict(found)
    if "catch" not in files and "landed" in files:
        files["catch"] = files.pop("landed")
    catch = files.get("catch", [])
    if "discards" in files and len(catch) > 1:
        raise InputError(
            f"{files['discards'][0].name} holds discards, but there are several fleets. Add each "
            "fleet's discards to its catch.",
            code="unrelated_files",
        )
    is_whole = not catch or catch[0].type_code > 23 or "landed_share" in files or "landed" in files
    unused = ["discards"] * is_whole + ["landed"] * (len(catch) > 1 or "landed_share" in files)
    unused += [name for name in _PARTS if len(files.get(name, ())) > 1]
    unused += ["total_catch"] * (not catch or "catch_weight" not in files)
    return {name: some for name, some in files.items() if name not in unused}


def _share(part: pd.DataFrame, whole: pd.DataFrame) -> pd.DataFrame:
    share = (part.reindex_like(whole) / whole.where(whole > 0)).fillna(1).clip(upper=1)
    share.attrs = {"source": part.attrs["source"]}
    return share


def _with_discards(tables: dict[str, Any], notes: list[Message]) -> None:
    """Make the landings in `tables` the whole catch."""
    landings, discards = tables["catch"], tables.pop("discards")
    names = discards.attrs["source"], landings.attrs["source"]
    tables["catch"] = catch = add_discards(landings, discards, *names)
    if (
        ratio := discards.reindex_like(landings).sum().sum() / landings.sum().sum()
    ) > _MOST_DISCARDED:
        raise InputError(
            f"The discards in {names[0]} are {ratio:,.0f} times the landings in {names[1]}. Give "
            "both in one unit.",
            code="units_differ",
        )
    notes.append(
        Message("The discards in {} were added to {}.".format(*names), code="discards_added")
    )
    tables["landed_share"] = share = _share(landings, catch)
    tables.pop("total_catch", None)  # of the landings alone
    if "catch_weight" not in tables:
        return
    landed = tables["landings_weight"] = tables["catch_weight"]
    thrown = tables.get("discard_weight", 0 * landed).reindex_like(share)
    if (lacking := ~(thrown > 0) & (share < 1)).any(axis=None):
        year, age = lacking.stack().idxmax()
        warn(
            f"The discards lack weights, first in {year} at age {age}, and there they took those "
            "of the landings. Give them in a file such as dw.dat.",
            code="no_discard_weights",
        )
    thrown = thrown.where(thrown > 0, landed)
    mixed = (share * landed).where(share > 0, 0) + ((1 - share) * thrown).where(share < 1, 0)
    tables["catch_weight"] = mixed.reindex_like(share)
    tables["catch_weight"].attrs = landed.attrs


def _totals(file: LowestoftFile, tables: dict[str, Any], notes: list[Message]) -> pd.Series:
    """The total catch of the years that the catch at age has, or that all the biology has."""
    totals = file.quantity().sum(axis=1, min_count=1)
    catch, weight = tables["catch"], tables["catch_weight"]
    if isinstance(catch, pd.DataFrame) and isinstance(weight, pd.DataFrame):
        check_products(catch, weight, totals.to_frame(), notes)
    frames = {name: table if isinstance(table, list) else [table] for name, table in tables.items()}
    biology = [
        frame
        for name in frames.keys() - {"catch", "discards", "landed", *_PARTS}
        for frame in frames[name]
    ]
    usable = [
        any(year in fleet.index for fleet in frames["catch"])
        or all(year in frame.index for frame in biology)
        for year in totals.index
    ]
    if others := list(totals.index.difference(totals.index[usable])):
        text = f"Left out {listed(others, 4)} of {file.name}, as other files lack those years."
        notes.append(Message(text, code="years_left_out"))
    return totals[usable]


def _arguments(files: Files, notes: list[Message]) -> dict[str, Any]:
    tables: dict[str, Any] = {}
    for what in files.keys() - {"total_catch"}:
        read = [table_at_age(file.quantity(), file.name, what) for file in files[what]]
        tables[what] = read if len(read) > 1 else read[0]
    if "total_catch" in files and len(totals := _totals(files["total_catch"][0], tables, notes)):
        tables["total_catch"] = totals
    if "landed" in tables:
        tables["landed_share"] = _share(tables.pop("landed"), tables["catch"])
    if "discards" in tables:
        _with_discards(tables, notes)
    return tables


def _indices(sources: list[Source], **forms: Any) -> list[Index]:
    by_file = [read_indices(file, **forms) for file in sources]
    names = Counter(
        name for found in by_file for name in {i.name.partition(", ")[2] for i in found}
    )
    if twice := [name for name, count in names.items() if name and count > 1]:
        raise InputError(
            f"More than one of {listed(file.name for file in sources)} has the survey {twice[0]}. "
            "Keep one version of it, or list the files to read.",
            code="repeated_file",
        )
    return [index for found in by_file for index in found]


def read_stock(
    source: Any, *, decimal: str | None = None, encoding: str | None = None, **given: Any
) -> StockData:
    """Read a stock from Lowestoft files.

    Parameters
    ----------
    source
        A folder or a zip of the files, a list of them, or an index file that names them. Each is
        recognised by its name (such as cn.dat, COD_cn.dat or canum.txt), or else by its type code.
    decimal, encoding
        The decimal mark, if it is a comma, and the text encoding.
    **given
        Arguments of `StockData`, which add to the files or take their place.
    """
    one_of(decimal, option("decimal"), (None, ".", ","))
    with collect_warnings() as doubts:
        found = find_files(source, decimal, encoding)
        replaced = {*given, *(("landed", "discards", "landed_share") if "catch" in given else ())}
        files = _usable({what: some for what, some in found.tables.items() if what not in replaced})
        tunings = [] if "indices" in given else found.indices
        arguments = _arguments(files, found.notes)
        arguments["indices"] = _indices(tunings, decimal=decimal, encoding=encoding)
    used = {file.name: what for what, some in files.items() for file in some}
    used |= {file.name: "indices" for file in tunings}
    text = f"Read {listed((f'{file} as {what}' for file, what in used.items()), 40)}."
    if others := [name for name in found.all_names if name not in used]:
        text += f" Not used: {listed(others)}."
    stock = checked(StockData)(**{"name": found.name} | arguments | given)
    stock._keep([Message(text, code="files_read"), *found.notes], doubts)
    for message in doubts:
        warn(message)
    return stock
