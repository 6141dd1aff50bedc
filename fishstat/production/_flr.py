"""Series that come from FLR objects."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._errors import InputError, Message
from fishstat.data._tables import _flr

_WHOLE_YEAR = 0.9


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


def sampling_of(index: pd.Series, name: str) -> tuple[dict[str, Any], list[Message]]:
    """The timing and the sd factors that an FLIndex states; and what has no place in the model."""
    if not _flr.is_flr(index):
        return {}, []
    stated, doubts, slots = {"timing": _flr.timing_of(index)}, [], _flr.slots_of(index)
    if index.attrs.get("endf", 0) - index.attrs.get("startf", 0) > _WHOLE_YEAR:
        stated["timing"] = None
    slots.pop("catch.wt", None)  # they are in the biomass
    values, given = index.dropna(), slots.get("index.var")
    if given and given.years and ((variances := given.at(values.index)[:, :1].ravel()) > 0).all():
        if _flr.grow_with_the_square(variances, values.to_numpy()):
            variances = np.log1p(variances / values.to_numpy() ** 2)
        stated["sd_factor"] = pd.Series(np.sqrt(variances / np.median(variances)), values.index)
        del slots["index.var"]
    if names := _flr.varying_slots(slots, values.index, axis=0):
        text = (
            f"The {' and '.join(names)} of {name} changes between years, and is not used: all its "
            "years count alike, with one catchability. Correct or cut the index itself."
        )
        doubts.append(Message(text, code="slots_unused"))
    return stated, doubts
