"""Find the HH, HL and CA tables in DATRAS exchange files, under old or new column names."""

import codecs
import re
from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._errors import InputError, Message
from fishstat.base._wording import listed, option
from fishstat.data._hauls._classes import Remarks
from fishstat.data._tables._cells import as_code
from fishstat.data._tables._columns import Table
from fishstat.data._tables._source import Source, open_sources
from fishstat.data._tables._table import read_table, stack_tables

KEY = {
    "year": (),
    "quarter": (),
    "country": (),
    "ship": ("platform",),
    "gear": (),
    "stno": ("stationname",),
    "haulno": ("haulnumber",),
}
_FISH = KEY | {"lngtcode": ("lengthcode",), "lngtclass": ("lngtclas", "lengthclass")}
_FISH_OPTIONAL = {
    "survey": (),
    "validaphiaid": ("valid_aphia", "aphiaid"),
    "speccode": ("speciescode",),
    "speccodetype": ("speciescodetype",),
    "sex": ("speciessex", "individualsex"),
}
_COLUMNS: dict[str, tuple[Any, Any]] = {
    "HH": (
        KEY | {"haulval": ("haulvalidity",), "hauldur": ("haulduration",), "datatype": ()},
        {
            **dict.fromkeys(["survey", "month", "day", "distance", "wingspread"], ()),
            "stdspecreccode": ("standardspeciescode",),
            "bycspecreccode": ("byspecreccode", "bycatchspeciescode"),
            "latitude": ("shootlat", "shootlatitude"),
            "longitude": ("shootlong", "shootlongitude"),
            "depth": ("bottomdepth",),
            "statrec": ("statisticalrectangle",),
            "stratum": ("depthstratum",),
        },
    ),
    "HL": (
        _FISH | {"hlnoatlngt": ("numberatlength",), "subfactor": ("subsamplingfactor",)},
        _FISH_OPTIONAL
        | {
            "specval": ("speciesvalidity",),
            "totalno": ("totalnumber",),
            "catidentifier": ("speciescategory",),
        },
    ),
    "CA": (
        _FISH
        | {
            "agerings": ("age", "individualage"),
            "canoatlngt": ("noatalk", "noatlngt", "numberatlength"),
        },
        _FISH_OPTIONAL | {"plusgr": ("ageplusgroup",)},
    ),
}
_HEADER = re.compile(rb"record[ _]?(?:type|header)")
_SIGNS = {
    "HH": ("haulval", "haulvalidity"),
    "HL": ("hlnoatlngt", "subfactor", "subsamplingfactor"),
    "CA": ("agerings", "individualage", "canoatlngt", "noatalk", "plusgr", "ageplusgroup"),
}

# AphiaID: ITIS number, the group that StdSpecRecCode speaks of, and names.
SPECIES = {
    "126417": ("161722", "pelagic", "herring", "Clupea harengus"),
    "126425": ("161789", "pelagic", "sprat", "Sprattus sprattus"),
    "127023": ("172414", "pelagic", "mackerel", "Scomber scombrus"),
    "126436": ("164712", "roundfish", "cod", "Gadus morhua"),
    "126437": ("164744", "roundfish", "haddock", "Melanogrammus aeglefinus"),
    "126438": ("164758", "roundfish", "whiting", "Merlangius merlangus"),
    "126441": ("164727", "roundfish", "saithe", "Pollachius virens"),
    "126444": ("164756", "roundfish", "Norway pout", "Trisopterus esmarkii"),
    "127143": ("172902", "other", "plaice", "Pleuronectes platessa"),
    "127141": ("172894", "other", "flounder", "Platichthys flesus"),
    "127139": ("172881", "other", "dab", "Limanda limanda"),
}
_ALIASES = {
    alias.casefold(): aphia
    for aphia, (itis, _, *names) in SPECIES.items()
    for alias in (itis, *names)
}


def datras_kind(table: Table) -> str | None:
    """Whether `table` is "HH", "HL" or "CA"."""
    if not (
        table.has_header("stno", "stationname") or table.has_header("recordtype", "recordheader")
    ):
        return None
    return next((kind for kind, signs in _SIGNS.items() if table.has_header(*signs)), None)


def is_exchange_file(file: Source, encoding: str | None) -> bool:
    start = "" if file.is_workbook else file.text(encoding, 5_000)[0].lower()
    return bool(_HEADER.search(start.encode(errors="replace"))) and "quarter" in start


