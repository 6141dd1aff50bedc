"""SPiCT's input list as the arguments of the model."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats, as_vector, same_length
from fishstat.base._errors import InputError, warn
from fishstat.base._wording import listed

_READ = {"obsC", "timeC", "obsI", "timeI", "stdevfacI", "obsE", "timeE", "priors"}
_PRIORS = {"logr": "r", "logK": "K", "logbkfrac": "depletion"}
_NOISE_PRIORS = {"logsdb": "process_sd", "logsdi": "index_sd"}
_NEW_YEAR = 1e-6  # a time this near the end of a year is the start of the next


def is_spict_list(table: Any) -> bool:
    """Whether it has SPiCT's names, with its times or with entries that make no table."""
    if not isinstance(table, Mapping) or "obsC" not in table:
        return False
    if "timeC" in table and not {"timeI", "timeE"}.isdisjoint(table):
        return True
    sizes = {np.size(x) if _each(x).keys() == {"obsI"} else None for x in table.values()}
    return len(sizes) > 1


def _each(given: Any) -> dict[str, Any]:
    """The one series of obsI, or its several."""
    if isinstance(given, Mapping | pd.DataFrame):
        return {str(name): values for name, values in given.items()}
    if isinstance(given, list | tuple) and any(map(np.ndim, given)):
        return {f"obsI{number}": values for number, values in enumerate(given, 1)}
    return {"obsI": given}


def _dated(values: Any, times: Any, name: str, time_name: str) -> tuple[pd.Series, Floats]:
    """The values by whole year, and their times of year."""
    if times is None:
        raise InputError(
            f"The list has {name} but no {time_name}. Add the time of each value, such as 2010.",
            code="missing_argument",
        )
    values, times = as_vector(values, name, missing=True), as_vector(times, time_name)
    same_length(**{name: values, time_name: times})
    years = np.floor(times + _NEW_YEAR)
    if np.unique(years).size < years.size:
        remedy = "Give each season as an index of its own." if time_name == "timeI" else "Sum them."
        raise InputError(
            f"{time_name} has several times in one year, but the model takes one {name} a year. "
            + remedy,
            code="repeated_year",
        )
    return pd.Series(values, pd.Index(years, name="year")), np.maximum(times - years, 0)


def _yearly_total(given: Mapping[str, Any], letter: str) -> pd.Series:
    name, time_name = f"obs{letter}", f"time{letter}"
    values, timing = _dated(given[name], given.get(time_name), name, time_name)
    if timing.any():
        raise InputError(
            f"{time_name} must be whole years, each the start of its {name}. If the fishing year "
            "starts later, subtract that part of a year from all the times.",
            code="not_whole",
        )
    return values


def _beside(given: Mapping[str, Any], name: str, indices: list[str]) -> list[Any]:
    """What the list has under `name` for each index: by name if they agree, else in order."""
    found = _each(given[name]) if name in given else dict.fromkeys(indices)
    if len(found) != len(indices):
        raise InputError(
            f"obsI has {len(indices)} series and {name} has {len(found)}. Give one for each.",
            code="unequal_lengths",
        )
    return [found[index] for index in (indices if set(found) == set(indices) else found)]


def _priors(given: Any, both: bool) -> tuple[dict[str, tuple[float, float]], list[str]]:
    """Those that are switched on: the ones with a match here, and the names of the rest."""
    names, priors, unused = _PRIORS | (_NOISE_PRIORS if both else {}), {}, []
    for name, values in (given if isinstance(given, Mapping) else {}).items():
        each = [as_vector(one, f"priors${name}").tolist() for one in _each(values).values()]
        if all(numbers[2:3] == [0] for numbers in each):
            continue
        if name in names and len(numbers := each[0]) in (2, 3) and each.count(numbers) == len(each):
            priors[names[name]] = math.exp(min(numbers[0], 700)), numbers[1]
        else:
            unused.append(f"priors${name}")
    return priors, unused


def from_spict(given: Mapping[str, Any], both: bool) -> tuple[dict[str, Any], dict[str, Any]]:
    """The arguments of `as_series`, and the priors. `both` is for the state-space model."""
    indices = _each(given["obsI"]) if "obsI" in given else {}
    columns: dict[str, Any] = {"index": {}, "timing": {}, "sd_factor": {}, "years": None}
    beside = (_beside(given, name, [*indices]) for name in ("timeI", "stdevfacI"))
    for (name, values), times, factors in zip(indices.items(), *beside, strict=True):
        columns["index"][name], columns["timing"][name] = _dated(values, times, name, "timeI")
        columns["sd_factor"][name] = factors
    columns["catch"] = _yearly_total(given, "C")
    columns["effort"] = _yearly_total(given, "E") if "obsE" in given else None
    priors, unused = _priors(given.get("priors"), both)
    if unused := [*(name for name in given if name not in _READ), *unused]:
        warn(
            f"Not used from SPiCT's list: {listed(unused)}. Catches are taken as exact, and the "
            "shape is that of p=, which is SPiCT's n less 1.",
            code="spict_settings_unused",
        )
    return columns, priors
