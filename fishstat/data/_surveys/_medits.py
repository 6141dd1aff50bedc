"""Read the TA, TB and TC files of the Mediterranean bottom trawl survey."""

from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats, Indices
from fishstat.base._errors import InputError, Message
from fishstat.base._wording import counted, listed, option
from fishstat.data._hauls._assemble import choose_effort, make_survey, make_tally
from fishstat.data._hauls._classes import Remarks, as_width
from fishstat.data._hauls._records import (
    check_totals,
    code_values,
    haul_keys,
    haul_names,
    key_column,
    refuse_copies,
    refuse_repeats,
    shared_width,
)
from fishstat.data._hauls._survey import Records, Survey
from fishstat.data._surveys._medits_strata import depth_strata
from fishstat.data._tables._choose import choose, choose_rows, group_rows
from fishstat.data._tables._columns import Mask, Names, Table
from fishstat.data._tables._dates import calendar_timing
from fishstat.data._tables._limits import LONGEST, TINY
from fishstat.data._tables._table import read_table, stack_tables

_KEY = {"country": (), "area": ("gsa",), "vessel": (), "year": (), "haul_number": ()}
_DATE = {"month": (), "day": ()}
_SPECIES = {"genus": (), "species": ()}
_TA = _KEY | dict.fromkeys(["validity", "distance", "wing_opening", "haul_duration"], ())
_PLACE = ["shooting_depth", "hauling_depth", "shooting_latitude", "shooting_longitude"]
_TA_OPTIONAL = _DATE | dict.fromkeys([*_PLACE, "shooting_quadrant"], ())
_TB = _KEY | _SPECIES | {"total_number_in_the_haul": ("nbtot",)}
_TC = {
    **_KEY,
    **_SPECIES,
    "length_classes_code": ("codlon",),
    "weight_of_the_fraction": ("pfrac",),
    "weight_of_the_sample_measured": ("pechan",),
    "sex": (),
    "length_class": (),
    "count": ("number_of_individuals_in_the_length_class_and_maturity_stage", "nblon"),
}
_TB_OPTIONAL = _DATE | {"total_weight_in_the_haul": ("ptot",)}
_TC_OPTIONAL = _DATE | {
    "measured": ("no_of_individual_of_the_above_sex_measured", "nbsex"),
    **dict.fromkeys(["maturity", "matsub", "part_of_the_codend"], ()),
}
_WIDTHS = {"m": 1.0, "0": 5.0, "1": 10.0}


