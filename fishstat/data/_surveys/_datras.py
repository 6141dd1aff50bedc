"""Read ICES DATRAS exchange files."""

from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats, Indices
from fishstat.base._errors import Message
from fishstat.base._wording import counted, listed
from fishstat.data._hauls._assemble import choose_effort, make_survey, make_tally
from fishstat.data._hauls._classes import SCALE, Remarks, as_width, ticks
from fishstat.data._hauls._records import check_totals, refuse_copies, refuse_repeats, shared_width
from fishstat.data._hauls._survey import Records, Survey
from fishstat.data._surveys._datras_files import (
    codes,
    find_species,
    read_tables,
    species_codes,
    species_name,
)
from fishstat.data._surveys._datras_hauls import (
    check_listed,
    chosen_hauls,
    durations,
    haul_columns,
    haul_of,
    haul_timing,
    key_names,
    recording_hauls,
)
from fishstat.data._tables import _limits
from fishstat.data._tables._choose import choose
from fishstat.data._tables._columns import Mask, Table

# LngtCode: the class width in cm, and how many written units make a cm.
_LENGTH_CODES = {".": (0.1, 10), "0": (0.5, 10), "1": (1, 1), "2": (2, 1), "5": (5, 1)}


def read_datras(
    source: Any,
    species: int | str | None = None,
    *,
    quarter: int | list[int] | None = None,
    gear: str | list[str] | None = None,
    sex: str | list[str] | None = None,
    survey: str | None = None,
    validity: str | list[str] = "V",
    length_width: float | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Survey:
    """Read one species from DATRAS exchange files, raised to the haul, with lengths in cm.

    Hauls that were not recording the species, or that caught it without measuring it, are no
    zeros: they are left out and counted in the notes. Aged fish are in `Survey.aged`.

    Parameters
    ----------
    source
        A zip, a CSV file or a DataFrame, or a list of them, that hold HH, HL and perhaps CA.
    species
        The WoRMS AphiaID, such as 126436. The commonest species also go by name ("cod").
    quarter, gear, sex
        The value or values to keep. By default all are pooled.
    survey
        The survey to read, if there are several.
    validity
        The haul validity codes to keep, such as ``["V", "N"]``.
    length_width
        Group lengths into wider classes, in cm.
    decimal, encoding
        The decimal mark and the text encoding, if the files do not settle them.
    """
    length_width = as_width(length_width)
    said = Remarks([], [])
    tables = read_tables(source, decimal, encoding, said)
    tows, fish = tables["HH"], tables["HL"]
    sizes = [f"{len(tables[kind]):,} {kind}" for kind in ("HH", "HL", "CA") if kind in tables]
    said.notes.append(Message(f"The input has {listed(sizes)} rows.", code="rows_read"))
    refuse_repeats(tows, key_names(tows), "Give each download once.", as_text=True)
    filters = {"survey": survey, "quarter": quarter, "gear": gear}
    used, chosen = chosen_hauls(tows, filters, validity, said)
    duration = durations(tows, used, said)
    used &= ~np.isnan(duration)
    present, tow = species_codes(fish), haul_of(fish, tows)
    code = find_species(species, fish, present, said)
    check_listed(tows, used, tow, present, said)
    fish, tow = fish.take(present == code), tow[present == code]
    problem = "is a catch with no haul in HH. Give the HH rows of the same download, or correct it."
    fish.refuse(tow < 0, "haulno", problem, code="catch_without_haul")
    if not used[tow].all():
        said.notes.append(
            Message(
                f"Left out {counted((~used[tow]).sum(), 'HL row')} of hauls not used.",
                code="unused_haul_rows",
            )
        )
    fish, tow = fish.take(used[tow]), tow[used[tow]]
    used &= recording_hauls(tows, used, tow, code, said)
    fish, tow = _measured(fish, tow, used, said)
    raised = _raised(fish, tows, tow, duration, said)
    keep, sexes = _of_sex(fish, sex, raised, said)
    fish = fish.take(keep)
    lengths, widths, plus = _lengths(fish)
    width = shared_width(widths, lengths, length_width, "cm", fish, "lngtclass", said)
    records = Records((np.cumsum(used) - 1)[tow[keep]], lengths, raised[keep])
    hauls = haul_columns(tows.take(used), duration[used])
    tally = make_tally(records, hauls["year"], "length", fish.name, said, width=width, plus=plus)
    unit = choose_effort(hauls, said, "km2", "hour", 60)
    said.notes.append(
        Message(
            "All hauls form one stratum, because DATRAS files give no stratum areas.",
            code="one_stratum",
        )
    )
    aged = None
    if "CA" in tables:
        wanted = chosen | ({"sex": sexes} if sexes else {})
        aged = _aged(tables["CA"], tows, code, wanted, (tally.lower[0], width), said)
    picked = [f"{name} {'+'.join(chosen[name])}" for name in ("quarter", "gear") if filters[name]]
    title = f"DATRAS {chosen['survey'][0] or tows.name}"
    name = ", ".join([title, species_name(code), *picked, *sexes])
    details = {"length_unit": "cm", "effort_unit": unit, "name": name, "aged": aged}
    return make_survey(hauls, records, tally, said, **details)


def _measured(fish: Table, tow: Indices, used: Mask, said: Remarks) -> tuple[Table, Indices]:
    """The rows with usable lengths. Hauls with only other catches are struck from `used`."""
    count = fish.numbers("hlnoatlngt", "non-negative", missing=True)
    length = fish.numbers("lngtclass", "non-negative", missing=True)
    usable = ~np.isnan(count + length) & ~np.asarray(codes(fish, "specval").isin(["0", "3", "9"]))
    total = fish.numbers("totalno", missing=True) if "totalno" in fish else count
    unmeasured = np.bincount(tow, ~usable & (total != 0), len(used)) > 0
    measured = np.bincount(tow, usable, len(used)) > 0
    if (lost := unmeasured & ~measured).any():
        used &= ~lost
        said.warnings.append(
            Message(
                f"Left out {counted(lost.sum(), 'haul')} where the species was listed without "
                "usable lengths: they are no zeros. Densities may be too low.",
                code="unmeasured_hauls",
            )
        )
    if (partial := unmeasured & measured).any():
        said.warnings.append(
            Message(
                f"In {counted(partial.sum(), 'haul')} part of the catch has no usable lengths and "
                "is left out. Densities may be too low.",
                code="partly_measured",
            )
        )
    return fish.take(usable), tow[usable]


def _raised(fish: Table, tows: Table, tow: Indices, duration: Floats, said: Remarks) -> Floats:
    count = fish.numbers("hlnoatlngt")
    factor = np.nan_to_num(fish.numbers("subfactor", "positive", missing=True), nan=1.0)
    if (factor < 1).any():
        said.warnings.append(
            Message(
                f"SubFactor is below 1 in {counted((factor < 1).sum(), 'row')} (first: "
                f"{fish.place(int(factor.argmin()))}) and was applied as written. Check it.",
                code="subfactor_below_one",
            )
        )
    refuse_copies(fish, tow, count)
    check_totals(fish, "totalno", count * factor, tow, ["catidentifier", "sex"], said)
    hourly = np.asarray(codes(tows, "datatype") == "C")[tow]
    raised = count * factor * np.where(hourly, duration[tow] / 60, 1)
    said.notes.append(
        Message(
            f"{count.sum():,.0f} fish as written are {raised.sum():,.0f} in the hauls as towed: "
            f"{counted((factor != 1).sum(), 'row')} were raised by SubFactor, and {hourly.sum():,} "
            "were given per hour.",
            code="counts_raised",
        )
    )
    return raised


def _of_sex(fish: Table, sex: Any, raised: Floats, said: Remarks) -> tuple[Mask, list[str]]:
    labels = codes(fish, "sex")
    if sex is None:
        return np.ones(len(fish), dtype=bool), []
    keep, sexes = choose(labels, sex, "sex", fish.name)
    unsexed = raised[~keep & np.asarray(labels.isin(["", "U"]))].sum()
    (said.warnings if unsexed > 0.05 * raised.sum() else said.notes).append(
        Message(
            f"Left out {raised[~keep].sum():,.0f} fish of another sex, {unsexed:,.0f} of them "
            "unsexed.",
            code="other_sex_left_out",
        )
    )
    return keep, sexes


def _lengths(rows: Table) -> tuple[Floats, Floats, float | None]:
    """Lower bounds and class widths in cm, and the lowest plus group."""
    labels = codes(rows, "lngtcode")
    meanings = [_LENGTH_CODES.get(code, (np.nan, np.nan)) for code in labels.categories]
    widths, per_cm = np.array(meanings, dtype=float)[labels.codes].T
    plus = np.asarray(labels == "9")
    problem = "is not a length code (. 0 1 2 5 9), so the unit is unknown. Correct it."
    rows.refuse(np.isnan(widths) & ~plus, "lngtcode", problem, code="unknown_code")
    if plus.any():
        if len(np.unique(per_cm[~plus])) != 1:
            problem = "marks a plus group, in mm or in cm. Give the row the code of its haul."
            rows.refuse(plus, "lngtcode", problem, code="ambiguous_unit")
        widths[plus], per_cm[plus] = widths[~plus].min(), per_cm[~plus][0]
    lengths = rows.numbers("lngtclass") / per_cm
    rows.refuse(
        lengths > _limits.LONGEST / 10,
        "lngtclass",
        "is too long for a fish. Correct it.",
        code="out_of_range",
    )
    return lengths, widths, float(lengths[plus].min()) if plus.any() else None


def _aged(
    rows: Table,
    tows: Table,
    code: str,
    chosen: dict[str, list[str]],
    grid: tuple[float, float],
    said: Remarks,
) -> pd.DataFrame | None:
    """The aged fish of the chosen quarters, of any gear, whether or not they match a haul."""
    keep = species_codes(rows) == code
    for name in ("survey", "quarter", "sex"):
        if any(chosen.get(name, ())) and name in rows:
            keep &= np.asarray(codes(rows, name).isin(chosen[name]))
    rows = rows.take(keep)
    age = rows.numbers("agerings", missing=True)
    rows.refuse(
        age > _limits.OLDEST_AGE,
        "agerings",
        "is too old for an age. Correct it.",
        code="out_of_range",
    )
    count = rows.numbers("canoatlngt", "non-negative", missing=True)
    usable = (age >= 0) & (count > 0) & (rows.numbers("lngtclass", missing=True) >= 0)
    if not usable.any():
        said.notes.append(Message("CA has no aged fish of this species.", code="no_aged_fish"))
        return None
    rows, age, count = rows.take(usable), age[usable], count[usable]
    lengths, widths, _ = _lengths(rows)
    step = np.lcm.reduce(ticks(np.append(np.unique(widths), grid[1])))
    start = int(ticks(grid[0])) if step == ticks(grid[1]) else 0
    marked = age[np.asarray(codes(rows, "plusgr") == "+")]
    plus = float(marked.min()) if marked.size else None
    tow, timing = haul_of(rows, tows), haul_timing(rows)
    timing[tow >= 0] = haul_timing(tows.take(tow[tow >= 0]))
    said.notes.append(
        Message(
            f"CA gives {count.sum():,.0f} aged fish from all gears, in {counted(len(rows), 'row')} "
            f"({(tow < 0).sum():,} with no haul are kept; {(~usable).sum():,} more lack an age, "
            "length or "
            f"number){'' if plus is None else f'; ages from {plus:g} are one plus group'}.",
            code="aged_fish_read",
        )
    )
    aged = pd.DataFrame(
        {
            "year": rows.years(),
            "length": (start + (ticks(lengths) - start) // step * step) / SCALE,
            "age": age if plus is None else np.minimum(age, plus),
            "count": count,
            "timing": timing,
        }
    )
    aged.attrs["plus_age"] = plus
    return aged
