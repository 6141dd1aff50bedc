"""Read a set of Lowestoft files as one stock."""

import os
import re
import zipfile
from pathlib import Path
from typing import Any

import pandas as pd

from fishstat.base._checks import checked, one_of
from fishstat.base._errors import InputError, Message, collect_warnings, warn
from fishstat.base._wording import listed, option
from fishstat.data._ages._lowestoft import QUANTITIES, check_products, table_at_age
from fishstat.data._ages._lowestoft_files import LowestoftFile, lowestoft_kind
from fishstat.data._stock._data import StockData
from fishstat.data._stock._indices import read_indices
from fishstat.data._tables._source import Source, open_sources

_NOT_DATA = (".pdf", ".png", ".jpg", ".zip", ".gz", ".xls", ".xlsx", ".rds", ".rda", ".rdata", ".r")
_SMALL_ZIP = 5_000_000  # a larger one holds hauls, and is not worth opening twice
_ARGUMENTS = {"weight": "catch_weight", "landings": "total_catch"}
_PARTS = {
    "landed_share": ((), ("lf",)),
    "landings_weight": ((), ("lw",)),
    "discard_weight": ((23,), ("dw", "wedi")),
}
# By argument of StockData: the type codes, the whole catch before the landings; and the file names.
_FILES = {_ARGUMENTS.get(name, name): signs for name, signs in QUANTITIES.items()} | _PARTS
_FILES["total_catch"] = ((24, 1), _FILES["total_catch"][1])


def _kind(source: Source, encoding: str | None) -> str | None:
    try:
        return lowestoft_kind(source, encoding)
    except InputError:  # not text
        return None


def _stem(file: Source | LowestoftFile) -> str:
    return Path(file.name.rpartition(" (")[2].removesuffix(")")).stem.lower()


def _in_folder(folder: Path) -> list[Source]:
    try:
        paths = sorted(path for path in folder.iterdir() if path.is_file())
    except OSError as error:
        raise InputError(f"Cannot read {folder}: {error.strerror}.", code="cannot_read") from None
    return [
        Source(path.name, path)
        for path in paths
        if not path.name.startswith(".") and path.suffix.lower() not in _NOT_DATA
    ]


def _sources(source: Any, encoding: str | None, notes: list[Message]) -> tuple[str, list[Source]]:
    """The stock's name and its files."""
    if isinstance(source, list | tuple):
        found = [_sources(item, encoding, notes) for item in source]
        name = found[0][0] if len(found) == 1 else "stock"
        return name, [file for _, files in found for file in files]
    if isinstance(source, str | os.PathLike) and os.path.isdir(os.path.expanduser(source)):
        folder = Path(os.path.expanduser(source))
        return folder.resolve().name, _in_folder(folder)
    files = open_sources(source)
    if len(files) > 1 or _kind(files[0], encoding) != "index":
        return Path(files[0].name.partition(" (")[0]).stem, files
    index = LowestoftFile(files[0], None, encoding)
    paths = index.listed_paths()
    if absent := [name for name, path in paths.items() if path is None]:
        text = f"{index.name} lists files that were not found: {listed(absent)}."
        warn(text, code="listed_files_not_found")
    files = [Source(path.name, path) for path in dict.fromkeys(paths.values()) if path]
    if not any(_kind(file, encoding) == "tuning" for file in files):
        assert isinstance(index.source.content, Path)
        beside = [
            f for f in _in_folder(index.source.content.parent) if _kind(f, encoding) == "tuning"
        ]
        if len(beside) == 1:
            text = f"{index.name} lists no survey, so {beside[0].name} beside it was read."
            notes.append(Message(text, code="tuning_file_found"))
            files += beside
    return index.title or index.name, files


def _named(stem: str) -> tuple[int, str] | None:
    """What a file's name says it holds, and how surely: "cod_mo" is surer than "mo_raw"."""
    words = [word for word in re.split(r"[^a-z]+", stem) if word]
    for rank, word in [(0, word) for word in words[-1:]] + [(1, word) for word in words[:-1]]:
        for argument, (_, names) in _FILES.items():
            if word in names or any(len(name) > 3 and word.endswith(name) for name in names):
                return rank, argument
    return None


