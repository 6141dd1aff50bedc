"""Choose and describe the hauls of a DATRAS file."""

from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats, Indices
from fishstat.base._errors import InputError, Message
from fishstat.base._wording import counted, listed, option
from fishstat.data._hauls._classes import Remarks
from fishstat.data._hauls._records import haul_keys, haul_names
from fishstat.data._surveys._datras_files import (
    KEY,
    SPECIES,
    codes,
)
from fishstat.data._tables._choose import choose, group_rows
from fishstat.data._tables._columns import Mask, Table
from fishstat.data._tables._dates import calendar_timing
from fishstat.data._tables._limits import TINY

_RECORDING = {"pelagic": ("1", "2", ""), "roundfish": ("1", "3", "")}


def key_names(*tables: Table) -> list[str]:
    return ["survey", *KEY] if all("survey" in table for table in tables) else list(KEY)


def haul_of(rows: Table, tows: Table) -> Indices:
    """The HH row of each row, or -1. Keys are text, unless a spreadsheet dropped their zeros."""
    found = np.full(len(rows), -1)
    for as_text in (True, False):
        keys = haul_keys(tows, key_names(rows, tows), as_text=as_text)
        if (found < 0).any() and keys.is_unique:
            again = keys.get_indexer(haul_keys(rows, key_names(rows, tows), as_text=as_text))
            found = np.where(found < 0, again, found)
    return found


def chosen_hauls(
    tows: Table, filters: dict[str, Any], validity: Any, said: Remarks
) -> tuple[Mask, dict[str, list[str]]]:
    texts = validity if isinstance(validity, list | tuple) else str(validity).split(",")
    wanted = {str(text).strip().upper() for text in texts}
    marks = codes(tows, "haulval")
    used = np.asarray(marks.isin(sorted(wanted)))
    if not used.any() or not wanted <= set("VIPASNCM"):
        raise InputError(
            f"{tows.name} has hauls of validity {listed(marks.unique())}. Give "
            f"{option('validity')} one or more of those, not {listed(sorted(wanted))}.",
            code="no_hauls",
        )
    if not used.all():
        counts = pd.Series(np.asarray(marks)[~used]).value_counts()
        parts = [f"{number:,} {mark or 'blank'}" for mark, number in counts.items()]
        said.notes.append(
            Message(
                f"Left out hauls by validity code: {listed(parts)}.", code="invalid_hauls_left_out"
            )
        )
    chosen = {}
    for name, value in filters.items():
        place = f"{tows.name} (in the hauls chosen)"
        labels = codes(tows, name)[used]
        keep, chosen[name] = choose(labels, value, name, place, only_one=name == "survey")
        if not keep.all():
            said.notes.append(
                Message(
                    f"Left out {counted((~keep).sum(), 'haul')} of another {name}.",
                    code="other_hauls_left_out",
                )
            )
        if value is None and len(chosen[name]) > 1:
            why = (
                "fish grow and die between them" if name == "quarter" else "they catch differently"
            )
            said.warnings.append(
                Message(
                    f"Hauls of {name}s {listed(chosen[name])} are pooled, though {why}. Choose "
                    f"with {option(name)}.",
                    code="hauls_pooled",
                )
            )
        used[used] = keep
    return used, chosen


def durations(tows: Table, used: Mask, said: Remarks) -> Floats:
    """Minutes towed; NaN for a haul whose catch cannot be put per hour."""
    minutes = tows.numbers("hauldur", missing=True)
    kinds = np.asarray(codes(tows, "datatype"))
    problem = "is not a known data type (R, S, C, P or -9). Correct it."
    tows.refuse(
        used & ~np.isin(kinds, ["R", "S", "C", "P", ""]), "datatype", problem, code="unknown_code"
    )
    minutes = np.where((minutes > TINY) & (kinds != ""), minutes, np.nan)
    untowed = used & np.isnan(minutes) & np.asarray(codes(tows, "haulval") == "N")
    if np.isnan(minutes[used]).all():
        raise InputError(
            f"{tows.name} has no valid haul with a duration and a data type. Add them.",
            code="no_hauls",
        )
    if untowed.any():
        minutes[untowed] = np.nanmedian(minutes[used])
        said.notes.append(
            Message(
                f"{counted(untowed.sum(), 'no-oxygen haul')} got the median duration.",
                code="durations_filled",
            )
        )
    if (lost := used & np.isnan(minutes)).any():
        said.warnings.append(
            Message(
                f"Left out {counted(lost.sum(), 'valid haul')} with no duration or data type "
                f"(first: {tows.place(int(lost.argmax()))}).",
                code="hauls_without_effort",
            )
        )
    return minutes