def _sections(file: Source, encoding: str | None, said: Remarks) -> list[Source]:
    """Cut a file at each header line, leaving out tables with no rows."""
    data = file.text(encoding)[0].encode(errors="replace")
    data = data if b"\n" in data else data.replace(b"\r", b"\n")
    if not data.endswith(b"\n"):
        said.warnings.append(
            Message(
                f"{file.name} has no line end after its last row, unlike a whole download. If it "
                "was cut short, download it again.",
                code="no_final_line_end",
            )
        )
    starts = sorted(
        {data.rfind(b"\n", 0, hit.start()) + 1 for hit in _HEADER.finditer(data.lower())}
    )
    starts, sections = starts or [0], []
    before = data.count(b"\n", 0, starts[0])
    for start, end in zip(starts, [*starts[1:], len(data)], strict=True):
        part = data[start:end]
        if re.search(rb"\n[^\w]*\w", part):
            sections.append(Source(file.name, codecs.BOM_UTF8 + part, lines_before=before))
        before += part.count(b"\n")
    return sections


def read_tables(
    sources: Any, decimal: str | None, encoding: str | None, said: Remarks
) -> dict[str, Table]:
    """The tables of all `sources`, those of one kind stacked."""
    if isinstance(sources, dict):
        sources = list(sources.values())
    parts: list[Any] = []
    for item in sources if isinstance(sources, list | tuple) else [sources]:
        if isinstance(item, pd.DataFrame | Table):
            parts += [item] if len(item) else []
            continue
        for file in open_sources(item):
            parts += [file] if file.is_workbook else _sections(file, encoding, said)
    found: dict[str, list[Table]] = {}
    for part in parts:
        table = read_table(part, decimal=decimal, as_text=True)
        kind = datras_kind(table)
        if kind is None:
            raise InputError(
                f"{table.name} is not a DATRAS HH, HL or CA table. Download the exchange format, "
                "not a data product.",
                code="wrong_kind_of_file",
            )
        found.setdefault(kind, []).append(table.match(*_COLUMNS[kind]))
        said.notes.extend(table.notes)
    for kind, content in (("HH", "hauls"), ("HL", "numbers at length")):
        if kind not in found:
            names = listed({table.name for tables in found.values() for table in tables})
            raise InputError(
                f"{names or 'The DATRAS input'} has no {kind} rows ({content}). Give that file "
                "too; if the download is truncated, fetch it again.",
                code="missing_file",
            )
    return {kind: stack_tables(tables) for kind, tables in found.items()}


def codes(table: Table, name: str) -> pd.Categorical:
    """A column of codes in capitals, with "" for -9 and for a column that the table lacks."""
    if name not in table:
        return pd.Categorical.from_codes(np.zeros(len(table), dtype=np.int8), [""])
    labels = table.labels(name, missing=True)
    texts = [as_code(text) for text in labels.categories]
    merged, names = pd.factorize(np.array(texts, dtype=object))
    return pd.Categorical.from_codes(merged[labels.codes], pd.Index(names, dtype=object))


def species_codes(table: Table) -> Any:
    """Each row's AphiaID; where the file has none, its own code, translated if it is known."""
    if "validaphiaid" not in table:
        table.require("speccode")
    valid, own = np.asarray(codes(table, "validaphiaid")), codes(table, "speccode")
    absent = valid == ""
    pairs = pd.DataFrame({"own": own, "valid": valid})[~absent].drop_duplicates("own")
    known = _ALIASES | dict(zip(pairs["own"], pairs["valid"], strict=True)) | {"": ""}
    translated = np.array([known.get(code, code) for code in own.categories], dtype=object)
    return np.where(absent, translated[own.codes], valid)


def species_name(code: str) -> str:
    return f"{code} ({SPECIES[code][2]})" if code in SPECIES else code


def find_species(wanted: Any, table: Table, present: Any, said: Remarks) -> str:
    """The code in `present` that the user means by an AphiaID, an ITIS number or a name."""
    seen = pd.Series(present[present != ""]).value_counts().index
    text = " ".join(str(wanted).split()).removesuffix(".0").casefold()
    code = seen[0] if wanted is None and len(seen) == 1 else _ALIASES.get(text, text)
    if code not in seen and (same := present[np.asarray(codes(table, "speccode")) == code]).size:
        code = same[0]
    if code not in seen:
        problem = "holds several species" if wanted is None else f"has no species {wanted!r}"
        raise InputError(
            f"{table.name} {problem}. Give {option('species')} one of these AphiaIDs (commonest "
            f"first): {listed(map(species_name, seen), 60)}.",
            code="several_groups" if wanted is None else "no_such_group",
        )
    mixed = {"T", "W"} <= set(codes(table, "speccodetype").categories)
    if mixed and "validaphiaid" not in table and code not in SPECIES:
        said.warnings.append(
            Message(
                f"{table.name} has both ITIS and WoRMS codes and no ValidAphiaID, so fish of "
                f"species {code} under its other code are missed. Use a newer download.",
                code="mixed_species_codes",
            )
        )
    return str(code)