def _identify(file: LowestoftFile) -> tuple[int, str] | None:
    """By its name or else its type code, because some writers give every file the code 2."""
    coded = next((name for name, (codes, _) in _FILES.items() if file.type_code in codes), None)
    if coded and file.type_code > 23:
        return -1, coded
    return _named(_stem(file)) or (None if coded is None else (2, coded))


def _choose(files: list[LowestoftFile], stock: str) -> dict[str, list[LowestoftFile]]:
    """The file of each argument; several only for numbered fleets, as in cn_1 and cn_2."""
    found = [(what, file) for file in files if (what := _identify(file))]
    chosen = {}
    for argument in dict.fromkeys(what[1] for what, _ in found):
        best = min(rank for (rank, name), _ in found if name == argument)
        chosen[argument] = rivals = [file for what, file in found if what == (best, argument)]
        numbered = all(re.search(r"\D0*\d\d?$", _stem(file)) for file in rivals)
        if len(rivals) > 1 and not (numbered and argument in ("catch", "catch_weight", *_PARTS)):
            raise InputError(
                f"{stock} has several files that seem to hold {argument}: "
                f"{listed(file.name for file in rivals)}. Keep one, or list the files to read.",
                code="repeated_file",
            )
    return chosen


def _add_discards(tables: dict[str, Any]) -> None:
    """Make the landings in `tables` the whole catch."""
    landings, given = tables["catch"], tables.pop("discards")
    discards = given.reindex_like(landings)
    if discards.isna().all(axis=1).any() or len(given.columns.difference(landings.columns)):
        warn(
            f"{given.attrs['source']} and {landings.attrs['source']} differ in years or ages. "
            "Discards count as 0 where there are none, and are left out where there are no "
            "landings.",
            code="discards_differ",
        )
    tables["catch"] = catch = landings + discards.fillna(0)
    text = f"The discards in {given.attrs['source']} were added to the landings."
    catch.attrs = landings.attrs | {
        "notes": [*landings.attrs["notes"], Message(text, code="discards_added")]
    }
    tables["landed_share"] = share = (landings / catch.where(catch > 0)).fillna(1)
    tables.pop("total_catch", None)  # of the landings alone
    if "catch_weight" not in tables:
        return
    landed = tables["landings_weight"] = tables["catch_weight"]
    if "discard_weight" not in tables:
        warn(
            "The discards have no weights, so they took those of the landings.",
            code="no_discard_weights",
        )
        return
    thrown = tables["discard_weight"].reindex_like(share)
    parts = (share * landed).where(share > 0, 0) + ((1 - share) * thrown).where(share < 1, 0)
    tables["catch_weight"] = parts.reindex_like(share)
    tables["catch_weight"].attrs = landed.attrs


def _tables(chosen: dict[str, list[LowestoftFile]], notes: list[Message]) -> dict[str, Any]:
    tables: dict[str, Any] = {}
    for argument, files in chosen.items():
        if argument == "total_catch":
            tables[argument] = files[0].quantity().sum(axis=1, min_count=1)
        elif len(files) == 1:
            tables[argument] = table_at_age(files[0].quantity(), files[0].name, argument)
        else:
            tables[argument] = [table_at_age(f.quantity(), f.name, argument) for f in files]
    catch, weight = tables.get("catch"), tables.get("catch_weight")
    if (
        isinstance(catch, pd.DataFrame)
        and isinstance(weight, pd.DataFrame)
        and "total_catch" in tables
    ):
        check_products(catch, weight, tables["total_catch"].to_frame(), notes)
    if weight is None or catch is None:
        tables.pop("total_catch", None)
    if "discards" in tables:
        _add_discards(tables)
    return tables


