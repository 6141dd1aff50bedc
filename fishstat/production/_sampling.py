"""When in the year each index was taken, and the errors that were given for it."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats, as_number
from fishstat.base._errors import InputError, Message
from fishstat.base._wording import listed
from fishstat.production._remedies import with_pointer

_LARGEST_CV = 5
_NEAR_MID_YEAR = 0.1


class Sampling(NamedTuple):
    """Each is indices by years. A timing of NaN stands for the year's mean biomass."""

    timing: Floats
    cv: Floats
    sd_factor: Floats

    @classmethod
    def plain(cls, indices: int, years: int) -> "Sampling":
        return cls(*np.tile(np.array([np.nan, 0, 1])[:, None, None], (1, indices, years)))

    def at(self, *where: Any) -> "Sampling":
        return Sampling(*(values[where] for values in self))


def overridden(read: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments from a table, and over them the caller's. By index, only those named change."""
    both = dict(read)
    for name, value in given.items():
        if name in Sampling._fields and isinstance(value, Mapping) and name in read:
            both[name] = {**read[name], **value}
        elif value is not None or name not in read:
            both[name] = value
    return both


def by_index(given: Any, argument: str, names: list[str]) -> dict[str, Any]:
    """An argument that is one for all indices, or one for each: a number or a value a year."""
    if given is None:
        return {}
    if not names and not isinstance(given, Mapping):
        raise InputError(
            f"{argument} is for an index, and there is none: effort is that of the whole year. To "
            f"use {argument}, give catch / effort as index=.",
            code="not_applicable",
        )
    if isinstance(given, pd.Series) and set(map(str, given.index)) & set(names):
        given = given.to_dict()
    if isinstance(given, Mapping | pd.DataFrame):
        each = {str(name): value for name, value in given.items()}
        if strange := [name for name in each if name not in names]:
            raise InputError(
                f"{argument} names {listed(strange)}, but the indices are {listed(names)}.",
                code="unknown_index",
            )
    elif not isinstance(given, list | tuple | np.ndarray | pd.Series):
        each = dict.fromkeys(names, given)
    elif len(given) == len(names):
        each = dict(zip(names, given, strict=True))
    elif len(names) == 1:
        each = {names[0]: given}
    else:
        raise InputError(
            f"{argument} has {len(given)} entries for the {len(names)} indices {listed(names)}. "
            "Give one for all, or one for each.",
            code="unequal_lengths",
        )
    return {
        name: value if np.ndim(value) else as_number(value, f"The {argument} of {name}")
        for name, value in each.items()
        if np.ndim(value) or not pd.isna(value)
    }


def checked_values(argument: str, name: str, values: Floats, years: Any) -> Floats:
    """Those of one index, in the `years` in which it has a value."""
    what = f"The {argument} of {name}"
    if np.isnan(values).any():
        raise InputError(
            f"{what} is missing in {listed(years[np.isnan(values)])}, where {name} has a value. "
            "Fill it in, as with a typical value.",
            code="missing_value",
        )
    bad, wanted = {
        "timing": ((values < 0) | (values > 1), "a fraction of the year from 0 to 1"),
        "cv": ((values < 0) | (values > _LARGEST_CV), "a share such as 0.2, and not per cent"),
        "sd_factor": (values <= 0, "above 0"),
    }[argument]
    if bad.any():
        raise InputError(f"{what} must be {wanted}, not {values[bad][0]:g}.", code="out_of_range")
    return values


def _any_of(names: tuple[str, ...], marks: Any) -> list[str]:
    return [name for name, row in zip(names, marks, strict=True) if row.any()]


def unused(sampling: Sampling, names: tuple[str, ...]) -> Iterator[Message]:
    """Warnings for a model that takes every index value as its year's mean, with one error."""
    if late := _any_of(names, np.abs(sampling.timing - 0.5) > _NEAR_MID_YEAR):
        yield with_pointer(
            f"The timing of {listed(late)} (from timing=, timeI, or startf and endf) is not used: "
            "each value is taken as that year's mean biomass. The latest B / B_MSY and F / F_MSY "
            "are biased if the stock is changing fast.",
            code="timing_unused",
        )
    if weighted := _any_of(names, (sampling.cv > 0) | (sampling.sd_factor != 1)):
        yield with_pointer(
            f"The error given for {listed(weighted)} (as a cv, an sd factor or index.var) is not "
            "used: all years count alike.",
            code="slots_unused",
        )
