"""Warnings of catches and index values that look like mistakes."""

from typing import TYPE_CHECKING

import numpy as np

from fishstat.base._errors import Message
from fishstat.base._wording import listed

if TYPE_CHECKING:
    from fishstat.production._series import Series

_SUSPECT_CATCH = 4  # times the next largest
_SUSPECT_INDEX = 20  # times the value before it
_SUSPECT_DROP = 200  # from a large catch to its neighbour, as from kg to tonnes
_UNWATCHED_YEARS = 3


def with_suspects_named(series: "Series") -> "Series":
    sizes = np.sort(series.catch[~np.isnan(series.catch)])
    if sizes.size > 2 and sizes[-1] > _SUSPECT_CATCH * sizes[-2] > 0:
        series = series.warning(
            Message(
                f"The catch of {series.years[np.nanargmax(series.catch)]} is "
                f"{sizes[-1] / sizes[-2]:.3g} times the next largest. A stock of the size that the "
                "other years suggest may not have supplied it, and it then decides K. Check its "
                "value and its unit.",
                code="outlying_catch",
            )
        )
    if sizes[0] * _SUSPECT_DROP < sizes[-1]:
        low, high = np.sort([series.catch[:-1], series.catch[1:]], axis=0)
        steps = (low > 0) & (high > np.maximum(_SUSPECT_DROP * low, sizes[-1] / 10))
        if steps.any():
            series = series.warning(
                Message(
                    f"The catch changes more than {_SUSPECT_DROP}-fold into "
                    f"{listed(series.years[1:][steps])}. Unless the fishery opened or closed then, "
                    "check that every year has the same unit.",
                    code="catch_jumps",
                )
            )
    if np.isnan(series.index[:, -_UNWATCHED_YEARS:]).all():
        series = series.warning(
            Message(
                f"No index covers the last {_UNWATCHED_YEARS} years or more, so the present status "
                "is a projection from the catches alone.",
                code="index_ends_early",
            )
        )
    for name, row in zip(series.names, series.index, strict=True):
        seen = ~np.isnan(row)
        values = row[seen]
        before, after = values[:-1], values[1:]
        jumps = np.maximum(before / after, after / before) > _SUSPECT_INDEX
        if jumps.any():
            series = series.warning(
                Message(
                    f"{name} changes more than {_SUSPECT_INDEX}-fold into "
                    f"{listed(series.years[seen][1:][jumps])}. Check its values and its unit.",
                    code="index_jumps",
                )
            )
    return series
