"""Find a stock's Lowestoft files, and tell what each one holds."""

import os
import re
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fishstat.base._errors import InputError, Message, warn
from fishstat.base._wording import listed
from fishstat.data._ages._lowestoft import QUANTITIES
from fishstat.data._ages._lowestoft_files import LowestoftFile, lowestoft_kind
from fishstat.data._tables._source import Source, open_sources

_NOT_DATA = (".pdf", ".png", ".jpg", ".zip", ".gz", ".xls", ".xlsx", ".rds", ".rda", ".rdata", ".r")
_BACKUPS = (".bak", ".old", ".orig", "~")
_SMALL_ZIP = 5_000_000  # a larger one holds hauls, and is not worth opening twice
# By what a file holds: its type codes, and its usual names.
_FILES: dict[str, tuple[tuple[int, ...], tuple[str, ...]]] = {
    **{name: signs for name, signs in QUANTITIES.items() if name not in ("weight", "landings")},
    "catch_weight": QUANTITIES["weight"],
    "total_catch": ((24, 1), QUANTITIES["landings"][1]),
    "landed": ((), ("lanum", "ln")),
    "landed_share": ((), ("lf",)),
    "landings_weight": ((), ("lw", "wela")),
    "discard_weight": ((23,), ("dw", "wedi")),
}
_BY_FLEET = ("catch", "catch_weight", "landed_share", "landings_weight", "discard_weight")


@dataclass(frozen=True)
class StockFiles:
    name: str
    tables: dict[str, list[LowestoftFile]]  # by what they hold; several for several fleets
    indices: list[Source]
    all_names: list[str]
    notes: list[Message]


def _kind(source: Source, encoding: str | None) -> str | None:
    if source.name.removesuffix(")").lower().endswith(_BACKUPS):
        return None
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


def _named(stem: str) -> list[tuple[int, str]]:
    """What a file's name may say that it holds, and how surely: "cod_mo" is surer than "mo_raw"."""
    words = [word for word in re.split(r"[^a-z]+", stem) if word][::-1]
    return [
        (min(place, 1), what)
        for place, word in enumerate(words)
        for what, (_, names) in _FILES.items()
        if word in names or any(len(name) > 3 and word.endswith(name) for name in names)
    ]


def _identify(file: LowestoftFile) -> tuple[int, str] | None:
    """By its name before its type code, because some writers give every file the code 2."""
    coded = next((what for what, (codes, _) in _FILES.items() if file.type_code in codes), None)
    named = _named(_stem(file))
    if coded and file.type_code > 23:  # the whole catch, and not the landings
        return -1, coded
    if len(named) > 1:  # the stock's own name looks like a quantity's
        return 0, next((what for _, what in named if what == coded), named[-1][1])
    return named[0] if named else None if coded is None else (2, coded)


def _are_fleets(files: list[LowestoftFile], what: str) -> bool:
    """Whether they are numbered from 1 after their usual name, as cn_1 and cn_2 are."""
    found = [
        re.search(rf"(?:{'|'.join(_FILES[what][1])})[_-]?(\d+)$", _stem(file)) for file in files
    ]
    numbers = sorted(int(match[1]) for match in found if match)
    return what in _BY_FLEET and numbers == list(range(1, len(files) + 1))


def _choose(files: list[LowestoftFile], stock: str) -> dict[str, list[LowestoftFile]]:
    found = [(sign, file) for file in files if (sign := _identify(file))]
    chosen = {}
    for what in dict.fromkeys(sign[1] for sign, _ in found):
        best = min(rank for (rank, name), _ in found if name == what)
        chosen[what] = rivals = [file for sign, file in found if sign == (best, what)]
        if len(rivals) > 1 and not _are_fleets(rivals, what):
            raise InputError(
                f"{stock} has several files that seem to hold {what}: "
                f"{listed(file.name for file in rivals)}. Keep one, or list the files to read. "
                "Number the catches of several fleets cn_1, cn_2 and so on.",
                code="repeated_file",
            )
    return chosen


def _refuse_damaged(unread: list[Source], chosen: dict[str, Any], tunings: list[Source]) -> None:
    """A file that is named as part of the set must not be passed over for its broken header."""
    for file in unread:
        named = next(iter(_named(_stem(file))), None)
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


def find_files(source: Any, decimal: str | None, encoding: str | None) -> StockFiles:
    notes: list[Message] = []
    name, sources = _sources(source, encoding, notes)
    by_kind: dict[str | None, list[Source]] = {"quantity": [], "tuning": [], "index": [], None: []}
    for file in sources:
        by_kind[_kind(file, encoding)].append(file)
    if not by_kind["quantity"] and not by_kind["tuning"]:
        raise InputError(
            f"{name} holds no Lowestoft files. Give a folder with files such as cn.dat and "
            "survey.dat, or pass plain tables to StockData (on the command line, the indices "
            "with --catch).",
            code="missing_file",
        )
    tables = _choose([LowestoftFile(file, decimal, encoding) for file in by_kind["quantity"]], name)
    items = source if isinstance(source, list | tuple) else []
    listed_paths = [
        Path(os.path.expanduser(item)) for item in items if isinstance(item, str | os.PathLike)
    ]
    # A plain table that the user named beside the rest is one more index.
    plain = [file for file in by_kind[None] if file.content in listed_paths]
    _refuse_damaged(by_kind[None], tables, by_kind["tuning"] + plain)
    names = [file.name for file in sources if file not in by_kind["index"]]
    return StockFiles(name, tables, by_kind["tuning"] + plain, names, notes)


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
