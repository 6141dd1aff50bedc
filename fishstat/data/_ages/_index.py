"""Read an index of abundance at age."""

import dataclasses
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._errors import InputError, Message, warn
from fishstat.base._text import Text, paragraph
from fishstat.base._text import table as as_text
from fishstat.base._wording import counted, listed, option
from fishstat.data._ages._at_age import age_cells, is_tidy, refuse_table_options
from fishstat.data._ages._lowestoft import read_lowestoft
from fishstat.data._ages._lowestoft_files import lowestoft_kind
from fishstat.data._tables import _flr, _names
from fishstat.data._tables._cells import header_key
from fishstat.data._tables._choose import choose_rows
from fishstat.data._tables._columns import Columns, Table
from fishstat.data._tables._dates import as_timing, read_fractions, read_months
from fishstat.data._tables._source import as_source
from fishstat.data._tables._table import read_table
from fishstat.data._tables._wide import lengthen

_COUNTS = frozenset(map(header_key, _names.COUNT))


@dataclass(frozen=True, eq=False, repr=False)
class AgeIndex:
    """One survey's index of abundance by year and age.

    Attributes
    ----------
    table
        `year`, `age` and `index`. Missing cells are left out, and true zeros are kept. A
        column `log_variance`, the variance of the index's log, gives the stock model its weights.
    timing
        The survey's time of year from 0 to 1, or None if it is not known.
    plus_age
        The age of the plus group, or None if the source marks none.
    name, notes
        A short description; and what was read and left out.
    """

    table: pd.DataFrame
    timing: float | None = None
    plus_age: float | None = None
    name: str = "index"
    notes: list[Message] = field(default_factory=list)
    # Of an FLIndex. FLR marks the last age as a plus group unless it is told not to.
    _slots: dict[str, _flr.Slot] = field(default_factory=dict)
    _doubts: tuple[Message, ...] = ()
    _plus_by_default: bool = False

    def summary(self) -> Text:
        """The index by year and age, and what was read and left out."""
        wide = self.table.pivot(index="year", columns="age", values="index")
        notes = [paragraph(note, "- ") for note in self.notes]
        shown = as_text(wide.rename(columns="{:g}".format))
        return Text("\n".join([f"Index: {self.name}", "", shown, "", *notes]))

    def __repr__(self) -> str:
        years, ages = self.table["year"], self.table["age"]
        return (
            f"<AgeIndex {self.name}: {years.min()} to {years.max()}, "
            f"ages {ages.min():g} to {ages.max():g}>"
        )


