"""The kinds of index that a stock takes, and a reader for files that hold several."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from fishstat.base._checks import as_array, one_of
from fishstat.base._errors import InputError, Message
from fishstat.data._ages._index import AgeIndex, is_index_table, read_index
from fishstat.data._ages._lowestoft_files import LowestoftFile, lowestoft_kind
from fishstat.data._hauls._composition import Composition
from fishstat.data._hauls._survey import Survey
from fishstat.data._tables import _flr, _names
from fishstat.data._tables._choose import squeeze
from fishstat.data._tables._columns import Columns
from fishstat.data._tables._dates import as_timing
from fishstat.data._tables._source import Source, as_source
from fishstat.data._tables._table import read_table


@dataclass(frozen=True, eq=False, repr=False)
class BiomassIndex:
    """An index in weight, with no ages.

    Attributes
    ----------
    values
        A Series, or a dict, by year.
    kind
        "biomass" for all fish, or "ssb" for the mature ones.
    timing
        The time of year from 0 to 1. By default it is spawning time for "ssb", and else mid-year.
    ages
        The first and last age that the index sees; by default all.
    name, notes
        A short description; and what was read and assumed.
    """

    values: pd.Series
    kind: str = "biomass"
    timing: float | None = None
    ages: tuple[int, int] | None = None
    name: str = "biomass index"
    notes: list[Message] = field(default_factory=list)
    _slots: dict[str, _flr.Slot] = field(default_factory=dict)  # of an FLIndexBiomass

    def __post_init__(self) -> None:
        one_of(self.kind, "kind", ("biomass", "ssb"))
        object.__setattr__(self, "values", by_year(self.values, self.name))
        object.__setattr__(self, "timing", None if self.timing is None else as_timing(self.timing))

    def __repr__(self) -> str:
        years = self.values.index
        return f"<BiomassIndex {self.name}: {self.kind}, {years.min()} to {years.max()}>"


Index = AgeIndex | BiomassIndex


def by_year(values: Any, name: str) -> pd.Series:
    """One number a year, in order. NaN marks a missing one."""
    if not isinstance(values, pd.Series | Mapping) or not len(values):
        raise InputError(f"Give {name} as a pandas Series, or a dict, by year.", code="bad_type")
    series = _flr.one_group(pd.Series(values), name)
    years = as_array(series.index, f"the years of {name}", "positive")
    if (years % 1).any() or np.unique(years).size < years.size:
        raise InputError(
            f"The years of {name} must be whole, and each come once.", code="not_whole"
        )
    numbers = as_array(series, name, "non-negative", missing=True)
    return pd.Series(numbers, pd.Index(years.astype(np.intp), name="year")).sort_index()


def index_of_hauls(survey: Survey) -> AgeIndex:
    """A survey's density by year and age, with variances from the scatter between its hauls."""
    if survey.tally.by != "age":
        raise InputError(
            f"{survey.name} has lengths, and the stock model needs an index by age.",
            code="needs_ages",
        )
    classes = Composition.of_survey(survey)
    hauls, density = classes.hauls, classes.density
    assert hauls is not None
    size = np.bincount(hauls.stratum)[hauls.stratum]
    spread = size / np.maximum(size - 1, 1)
    # Each haul's departure from its share, by effort, of its stratum's total; squared and summed.
    share = hauls.effort / np.bincount(hauls.stratum, hauls.effort)[hauls.stratum]
    member = sparse.csr_array((np.ones(size.size), (hauls.stratum, np.arange(size.size))))
    departures = hauls.counts - sparse.csr_array(member.T.multiply(share[:, None])) @ (
        member @ hauls.counts
    )
    variance = (spread @ departures.multiply(departures)).reshape(density.shape)
    variance = np.log1p(variance / np.where(density > 0, density, np.nan) ** 2)
    years, ages = np.meshgrid(classes.years, classes.lower, indexing="ij")
    table = pd.DataFrame({"year": years.ravel(), "age": ages.ravel(), "index": density.ravel()})
    notes = [*classes.notes, *classes.warnings]
    if (variance > 1e-12).any():
        # Hauls miss the changes of catchability between years, and a few hauls can agree by chance.
        table["log_variance"] = variance.ravel() + np.median(variance[variance > 1e-12])
        text = f"The values of {survey.name} are weighted by the scatter between its hauls."
        notes.append(Message(text, code="weighted_by_hauls"))
    plus = classes.lower[-1] if np.isinf(classes.upper[-1]) else None
    return AgeIndex(table, float(classes.timing.mean()), plus, survey.name, notes)


