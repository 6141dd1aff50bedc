"""Read and check samples of the catch, by length or by age."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._errors import Message
from fishstat.catch_sampling._catch_table import EFFORT, GROUP_COLUMNS, check_reading, group_labels
from fishstat.catch_sampling._periods import PERIOD_COLUMNS, calendar, read_periods
from fishstat.data._tables._cells import clean
from fishstat.data._tables._columns import Table
from fishstat.data._tables._names import AGE, COUNT, LENGTH
from fishstat.data._tables._table import read_table

UNIT = ["zone", "start", "end"]
_LANDINGS = {"landing": ("landing_id", "trip", "trip_id"), "landed": ()}


@dataclass
class Samples:
    """`rows` has each length or age as `value`, with its `count`, interval, zone and landing."""

    rows: pd.DataFrame
    plus: float | None
    notes: list[Message]
    warnings: list[Message]


def _one_each(table: Table, rows: pd.DataFrame, name: str, by: list[str], what: str) -> Any:
    """A column that holds one value a group, even if it is written in only one of its rows."""
    first = rows.groupby(by)[name].transform("first")
    table.refuse(
        (rows[name].notna() & (rows[name] != first)).to_numpy(),
        name,
        f"differs from an earlier row of its {what}. Give the one {name} for all of it.",
        code="conflicting_rows",
    )
    return first


def _add_landings(table: Table, rows: pd.DataFrame, notes: list[Message]) -> None:
    fish, by = (rows["count"] > 0).to_numpy(), [*UNIT, "landing"]
    rows["landing"], rows["landed"] = group_labels(table, "landing", fish), np.nan
    if "landed" in table:
        table.require("landing")
        rows["landed"] = table.numbers("landed", "non-negative", missing=True)
        rows["landed"] = _one_each(table, rows, "landed", by, "landing")
        enough = rows["landed"] >= rows.groupby(by)["count"].transform("sum")
        problem = "is missing, or less than the fish sampled. Give the number in the landing."
        table.refuse(fish & ~enough.to_numpy(), "landed", problem, code="missing_value")
        landed = rows["landed"].where(~rows.duplicated(by)).groupby([rows[n] for n in UNIT])
        problem = "is less than its landings hold. Give both as numbers of fish."
        table.refuse(
            (landed.transform("sum") > 1.001 * rows["total"]).to_numpy(),
            "total",
            problem,
            code="sample_exceeds_catch",
        )
    elif "landing" in table:
        notes.append(
            Message(
                "With no column landed, landings are taken as sampled in proportion to size.",
                code="landings_in_proportion",
            )
        )


def read_samples(source: Any, measure: str, by: list[str], reading: dict[str, Any]) -> Samples:
    """`measure` is "length" or "age". `by` names the further columns that choose a key."""
    required = {measure: LENGTH if measure == "length" else AGE, "effort": EFFORT}
    required["total"] = ("total_catch", "total_number")
    optional = dict.fromkeys(by, ()) | PERIOD_COLUMNS | GROUP_COLUMNS | _LANDINGS
    table = read_table(source, required, optional | {"count": COUNT}, **check_reading(reading))
    start, end, notes, warnings = read_periods(table, reading.get("date_order"))
    values, plus = table.classes(measure, missing=True)
    rows = pd.DataFrame({"start": start, "end": end, "value": values})
    if "count" in table:
        rows["count"] = np.nan_to_num(table.numbers("count", "non-negative", missing=True))
    else:
        rows["count"] = (~np.isnan(values)).astype(float)
        notes.append(
            Message(
                f"With no column count, each row that gives {measure} is one fish.",
                code="one_fish_a_row",
            )
        )
    fish = (rows["count"] > 0).to_numpy()
    table.refuse(
        fish & np.isnan(values),
        measure,
        "is missing. Give it, or remove the row.",
        code="missing_value",
    )
    if measure == "age":
        table.refuse(
            values % 1 > 0, measure, "is not a whole age. Round ages down.", code="not_whole"
        )
    if (rows["count"] % 1 > 0).any():
        warnings.append(
            Message(
                "Some counts are not whole. They are taken as fish sampled, so the errors are "
                "wrong if they were raised or are shares.",
                code="fractional_counts",
            )
        )
    rows["zone"], rows["sex"] = group_labels(table, "zone"), group_labels(table, "sex", fish)
    for name in ("effort", "total"):
        rows[name] = table.numbers(name, "non-negative", missing=True)
    rows["effort"] = _one_each(table, rows, "effort", [*UNIT, "sex"], "interval")
    rows["total"] = _one_each(table, rows, "total", UNIT, "interval (the sexes share a total)")
    table.refuse(
        rows["effort"].isna().to_numpy(), "effort", "is missing. Give it.", code="missing_value"
    )
    table.refuse(
        fish & (rows["effort"] == 0).to_numpy(),
        "effort",
        "cannot give a catch.",
        code="catch_without_effort",
    )
    enough = rows["total"] >= rows.groupby(UNIT)["count"].transform("sum")
    problem = "is missing, or less than the fish sampled. Give the number of fish caught."
    table.refuse(fish & ~enough.to_numpy(), "total", problem, code="missing_value")
    _add_landings(table, rows, notes)
    dated = calendar((start + end) / 2)
    for name in set(by) - {"zone", "sex"}:
        if name in table:
            rows[f"by {name}"] = group_labels(table, name, fish)
        elif name in dated:
            rows[f"by {name}"] = [clean(value) for value in dated[name].tolist()]
        elif name != "season":
            table.require(name)
    for name in set(by) & {"zone", "sex"}:
        table.require(name)
        rows[f"by {name}"] = rows[name]
    return Samples(rows, plus, [*table.notes, *notes], warnings)
