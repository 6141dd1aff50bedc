"""Read Lowestoft VPA files as tables by year and age."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._checks import one_of
from fishstat.base._errors import InputError, Message, warn
from fishstat.base._wording import counted, listed, option
from fishstat.data._ages._lowestoft_files import Fleet, LowestoftFile, lowestoft_kind
from fishstat.data._tables._choose import choose
from fishstat.data._tables._source import Source, open_source

# Type codes, the whole catch before the landings; and the usual file names.
QUANTITIES = {
    "catch": ((25, 2), ("canum", "cn")),
    "landings": ((1,), ("caton", "la")),
    "discards": ((22,), ("dinum", "dn")),
    "weight": ((26, 3), ("weca", "cw")),
    "stock_weight": ((4,), ("west", "sw")),
    "natural_mortality": ((5,), ("natmor", "nm")),
    "maturity": ((6,), ("matprop", "mo")),
    "f_before_spawning": ((7,), ("fprop", "pf")),
    "m_before_spawning": ((8,), ("mprop", "pm")),
}


def read_lowestoft(
    source: Any,
    quantity: str | None = None,
    *,
    survey: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read a Lowestoft VPA file as a table with years down and ages across, in the file's units.

    A yearly series, such as landings in tonnes, has the one column "all". `attrs` holds "title"
    and "notes", with "type_code" and "format_code", or for a tuning series "startf" and "endf".

    Parameters
    ----------
    source
        The path of a file of one quantity, of a tuning file, or of an index file that lists others.
    quantity
        What to take from an index file: "catch" (in numbers; the default), "landings",
        "discards", "weight", "stock_weight", "natural_mortality", "maturity",
        "f_before_spawning" or "m_before_spawning".
    survey
        The fleet to take from a tuning file with several. Its values are divided by its effort.
    decimal, encoding
        The decimal mark, if it is a comma, and the text encoding.
    """
    one_of(decimal, option("decimal"), (None, ".", ","))
    file = LowestoftFile(open_source(source), decimal, encoding)
    if file.kind is None:
        raise InputError(
            f"{file.name} is not a Lowestoft file, or its header is truncated. It needs a title, "
            "then lines of codes, first and last year, first and last age, and the format code.",
            code="wrong_kind_of_file",
        )
    if file.kind == "tuning":
        if quantity is not None:
            raise InputError(
                f"{file.name} is a tuning file, with no {quantity}. Give it as survey.",
                code="wrong_kind_of_file",
            )
        return _tuning(file, survey)
    if survey is not None:
        raise InputError(
            f"{file.name} is no tuning file, so drop {option('survey')}.", code="not_applicable"
        )
    if file.kind == "index":
        quantity = one_of(quantity or "catch", "quantity", tuple(QUANTITIES))
        return _from_index(file, str(quantity), decimal, encoding)
    declared = _declared(file)
    if quantity in QUANTITIES and declared not in (None, quantity):
        warn(
            f"{file.name} seems to hold {declared}, and was read as {quantity}. Check the file.",
            code="other_quantity",
        )
    return file.quantity()


def _declared(file: LowestoftFile) -> str | None:
    """What a file holds. Some writers give every file type code 2, so then its name decides."""
    stem = Path(file.name).stem.lower()
    named = next((name for name, (_, stems) in QUANTITIES.items() if stem in stems), None)
    coded = next((name for name, (codes, _) in QUANTITIES.items() if file.type_code in codes), None)
    return named if file.type_code == 2 else coded


def _is_short_for(short: str, name: str) -> bool:
    """Whether `short` is the first words of `name`, or as much of it as a message shows."""
    start, rest = name[: len(short)], name[len(short) :]
    return start.casefold() == short.casefold() and (len(short) > 40 or not rest[:1].isalnum())


def _tuning(file: LowestoftFile, survey: str | None) -> pd.DataFrame:
    fleets = file.fleets()
    names = pd.Categorical([fleet.name for fleet in fleets])
    if (
        survey is not None
    ):  # old files have names of a whole line, as in "FLT01: SCOGFS (Catch: ..."
        short = [name for name in names.categories if _is_short_for(str(survey), name)]
        survey = short[0] if len(short) == 1 else survey
    keep = choose(names, survey, "survey", file.name, only_one=True)[0]
    fleet: Fleet = fleets[int(keep.argmax())]
    if keep.sum() > 1:
        raise InputError(
            f"{file.name} has several fleets called {fleet.name}. Rename one.", code="repeated_name"
        )
    if fleet.index is None:
        raise InputError(
            f"{fleet.name} in {file.name} is a biomass index, without ages. Choose another with "
            f"{option('survey')}.",
            code="biomass_index",
        )
    notes = [
        *fleet.notes,
        Message("Values were divided by the effort in the first column.", code="divided_by_effort"),
    ]
    notes += (
        [
            Message(
                f"Left out {counted(len(fleets) - 1, 'other fleet')}.",
                code="other_surveys_left_out",
            )
        ]
        if len(fleets) > 1
        else []
    )
    times = {"startf": float(fleet.start), "endf": float(fleet.end)}
    fleet.index.attrs.update(times, title=fleet.name, plus_age=None, notes=notes)
    return fleet.index