def check_listed(tows: Table, used: Mask, tow: Indices, present: Any, said: Remarks) -> None:
    """Even an empty haul has an HL row, so hauls without any point to missing data."""
    silent = used & (np.bincount(tow[tow >= 0], minlength=len(tows)) == 0)
    silent &= np.asarray(codes(tows, "haulval") != "N")
    if not silent.any():
        return
    cruise = group_rows([codes(tows, name) for name in ("year", "quarter")], len(tows))[0]
    absent = np.bincount(cruise, used & ~silent) == 0
    if (unmatched := silent & absent[cruise]).any():
        problem = "has hauls in HH and no HL rows at all in that quarter. Give its HL file too."
        tows.refuse(unmatched, "year", problem, code="missing_file")
    one_species = len(pd.unique(present)) == 1
    (said.notes if one_species else said.warnings).append(
        Message(
            f"{counted(silent.sum(), 'valid haul')} with no HL row of any species count as empty "
            f"(first: {tows.place(int(silent.argmax()))}). That is wrong if the file is truncated.",
            code="unlisted_hauls",
        )
    )


def recording_hauls(tows: Table, used: Mask, tow: Indices, code: str, said: Remarks) -> Mask:
    """Hauls whose codes cover the species, or that are like others which did record it."""
    standard, bycatch = codes(tows, "stdspecreccode"), codes(tows, "bycspecreccode")
    group = SPECIES[code][1] if code in SPECIES else "other"
    covered = np.asarray(
        standard.isin(_RECORDING[group]) if group in _RECORDING else bycatch != "0"
    )
    cruise = [codes(tows, name) for name in ("year", "quarter", "country", "ship")]
    alike = group_rows([*cruise, standard, bycatch], len(tows))[0]
    recording = covered | np.isin(alike, alike[tow])
    if (blind := used & ~recording).any():
        said.notes.append(
            Message(
                f"Left out {counted(blind.sum(), 'haul')} that did not record this species, by "
                f"their recording codes; {(used & recording).sum():,} did.",
                code="species_not_recorded",
            )
        )
    return recording


def haul_timing(tows: Table) -> Floats:
    mid_quarter = (tows.integers("quarter", 1, 4) - 0.5) / 4
    dated = calendar_timing(tows, tows.years()) if "month" in tows else mid_quarter
    return np.where(np.isnan(dated), mid_quarter, dated)


def haul_columns(tows: Table, duration: Floats) -> dict[str, Any]:
    def measured(name: str) -> Floats:
        values = tows.numbers(name, missing=True) if name in tows else np.full(len(tows), np.nan)
        return np.where(values == -9, np.nan, values)

    years, distance, spread = tows.years(), measured("distance"), measured("wingspread")
    others = ["quarter", "country", "ship", "gear", "stno"]
    texts = {"country": "country", "ship": "ship", "gear": "gear", "station": "stno"}
    texts |= {"rectangle": "statrec", "depth_stratum": "stratum"}
    return {
        "year": years,
        "haul": haul_names(tows, years, "haulno", others),
        "swept_area": np.where(
            (distance > TINY) & (spread > TINY), distance * spread / 1e6, np.nan
        ),
        "duration": duration,
        "timing": haul_timing(tows),
        "quarter": tows.integers("quarter", 1, 4),
        **{name: measured(name) for name in ("latitude", "longitude", "depth")},
        **{name: np.asarray(codes(tows, column)) for name, column in texts.items()},
    }
