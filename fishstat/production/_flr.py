"""Series that come from FLR objects."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from fishstat.base._errors import InputError, Message
from fishstat.data._tables import _flr

_NEAR_MID_YEAR = 0.1


def yearly(values: Any, name: str, *, inner: bool = False) -> Any:
    """Refuse ages, which would pass for series, and groups, which would pass for years."""
    if isinstance(values, Mapping):
        return {key: yearly(item, str(key), inner=True) for key, item in values.items()}
    if isinstance(values, list | tuple) and any(map(_flr.is_flr, values)):
        return [yearly(item, name, inner=True) for item in values]
    values = _flr.one_group(values, name)
    if not (_flr.is_flr(values) and values.ndim == 2):
        return values
    if values.shape[1] > 1 and values.columns.name in ("age", "len", "quant"):
        raise InputError(
            f"{name} has {values.shape[1]} classes of {values.columns.name}, but the model takes "
            "one total a year. Multiply numbers by their weights, and add them up (in R, with "
            "quantSums).",
            code="bad_shape",
        )
    return values.iloc[:, 0] if inner and values.shape[1] == 1 else values


def unused_slots(index: pd.Series, name: str) -> Iterator[Message]:
    """What an FLIndex says of itself, and the model has no place for."""
    if not _flr.is_flr(index):
        return
    timing = _flr.timing_of(index)
    if timing is not None and abs(timing - 0.5) > _NEAR_MID_YEAR:
        yield Message(
            f"The timing of {name}, {timing:.2g} of the year by startf and endf, is not used: each "
            "value is taken as that year's mean biomass. The latest B / B_MSY and F / F_MSY are "
            "biased if the stock is changing fast.",
            code="timing_unused",
        )
    slots = _flr.slots_of(index)
    slots.pop("catch.wt", None)  # they are in the biomass
    if names := _flr.varying_slots(slots, index.dropna().index, axis=0):
        yield Message(
            f"The {' and '.join(names)} of {name} changes between years, and is not used: all its "
            "years count alike, with one catchability. Correct or cut the index itself.",
            code="slots_unused",
        )