def _from_index(
    index: LowestoftFile, quantity: str, decimal: str | None, encoding: str | None
) -> pd.DataFrame:
    paths = index.listed_paths()
    sources = [Source(path.name, path) for path in dict.fromkeys(paths.values()) if path]
    files = [
        LowestoftFile(source, decimal, encoding)
        for source in sources
        if lowestoft_kind(source, encoding) == "quantity"
    ]
    absent = [name for name, path in paths.items() if path is None]

    def find(name: str) -> list[LowestoftFile]:
        hits = [file for file in files if _declared(file) == name]
        if name == "catch":
            hits = hits or [file for file in files if file.type_code == 2 and not _declared(file)]
        return [file for file in hits if file.type_code > 23] or hits

    hits = find(quantity)
    if len(hits) != 1:
        problem = f"several files ({listed(f.name for f in hits)})" if hits else "no readable file"
        missing = f" Not found beside it: {listed(absent)}." if absent else ""
        raise InputError(
            f"{index.name} lists {problem} of {quantity}.{missing} Give that file itself.",
            code="file_not_listed",
        )
    frame = hits[0].quantity()
    notes = frame.attrs["notes"]
    notes.insert(
        0,
        Message(
            f"{index.name} ({index.title}) lists {hits[0].name} as the {quantity}.",
            code="listed_file",
        ),
    )
    if absent:
        notes.append(
            Message(
                f"{index.name} also lists files that were not found: {listed(absent)}.",
                code="listed_files_not_found",
            )
        )
    if quantity == "catch" and hits[0].type_code == 2:
        if (weights := find("weight")) and (landings := find("landings")):
            check_products(frame, weights[0].quantity(), landings[0].quantity(), notes)
        for file in find("discards"):
            frame = add_discards(frame, file.quantity(), file.name, hits[0].name)
            frame.attrs["notes"].append(
                Message(
                    f"The discards in {file.name} were added to the landings.",
                    code="discards_added",
                )
            )
    return frame


def add_discards(
    landings: pd.DataFrame, discards: pd.DataFrame, discards_name: str, landings_name: str
) -> pd.DataFrame:
    """The whole catch, with the `attrs` of the landings."""
    added = discards.reindex_like(landings)
    if added.isna().all(axis=1).any() or len(discards.columns.difference(landings.columns)):
        warn(
            f"{discards_name} and {landings_name} differ in years or ages. Discards count as 0 "
            "where there are none, and are left out where there are no landings.",
            code="discards_differ",
        )
    catch = landings + added.fillna(0)
    catch.attrs = landings.attrs
    return catch


def check_products(
    numbers: pd.DataFrame, weights: pd.DataFrame, landings: pd.DataFrame, notes: list[Message]
) -> None:
    """Thousands times kg are tonnes: the only check there is on the files' units."""
    both = pd.concat([(numbers * weights).sum(axis=1), landings.sum(axis=1)], axis=1)
    products, tonnes = both[(both > 0).all(axis=1)].sum()
    if tonnes > 0:
        notes.append(
            Message(
                f"Numbers times weights are {products / tonnes:.1%} of the stated landings.",
                code="products_checked",
            )
        )
        if not np.isclose(products, tonnes, rtol=0.2):
            warn(
                f"{notes[-1]} Check that numbers are in thousands and weights in kg.",
                code="products_disagree",
            )


def lowestoft_at_age(
    source: Source, quantity: str, decimal: str | None, encoding: str | None
) -> pd.DataFrame:
    """`read_lowestoft`, with a value for each age."""
    frame = read_lowestoft(source, quantity, decimal=decimal, encoding=encoding)
    return table_at_age(frame, source.name, quantity)


def table_at_age(frame: pd.DataFrame, source: str, quantity: str) -> pd.DataFrame:
    """The table of the file named `source`, with a yearly series spread over its ages."""
    attrs = frame.attrs | {"source": source}
    first, last = attrs["ages"]
    if attrs["format_code"] == 5:
        if quantity in ("catch", "landings", "discards"):
            raise InputError(
                f"{source} has one total a year, not numbers at age. Give the file of catch "
                "numbers, usually canum or cn.",
                code="wrong_kind_of_file",
            )
        frame = pd.DataFrame(dict.fromkeys(range(first, last + 1), frame["all"]))
        frame.columns.name = "age"
    years = f"{frame.index[0]} to {frame.index[-1]}"
    notes = [
        Message(
            f"Read {quantity} from {source} for {years}, ages {first} to {last}.",
            code="table_read",
        )
    ]
    if quantity == "catch":
        attrs["plus_age"] = float(last)
        notes.append(
            Message(
                f"Lowestoft files state neither unit nor plus group: age {last} is taken as one, "
                "and numbers keep the file's unit, usually thousands.",
                code="lowestoft_assumptions",
            )
        )
    frame.attrs = attrs | {"notes": notes + attrs["notes"]}
    return frame