def read_indices(
    source: Any,
    *,
    columns: Columns = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> list[Index]:
    """Read every index in a Lowestoft tuning file or a plain table.

    The arguments are those of `read_index`. A table without ages, with a column `ssb` or `biomass`,
    is a `BiomassIndex`. So is a fleet whose ages are -1, which is taken to follow SSB.
    """
    source = as_source(source)
    if lowestoft_kind(source, encoding) == "tuning" and not columns and sheet is None:
        return _from_tuning(source, decimal, encoding)
    forms: dict[str, Any] = {"columns": columns, "decimal": decimal, "encoding": encoding}
    forms["sheet"] = sheet
    if _flr.is_flr(source) and (source.ndim == 1 or list(source.columns) in (["all"], [-1])):
        return [_without_ages(source)]
    if lowestoft_kind(source, encoding) or is_index_table(source):
        return [read_index(source, **forms)]
    table = read_table(source, optional=_names.INDEX_COLUMNS | {"ssb": (), "biomass": ()}, **forms)
    kinds = [kind for kind in ("ssb", "biomass") if kind in table]
    if len(kinds) == 1 and "year" in table and "age" not in table:
        values = pd.Series(table.numbers(kinds[0], "non-negative", missing=True), table.years())
        return [BiomassIndex(values, kinds[0], name=table.name, notes=list(table.notes))]
    if "survey" not in table:
        return [read_index(source, **forms)]
    names = {squeeze(name): name for name in table.labels("survey", missing=True).unique()}
    return [read_index(source, survey=name, **forms) for name in names.values()]


def _follows_ssb(values: pd.Series, name: str, notes: list[Message]) -> BiomassIndex:
    text = f"{name} has no ages, and is taken to follow SSB at spawning time."
    return BiomassIndex(
        values, "ssb", name=name, notes=[*notes, Message(text, code="ssb_index_assumed")]
    )


def _without_ages(table: Any) -> BiomassIndex:
    """An FLIndexBiomass; or a fleet whose ages are -1, as FLCore reads it from a tuning file."""
    attrs, name = table.attrs, table.attrs.get("name") or "biomass index"
    values = _flr.one_group(table if table.ndim == 1 else table.iloc[:, 0], name)
    if table.ndim > 1 and table.columns[0] == -1:
        return dataclasses.replace(_follows_ssb(values, name, []), _slots=_flr.slots_of(table))
    if not _flr.is_in_weight(table):
        raise InputError(
            f"{name} has no ages, and does not say that it is in weight. If it is, make it an "
            "FLIndexBiomass. Numbers are fitted only by age.",
            code="needs_ages",
        )
    ages, slots = attrs.get("ages"), _flr.slots_of(table)
    return BiomassIndex(values, "biomass", _flr.timing_of(table), ages, name, _slots=slots)


def _from_tuning(source: Source, decimal: str | None, encoding: str | None) -> list[Index]:
    indices: list[Index] = []
    for fleet in LowestoftFile(source, decimal, encoding).fleets(with_biomass=True):
        assert fleet.index is not None
        name, timing = f"{source.name}, {fleet.name}", float(fleet.start + fleet.end) / 2
        if fleet.index.columns[0] < 0:
            indices.append(_follows_ssb(fleet.index.iloc[:, 0], name, fleet.notes))
        else:
            table = fleet.index.melt(ignore_index=False, value_name="index").reset_index().dropna()
            table = table.astype({"age": float}).sort_values(["year", "age"], ignore_index=True)
            indices.append(AgeIndex(table, timing, None, name, fleet.notes))
    return indices


def _opened(item: Any) -> list[Index]:
    if isinstance(item, AgeIndex | BiomassIndex):
        return [item]
    if isinstance(item, pd.Series) and not _flr.is_flr(item):
        raise InputError(
            "A Series does not say what it measures. Wrap it, as in BiomassIndex(series, 'ssb').",
            code="bad_type",
        )
    return [index_of_hauls(item)] if isinstance(item, Survey) else read_indices(item)


def name_indices(given: Any) -> dict[str, Index]:
    """The indices under short names that differ, from one source or a list or dict of them."""
    if isinstance(given, Mapping):
        pairs = []
        for name, item in given.items():
            found = _opened(item)
            pairs += [(str(name) if len(found) == 1 else None, index) for index in found]
    else:
        items = given if isinstance(given, list | tuple) else [] if given is None else [given]
        pairs = [(None, index) for item in items for index in _opened(item)]
    named: dict[str, Index] = {}
    for name, index in pairs:
        plain = index.name in ("the table", "index", "FLQuant")
        stem = name or ("survey" if plain else index.name.partition(", ")[2] or index.name)
        name, number = stem, 1
        while name in (*named, "catch", "total catch"):
            number += 1
            name = f"{stem} {number}"
        named[name] = dataclasses.replace(index, name=name) if plain else index
    return named
