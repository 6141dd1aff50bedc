"""Choose the constructor of DirectSurvival that suits what R was given."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._errors import InputError
from fishstat.data import AgeIndex
from fishstat.dsa import DirectSurvival
from fishstat.dsa._assess_inputs import settle_key
from fishstat.dsa._interval import as_whole_ages
from fishstat.dsa._stock_catches import read_whole_ages
from fishstat.rbridge._growth import as_growth
from fishstat.rbridge._reading import as_data

_CLASS_COLUMNS = {"lower", "upper", "count"}


def _only(options: dict[str, Any], what: str, *names: str) -> dict[str, Any]:
    if foreign := [name for name in options if name not in names]:
        raise InputError(f"{', '.join(foreign)} does not apply to {what}. Leave it out.")
    return options


def _of_catches(
    table: pd.DataFrame, ages: Any, cohorts: Any = "auto", **law: str
) -> DirectSurvival:
    """Catches at age a are the class [a, a + 1) of the fish that die."""
    catch = read_whole_ages(table)
    first, last = as_whole_ages(ages)
    cells = catch.loc[:, first:last].melt(ignore_index=False).dropna().reset_index()
    age = cells["age"].to_numpy(float)
    upper = np.where(age == catch.attrs["plus_age"], np.inf, age + 1)
    if cohorts is False or (cohorts == "auto" and cells["year"].nunique() < 3):
        classes = cells.assign(lower=age, upper=upper).groupby(["lower", "upper"], as_index=False)
        return DirectSurvival.from_classes(*classes["value"].mean().to_numpy().T, **law)
    true = upper < np.inf  # a plus group is no one cohort
    born = (cells["year"].to_numpy() - age).astype(int)
    counts = cells["value"].to_numpy()
    return DirectSurvival.from_classes(age[true], upper[true], counts[true], born[true], **law)


def build_model(
    data: Any, catches: bool = False, reading: Any = None, **options: Any
) -> tuple[DirectSurvival, str]:
    """The model, and the `cov_type` that suits it. `reading` holds the options of the readers."""
    reading = reading or {}
    if catches:
        given = _only(options | reading, "catches", "ages", "cohorts", "sampling")
        return _of_catches(data, **given), "class"  # raised numbers are not independent fish
    if isinstance(data, np.ndarray) and data.dtype != object and data.ndim == 1:
        names = ("interval", "sampling", "weights", "cohort", "haul")
        return DirectSurvival(data, **_only(options | reading, "exact ages", *names)), "auto"
    if isinstance(data, pd.DataFrame) and set(data.columns) >= _CLASS_COLUMNS:
        given = _only(options | reading, "age classes", "interval", "sampling")
        columns = {name: data[name] for name in ("cohort", "effort", "haul") if name in data}
        columns |= {"lower": data["lower"], "upper": data["upper"], "counts": data["count"]}
        return DirectSurvival.from_classes(**columns, **given), "auto"
    read = as_data(data, reading)
    if isinstance(read, AgeIndex):
        given = _only(options, "an index at age", "ages", "cohorts", "sampling")
        return DirectSurvival.from_index(read, **given), "auto"
    growth = as_growth(options.pop("growth", None))
    key = settle_key(read, options.pop("key", None), growth, notes := list(read.notes))
    return DirectSurvival.from_survey(
        replace(read, notes=notes), growth, key=key, **options
    ), "auto"
