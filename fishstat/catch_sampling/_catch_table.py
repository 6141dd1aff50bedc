"""Read and check a table of cohort catches and effort."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats
from fishstat.base._errors import InputError, Message, refuse_unknown
from fishstat.base._wording import listed
from fishstat.catch_sampling._periods import PERIOD_COLUMNS, calendar, read_periods
from fishstat.data._tables import _cells, _names
from fishstat.data._tables._columns import Table
from fishstat.data._tables._table import read_table

EFFORT = ("potlifts", *_names.SURVEY_COLUMNS["effort"])
GROUP_COLUMNS = {"zone": ("area", "zona"), "sex": _names.SURVEY_COLUMNS["sex"]}
_ERRORS = {
    "catch_var": ("variance", "var", "catch_variance"),
    "catch_se": ("se", "catch_sd"),
    "catch_cv": ("cv",),
}
_OPTIONAL = {"cohort": ("year_class",), "age": _names.AGE} | GROUP_COLUMNS | _ERRORS
READING = {"columns", "decimal", "encoding", "sheet", "date_order"}


@dataclass
class Catches:
    """The checked `rows`; the further columns that a formula may name, or why it may not."""

    rows: pd.DataFrame
    covariates: dict[str, Any]
    notes: list[Message]
    warnings: list[Message]


def check_reading(reading: dict[str, Any]) -> dict[str, Any]:
    """The options for `read_table`, after refusing any that no reader knows."""
    refuse_unknown(set(reading) - READING)
    return {name: value for name, value in reading.items() if name != "date_order"}


def group_labels(table: Table, name: str, needed: Any = True) -> Any:
    """A column of labels, or "all". F and f would silently make two groups, so that is refused."""
    if name not in table:
        return np.full(len(table), "all", object)
    if table.raw(name).dtype.kind == "b":
        raise InputError(
            f"Column {table.header(name)} of {table.name} holds TRUE or FALSE, as R makes of a "
            'column of F alone. Read it as text, with colClasses = c(sex = "character").',
            code="logical_column",
        )
    labels = pd.Series(np.asarray(table.labels(name, missing=True), object))
    table.refuse(
        needed & (labels == "").to_numpy(), name, "is missing. Fill it in.", code="missing_value"
    )
    first = labels.groupby(labels.str.casefold()).transform("first")
    table.refuse(
        (labels != first).to_numpy(),
        name,
        "differs from another only in case. Spell them alike.",
        code="labels_differ_in_case",
    )
    return labels.to_numpy(object)


def _variances(table: Table, catch: Floats) -> Floats | None:
    given = [name for name in _ERRORS if name in table and not table.is_blank(name)]
    if not given:
        return None
    name = given[0]
    values = table.numbers(name, "non-negative", missing=True)
    table.refuse(
        (catch > 0) & np.isnan(values),
        name,
        "is missing. Give it for every catch or for none.",
        code="missing_value",
    )
    if name == "catch_cv" and (catch > 0).any() and np.median(values[catch > 0]) > 1:
        table.refuse(
            values > 1, name, "looks like a percentage. Write 5% as 0.05.", code="percentage"
        )
    return {"catch_var": values, "catch_se": values**2, "catch_cv": (values * catch) ** 2}[name]


def _covariate(table: Table, header: str) -> Any:
    try:
        return table.numbers(header, missing=True)
    except InputError as error:
        labels = table.labels(header, missing=True)
        # A slip in a column of numbers must not turn it into a factor.
        if 2 * sum(map(_cells.is_number, labels.categories)) > len(labels.categories):
            return error
        return np.array([text or None for text in labels], object)


def _cohorts(table: Table, rows: pd.DataFrame, notes: list[Message]) -> Any:
    if "cohort" in table:
        return group_labels(table, "cohort")
    if "age" not in table:
        table.require("cohort")
    ages = rows["age"].to_numpy()
    table.refuse(
        ages % 1 != 0,
        "age",
        "is not a whole age. Give those, or a column cohort.",
        code="not_whole",
    )
    notes.append(
        Message(
            "Cohorts are year less age, so fish are taken to get older on 1 January.",
            code="birthday_assumed",
        )
    )
    born = calendar((rows["start"] + rows["end"]) / 2)["year"] - ages
    return born.astype(int).astype(str).astype(object)


def read_catches(source: Any, **reading: Any) -> Catches:
    """A row for each cohort and interval, with `catch_var` only if errors were given."""
    required = {"effort": EFFORT, "catch": _names.QUANTITIES["catch"]}
    table = read_table(source, required, PERIOD_COLUMNS | _OPTIONAL, **check_reading(reading))
    start, end, notes, warnings = read_periods(table, reading.get("date_order"))
    effort = table.numbers("effort", "non-negative")
    catch = table.numbers("catch", "non-negative", missing=True)
    table.refuse(
        (catch > 0) & (effort == 0),
        "effort",
        "cannot give a catch. Correct one of them.",
        code="catch_without_effort",
    )
    rows = pd.DataFrame({"start": start, "end": end, "effort": effort, "catch": catch})
    if (variances := _variances(table, catch)) is not None:
        rows["catch_var"] = variances
        # The bias term of VII is half the squared CV, and would outgrow the error itself.
        if (vague := (catch > 0) & (variances > catch**2 * (1 + 1e-9))).any():
            rows.loc[vague, "catch"] = np.nan
            warnings.append(
                Message(
                    f"{vague.sum()} catches are smaller than their errors and count as unsampled, "
                    "which understates mortality. Leave out scarce ages, or check catch_var.",
                    code="imprecise_catches",
                )
            )
    rows["age"], plus = table.classes("age", missing=True) if "age" in table else (np.nan, None)
    for name in GROUP_COLUMNS:
        rows[name] = group_labels(table, name)
    rows["cohort"], rows["row"] = _cohorts(table, rows, notes), np.arange(len(rows))
    mixed = rows["cohort"].str.endswith("+") | (rows["age"] >= (np.inf if plus is None else plus))
    if mixed.any():
        notes.append(
            Message(
                f"{mixed.sum()} rows of a plus group are left out, as it is not one cohort.",
                code="plus_group_left_out",
            )
        )
    efforts = rows.groupby(["zone", "sex", "start", "end"])["effort"].agg(["min", "max"])
    if (uneven := efforts["max"] > 1.01 * efforts["min"]).any():
        warnings.append(
            Message(
                f"Cohorts have different efforts in {uneven.sum()} intervals, such as "
                f"{listed(efforts[uneven].iloc[0])} from {uneven.idxmax()[2]:.6g}. Each row needs "
                "the whole effort of its zone and interval, not a share of it.",
                code="efforts_differ",
            )
        )
    spare = [table.header(n) for n in calendar(0) if n in table and "start" in table]
    covariates = {header: _covariate(table, header) for header in [*table.others, *spare]}
    return Catches(rows[~mixed], covariates, [*table.notes, *notes], warnings)