def read_medits(
    ta: Any,
    tc: Any,
    species: str | None = None,
    sex: str | list[str] | None = None,
    strata: Any = None,
    tb: Any = None,
    *,
    area: int | list[int] | None = None,
    length_width: float | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Survey:
    """Read one species from MEDITS files, raised to the haul, with lengths in mm.

    Parameters
    ----------
    ta, tc
        The hauls and the lengths, as paths or DataFrames, or lists of them such as one a year.
    species
        Genus and species codes, such as "ARISFOL". It may be left out if TC holds only one.
    sex
        "F", "M", "I", "N" or a list of them. By default all are pooled.
    strata
        A table of depth strata (`CODE`, `SURF`, and perhaps `MIN_DEPTH`, `MAX_DEPTH`, `GSA`,
        `COUNTRY`). Without it all hauls form one stratum.
    tb
        The catch totals. They check the raising and reveal catches that were not measured.
    area
        The GSA or GSAs to keep.
    length_width
        Group lengths into wider classes, in mm.
    decimal, encoding
        The decimal mark and the text encoding, if the files do not settle them.
    """
    forms: dict[str, Any] = {"decimal": decimal, "encoding": encoding}
    said = Remarks([], [])
    tows = _read(ta, _TA, _TA_OPTIONAL, said, name="TA", **forms)
    fish = _read(tc, _TC, _TC_OPTIONAL, said, name="TC", **forms)
    keep, (code,) = choose(_species(fish), species, "species", fish.name, only_one=True)
    said.notes.append(
        Message(
            f"The input has {len(tows):,} TA and {len(fish):,} TC rows, {keep.sum():,} of them of "
            f"{code}{'' if keep.all() else '; those of other species are left out'}.",
            code="rows_read",
        )
    )
    fish = fish.take(keep)
    valid = _valid(tows, area, said)
    tow = _join(fish, tows, valid, said)
    fish, tow = fish.take(valid[tow]), tow[valid[tow]]
    _check_cruises(tows, valid, tow, f"{code} in {fish.name}", said)
    raised = _raised(fish, tow, said)
    if tb is not None:
        totals = _read(tb, _TB, _TB_OPTIONAL, said, name="TB", **forms)
        valid &= ~_unmeasured(totals, code, tows, valid, np.bincount(tow, raised, len(tows)), said)
    else:
        said.notes.append(
            Message(
                "Without TB, a haul with no lengths of the species counts as empty.",
                code="no_catch_totals",
            )
        )
    hauls = _hauls(tows.take(valid), said)
    if strata is None:
        said.notes.append(
            Message(
                f"All hauls form one stratum; {option('strata')} weights depths by area.",
                code="one_stratum",
            )
        )
    else:
        inside = depth_strata(strata, hauls, said, forms)
        hauls = {name: column[inside] for name, column in hauls.items()}
        valid[valid] = inside
    keep, sexes = _of_sex(fish, sex, raised, said)
    keep &= valid[tow]
    fish = fish.take(keep)
    lengths = fish.numbers("length_class", "non-negative")
    fish.refuse(
        lengths > LONGEST,
        "length_class",
        "is too long for a fish. Correct it.",
        code="out_of_range",
    )
    records = Records((np.cumsum(valid) - 1)[tow[keep]], lengths, raised[keep])
    length_width = as_width(length_width)
    widths = code_values(fish, "length_classes_code", _WIDTHS)
    width = shared_width(widths, lengths, length_width, "mm", fish, "length_class", said)
    tally = make_tally(records, hauls["year"], "length", fish.name, said, width=width)
    unit = choose_effort(hauls, said, "km2", "hour", 60)
    name = ", ".join([f"MEDITS {fish.name}", code, *sexes])
    return make_survey(hauls, records, tally, said, length_unit="mm", effort_unit=unit, name=name)


def _read(sources: Any, required: Names, optional: Names, said: Remarks, **forms: Any) -> Table:
    several = isinstance(sources, list | tuple) and len(sources) > 0
    tables = [
        read_table(x, required, optional, **forms) for x in (sources if several else [sources])
    ]
    said.notes.extend(note for table in tables for note in table.notes)
    return stack_tables(tables)


def _check_cruises(tows: Table, valid: Mask, tow: Indices, what: str, said: Remarks) -> None:
    """A whole cruise without the species was more likely left out of TC than fished in vain."""
    places = [key_column(tows, name) for name in ("country", "area")]
    keys = [tows.years(), *(place for place in places if len(set(place[valid])) > 1)]
    cruise, first = group_rows(keys, len(tows))
    if (absent := first[np.setdiff1d(cruise[valid], cruise[tow])]).size:
        names = sorted(" ".join(str(key[row]) for key in keys) for row in absent)
        said.warnings.append(
            Message(
                f"{what} has no rows for {listed(names)}, so those hauls count as empty. If it was "
                "not measured then, or the file is incomplete, remove those hauls from TA.",
                code="cruise_without_lengths",
            )
        )


def _species(table: Table) -> pd.Categorical:
    genus, species = (np.asarray(table.labels(name)) for name in _SPECIES)
    codes, names = pd.factorize(genus + species)
    merged, names = pd.factorize(np.array([name.upper() for name in names], dtype=object))
    return pd.Categorical.from_codes(merged[codes], names)


def _of_sex(fish: Table, sex: Any, raised: Floats, said: Remarks) -> tuple[Mask, list[str]]:
    keep, sexes = choose(fish.labels("sex", missing=True), sex, "sex", fish.name)
    if sex is None:
        if len(sexes) > 1:
            said.notes.append(
                Message(
                    f"Sexes {listed(sexes)} are pooled; {option('sex')} picks one.",
                    code="sexes_pooled",
                )
            )
        return keep, []
    others = pd.Series(raised[~keep]).groupby(np.asarray(fish.labels("sex", missing=True))[~keep])
    if not keep.all():
        parts = [f"{total:,.0f} {name or 'blank'}" for name, total in others.sum().items()]
        said.notes.append(
            Message(
                f"Left out fish of another sex or unsexed: {listed(parts)}.",
                code="other_sex_left_out",
            )
        )
    return keep, ["+".join(sexes)]


def _valid(tows: Table, area: Any, said: Remarks) -> Mask:
    valid = code_values(tows, "validity", {"v": 1.0, "i": 0.0}) == 1
    if not valid.all():
        said.notes.append(
            Message(
                f"Left out {counted((~valid).sum(), 'invalid haul')}.",
                code="invalid_hauls_left_out",
            )
        )
    keep, areas = choose_rows(tows, "area", area)
    if keep is not None:
        said.notes.append(
            Message(
                f"Left out {counted((valid & ~keep).sum(), 'haul')} of other areas.",
                code="other_areas_left_out",
            )
        )
        valid &= keep
    elif area is None and len(areas) > 1:
        said.warnings.append(
            Message(
                f"GSAs {listed(areas)} are pooled. Choose with {option('area')}.",
                code="areas_pooled",
            )
        )
    if not valid.any():
        raise InputError(
            f"{tows.name} has no valid haul (VALIDITY V). Check the file.", code="no_hauls"
        )
    refuse_repeats(tows.take(valid), list(_KEY), "Mark all but one invalid, or renumber them.")
    return valid


def _join(rows: Table, tows: Table, valid: Mask, said: Remarks) -> Indices:
    """The TA row of each catch row. The date tells a repeated tow from the invalid one."""
    order = np.argsort(~valid, kind="stable")

    def find(names: list[str]) -> Indices:
        keys = haul_keys(tows, names)[order]
        first = ~keys.duplicated()
        return np.append(order[first], -1)[keys[first].get_indexer(haul_keys(rows, names))]

    tow = find(list(_KEY))
    rows.refuse(
        tow < 0,
        "haul_number",
        f"is a catch with no haul: {tows.name} has none of that country, area, vessel, year and "
        "number. Correct the row, or give the whole TA file.",
        code="catch_without_haul",
    )
    dates = [name for name in _DATE if name in rows and name in tows]
    dated = find([*_KEY, *dates])
    keys = haul_keys(tows, list(_KEY))
    repeated = keys.duplicated(keep=False)[tow] & valid[tow]
    problem = "was towed twice, and the row's date is that of neither tow. Correct the date."
    rows.refuse(repeated & (dated < 0), "haul_number", problem, code="ambiguous_haul")
    if (dated < 0).any():
        said.warnings.append(
            Message(
                f"{counted((dated < 0).sum(), 'row')} (first: {rows.place(int(dated.argmin()))}) "
                f"have another date than their haul in {tows.name}. They were matched by haul "
                "number; check the dates.",
                code="dates_disagree",
            )
        )
    tow = np.where(dated < 0, tow, dated)
    same_day = haul_keys(tows, [*_KEY, *dates]).duplicated(keep=False)[tow] & valid[tow]
    if same_day.any():
        said.warnings.append(
            Message(
                f"{counted(same_day.sum(), 'row')} (first: "
                f"{rows.place(int(same_day.argmax()))}) fit both a valid and an invalid tow of one "
                "day, and were given to the valid one. Remove any that belong to the invalid tow.",
                code="ambiguous_haul",
            )
        )
    if not valid[tow].all():
        rows_out = counted((~valid[tow]).sum(), "row")
        said.notes.append(
            Message(
                f"Left out {rows_out} of {rows.name} from hauls that are not used.",
                code="unused_haul_rows",
            )
        )
    return tow


def _raised(fish: Table, tow: Indices, said: Remarks) -> Floats:
    sample = fish.numbers("weight_of_the_sample_measured", "positive")
    factor = fish.numbers("weight_of_the_fraction", "positive") / sample
    problem = "is more than WEIGHT_OF_THE_FRACTION, from which it was taken. Correct the weights."
    fish.refuse(factor < 1, "weight_of_the_sample_measured", problem, code="sample_exceeds_catch")
    count = fish.numbers("count", "non-negative")
    refuse_copies(fish, tow, count)
    check_totals(fish, "measured", count, tow, ["sex", "weight_of_the_fraction"], said)
    said.notes.append(
        Message(
            f"{count.sum():,.0f} measured fish were raised to {count @ factor:,.0f} by fraction "
            f"over sample weight ({counted((factor > 1).sum(), 'sub-sampled row')}).",
            code="counts_raised",
        )
    )
    return count * factor


def _unmeasured(
    totals: Table, code: str, tows: Table, valid: Mask, raised: Any, said: Remarks
) -> Mask:
    """Hauls where TB has the species and TC has no lengths: they are not zeros."""
    name = totals.name
    totals = totals.take(np.asarray(_species(totals) == code))
    if not len(totals):
        raise InputError(
            f"{name} has no {code}, though TC has. Give the matching TB file, or none.",
            code="unrelated_files",
        )
    tow = _join(totals, tows, valid, said)
    number = totals.numbers("total_number_in_the_haul", "non-negative", missing=True)
    weight = "total_weight_in_the_haul"
    present = (number != 0) | (
        totals.numbers(weight, missing=True) != 0 if weight in totals else True
    )
    unmeasured = valid & (np.bincount(tow, present, len(tows)) > 0) & (raised == 0)
    caught = np.bincount(tow, np.nan_to_num(number), len(tows))
    differs = valid & (raised > 0) & (np.abs(raised - caught) > 1 + 0.05 * caught)
    if unmeasured.any():
        said.warnings.append(
            Message(
                f"Left out {counted(unmeasured.sum(), 'haul')} where {code} was caught, not "
                f"measured ({caught[unmeasured].sum():,.0f} fish in {name}). Densities may be too "
                "low.",
                code="unmeasured_hauls",
            )
        )
    if differs.any():
        at = int(differs.argmax())
        said.warnings.append(
            Message(
                f"In {counted(differs.sum(), 'haul')} the raised number differs from {name} by "
                f"over 5% (first: {tows.place(at)}, {raised[at]:,.0f} against {caught[at]:,.0f}). "
                "Check the weights in TC.",
                code="totals_disagree",
            )
        )
    else:
        said.notes.append(
            Message(f"Raised numbers agree with the totals in {name}.", code="totals_agree")
        )
    return unmeasured


def _degrees(tows: Table, name: str, negative: tuple[int, ...]) -> Floats:
    whole, minutes = np.divmod(tows.numbers(name, missing=True), 100)
    quadrant = tows.numbers("shooting_quadrant", missing=True) if "shooting_quadrant" in tows else 1
    return np.where(np.isin(quadrant, negative), -1, 1) * (whole + minutes / 60)


def _hauls(tows: Table, said: Remarks) -> dict[str, Any]:
    def measured(name: str) -> Floats:
        values = tows.numbers(name, "non-negative", missing=True)
        return np.where(values > TINY, values, np.nan)

    years, opening = tows.years(), measured("wing_opening")
    problem = (
        "is too small for decimetres, the unit of WING_OPENING. If it is metres, multiply by 10."
    )
    tows.refuse(opening < 30, "wing_opening", problem, code="wrong_unit")
    if (odd := (opening < 50) | (opening > 250)).any():
        said.warnings.append(
            Message(
                f"WING_OPENING is outside 50 to 250 dm in {counted(odd.sum(), 'haul')} (first: "
                f"{tows.place(int(odd.argmax()))}). Check it: it scales the density.",
                code="odd_wing_opening",
            )
        )
    hauls = {
        "year": years,
        "haul": haul_names(tows, years, "haul_number", ["country", "area", "vessel"]),
        "swept_area": measured("distance") * opening / 1e7,
        "duration": measured("haul_duration"),
        "timing": calendar_timing(tows, years) if "month" in tows else np.full(len(tows), np.nan),
    }
    if "shooting_depth" in tows and "hauling_depth" in tows:
        start, end = measured("shooting_depth"), measured("hauling_depth")
        hauls["depth"] = (np.fmin(start, end) + np.fmax(start, end)) / 2
    if "shooting_latitude" in tows and "shooting_longitude" in tows:
        hauls["latitude"] = _degrees(tows, "shooting_latitude", (3, 5))
        hauls["longitude"] = _degrees(tows, "shooting_longitude", (5, 7))
    return hauls | {name: key_column(tows, name) for name in ("country", "area", "vessel")}