def read_index(
    source: Any,
    *,
    survey: str | None = None,
    timing: float | None = None,
    columns: Columns = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> AgeIndex:
    """Read an index at age from a plain table or a Lowestoft tuning file.

    Parameters
    ----------
    source
        A path or a DataFrame: long (`year`, `age`, `index`, and perhaps `survey`, `startf`,
        `endf`, and `cv` or `log_variance`), or wide with ages or years across.
    survey
        The survey to read, if there are several.
    timing
        The time of year from 0 to 1, in place of the one that the source gives.
    columns
        Headers by name, such as ``{"index": "CPUE"}``. None ignores a column.
    decimal, encoding, sheet
        The decimal mark, the text encoding, and a workbook's sheet by name or number from 1.
    """
    timing = None if timing is None else as_timing(timing)
    if isinstance(source, AgeIndex):
        if survey is not None and not source.name.endswith(survey):
            raise InputError(
                f"{source.name} is one survey already, so drop {option('survey')}.",
                code="not_applicable",
            )
        return source if timing is None else dataclasses.replace(source, timing=timing)
    source = as_source(source)
    if kind := lowestoft_kind(source, encoding):
        refuse_table_options(source, columns, sheet)
        if kind != "tuning":
            raise InputError(
                f"{source.name} is a Lowestoft {kind} file, not a tuning file. Give the tuning "
                "(survey) file here, and this one as the catch or the natural mortality.",
                code="wrong_kind_of_file",
            )
        wide = read_lowestoft(source, survey=survey, decimal=decimal, encoding=encoding)
        table = read_table(wide, optional=_names.INDEX_COLUMNS, name=source.name)
        timing = _flr.timing_of(wide) if timing is None else timing
        name = f"{source.name}, {wide.attrs['title']}"
        return _from_table(lengthen(table, "index"), timing, name, wide.attrs["notes"])
    if isinstance(source, pd.DataFrame) and timing is None:
        timing = _flr.timing_of(source)
    if _is_flr_by_age(source) and not columns:
        return read_index(_from_flr(source), survey=survey, timing=timing)
    if isinstance(source, pd.Series):
        source = source.rename("index").rename_axis([n or "age" for n in source.index.names])
    forms: dict[str, Any] = {"decimal": decimal, "encoding": encoding, "sheet": sheet}
    table = read_table(source, optional=_names.INDEX_COLUMNS, columns=columns, **forms)
    table = lengthen(table, "index")
    table.require("age", "index")
    if table.has_header("effort") and header_key(table.header("index")) in _COUNTS:
        warn(
            f"Column {table.header('index')} of {table.name} was read as the index, and not "
            "divided by the effort. If it holds catches, divide it, or read it with read_survey.",
            code="effort_not_applied",
        )
    keep, chosen = choose_rows(table, "survey", survey, only_one=True)
    notes = list(table.notes)
    notes += (
        [Message(f"Columns not used: {listed(table.others)}.", code="unused_columns")]
        if table.others
        else []
    )
    if keep is not None:
        notes.append(
            Message(
                f"Left out {counted((~keep).sum(), 'row')} of other surveys.",
                code="other_surveys_left_out",
            )
        )
        table = table.take(keep)
    timing = _timing(table, notes) if timing is None else timing
    return _from_table(table, timing, ", ".join([table.name, *filter(None, chosen)]), notes)


def is_index_table(table: Any) -> bool:
    """Whether it is one index at age that was read from a tuning file or an FLR object."""
    if not isinstance(table, pd.DataFrame):
        return False
    return _is_flr_by_age(table) or "startf" in table.attrs


def _is_flr_by_age(table: Any) -> bool:
    return (
        _flr.is_flr(table)
        and table.index.names[0] in ("year", *_flr.GROUPS)
        and (table.ndim == 1 or table.columns.name in ("age", "quant"))
    )


def _from_flr(wide: Any) -> AgeIndex:
    name = wide.attrs.get("name") or "FLQuant"
    wide = _flr.one_group(wide, "The index")
    if isinstance(wide, pd.Series) or wide.columns.tolist() == ["all"]:
        raise InputError(
            "The FLR object has no ages or lengths. Give an index at age.", code="needs_ages"
        )
    if pd.isna(wide.to_numpy()).all():
        raise InputError(
            f"The index of {name} is all NA. Fill it in, or leave it out.", code="no_values"
        )
    if (negative := np.argwhere(wide.to_numpy(float) < 0)).size:
        row, column = negative[0]
        raise InputError(
            f"{name}, year {wide.index[row]}, age {wide.columns[column]}: the index is "
            f"{wide.iat[row, column]:g}. If that marks a missing value, set it to NA.",
            code="out_of_range",
        )
    if is_tidy(wide):
        years, ages = np.meshgrid(
            wide.index.to_numpy(), wide.columns.to_numpy(float), indexing="ij"
        )
        notes: list[Message] = []
        plus = ages.max() if wide.attrs.get("plus_age") == ages.max() else None
        frame = _known_cells(years.ravel(), ages.ravel(), wide.to_numpy(float).ravel(), plus, notes)
        index = AgeIndex(frame, None, plus, name, notes)
    else:
        by_age = wide.rename_axis(columns="age") if wide.columns.name == "quant" else wide
        table = lengthen(read_table(by_age, optional=_names.INDEX_COLUMNS), "index")
        table.require("age", "index")
        index = _from_table(table, None, name, list(table.notes))
    return dataclasses.replace(
        index,
        _slots=_flr.slots_of(wide),
        _doubts=tuple(_flr.doubts_on_numbers(wide, name if "name" in wide.attrs else "The index")),
        _plus_by_default=index.plus_age is not None,
    )


def _from_table(table: Table, timing: float | None, name: str, notes: list[Message]) -> AgeIndex:
    years, ages, values, plus = age_cells(table, "index", notes, add=True)
    frame = _known_cells(years, ages, values, plus, notes)
    return AgeIndex(_with_variances(frame, table, notes), timing, plus, name, notes)


def _known_cells(
    years: Any, ages: Any, values: Any, plus: float | None, notes: list[Message]
) -> pd.DataFrame:
    known = ~np.isnan(values)
    if not known.all():
        notes.append(
            Message(
                f"Left out {counted((~known).sum(), 'missing cell')}.",
                code="missing_values_left_out",
            )
        )
    years, ages, values = years[known], ages[known], values[known]
    span = f" of {years.min()} to {years.max()}" if years.any() else ""
    notes.insert(
        0,
        Message(
            f"Read {counted(len(values), 'index value')} ({(values == 0).sum():,} zero){span}, "
            f"ages {ages.min():g} to {ages.max():g}{'' if plus is None else '+'}.",
            code="index_read",
        ),
    )
    return pd.DataFrame({"year": years, "age": ages, "index": values}, copy=False)


def _with_variances(frame: pd.DataFrame, table: Table, notes: list[Message]) -> pd.DataFrame:
    name = next((name for name in ("log_variance", "cv") if name in table), None)
    if name is None or "year" not in table:
        return frame
    try:
        values = table.numbers(name, "non-negative", missing=True)
    except InputError as error:  # most uses of an index do not need them
        notes.append(Message(f"No weights were taken: {error}", code="index_weights_unread"))
        return frame
    if not (values > 0).any():
        return frame
    text = f"Column {table.header(name)} of {table.name} weights the index in the stock model only."
    notes.append(Message(text, code="index_weights_read"))
    cells = {"year": table.years(), "age": table.classes("age")[0]}
    variances = np.log1p(values**2) if name == "cv" else values
    return frame.merge(pd.DataFrame(cells | {"log_variance": variances}), "left", ["year", "age"])


def _timing(table: Table, notes: list[Message]) -> float | None:
    ends = [read_fractions(table, name) for name in ("startf", "endf") if name in table]
    choices = [sum(ends) / len(ends)] if ends else []
    choices += [read_fractions(table, "timing")] if "timing" in table else []
    choices += [(read_months(table) - 0.5) / 12] if "month" in table else []
    for times in map(np.asarray, choices):
        if (times := times[~np.isnan(times)]).size:
            if np.ptp(times) < 1e-9:
                return float(times[0])
            notes.append(
                Message(
                    f"The time of year varies from {times.min():.2f} to {times.max():.2f} in "
                    f"{table.name}; its mean is used for all years.",
                    code="timing_varies",
                )
            )
            if np.ptp(times) > 0.25:
                warn(notes[-1])
            return float(times.mean())
    return None