def _usable(chosen: dict[str, list[LowestoftFile]]) -> dict[str, list[LowestoftFile]]:
    catch = chosen.get("catch", [])
    if "discards" in chosen and len(catch) > 1:
        raise InputError(
            f"{chosen['discards'][0].name} holds discards, but there are several fleets. Add each "
            "fleet's discards to its catch.",
            code="unrelated_files",
        )
    has_discards = not catch or catch[0].type_code > 23 or "landed_share" in chosen
    dropped = ["discards"] * has_discards + [
        name for name in _PARTS if len(chosen.get(name, ())) > 1
    ]
    return {name: files for name, files in chosen.items() if name not in dropped}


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
    notes: list[Message] = []
    with collect_warnings() as doubts:
        name, sources = _sources(source, encoding, notes)
        kinds = [_kind(file, encoding) for file in sources]
        files = [
            LowestoftFile(f, decimal, encoding)
            for f, kind in zip(sources, kinds, strict=True)
            if kind == "quantity"
        ]
        tunings = [f for f, kind in zip(sources, kinds, strict=True) if kind == "tuning"]
        if not files and not tunings:
            raise InputError(
                f"{name} holds no Lowestoft files. Give a folder with files such as cn.dat and "
                "survey.dat, or pass plain tables to StockData (on the command line, the indices "
                "with --catch).",
                code="missing_file",
            )
        chosen = _usable(_choose(files, name))
        _refuse_damaged(
            [f for f, kind in zip(sources, kinds, strict=True) if kind is None], chosen, tunings
        )
        chosen = {key: files for key, files in chosen.items() if key not in given}
        tunings = [] if "indices" in given else tunings
        tables = _tables(chosen, notes)
        tables["indices"] = [
            i for f in tunings for i in read_indices(f, decimal=decimal, encoding=encoding)
        ]
    used = {file.name: key for key, files in chosen.items() for file in files}
    used |= {file.name: "indices" for file in tunings}
    text = f"Read {listed((f'{file} as {key}' for file, key in used.items()), 40)}."
    if others := [
        f.name
        for f, kind in zip(sources, kinds, strict=True)
        if kind != "index" and f.name not in used
    ]:
        text += f" Not used: {listed(others)}."
    stock = checked(StockData)(**{"name": name} | tables | given)
    stock._keep([Message(text, code="files_read"), *notes], doubts)
    for message in doubts:
        warn(message)
    return stock


def _refuse_damaged(unread: list[Source], chosen: dict[str, Any], tunings: list[Source]) -> None:
    """A file that is named as part of the set must not be passed over for its broken header."""
    for file in unread:
        named = _named(_stem(file))
        is_tuning = re.search(r"(survey|fleet|tun|tuning)s?$", _stem(file))
        is_text = re.search(r"\.(dat|txt|csv)\)?$", file.name.lower())
        if is_text and (
            (named and not named[0] and named[1] not in chosen) or (is_tuning and not tunings)
        ):
            raise InputError(
                f"{file.name} is named as part of the stock, but is not a Lowestoft file, or its "
                "header is damaged. It needs a title, then lines of codes, first and last year, "
                "first and last age, and the format code. Correct it, or move it away.",
                code="wrong_kind_of_file",
            )


def holds_stock(source: Any, encoding: str | None = None) -> bool:
    """Whether `source` is for `read_stock`. It opens no pipe, which could be read only once."""
    if isinstance(source, list | tuple) and len(source) == 1:
        source = source[0]
    items = source if isinstance(source, list | tuple) else [source]
    paths = [os.path.expanduser(item) for item in items if isinstance(item, str | os.PathLike)]
    if any(map(os.path.isdir, paths)):
        return True
    paths = [path for path in paths if os.path.isfile(path)]
    kinds = [_kind(Source(path, Path(path)), encoding) for path in paths]
    if len(paths) == 1 and zipfile.is_zipfile(paths[0]) and os.path.getsize(paths[0]) < _SMALL_ZIP:
        kinds = [_kind(file, encoding) for file in open_sources(paths[0])]
    return kinds == ["index"] or (len(kinds) > 1 and "quantity" in kinds)
