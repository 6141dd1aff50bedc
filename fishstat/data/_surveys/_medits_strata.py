"""Assign MEDITS hauls to depth strata."""

from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._errors import InputError, Message
from fishstat.base._wording import counted, listed, option
from fishstat.data._hauls._classes import Remarks
from fishstat.data._hauls._records import key_column
from fishstat.data._tables._columns import Mask, Table
from fishstat.data._tables._table import read_table

_REQUIRED = {"surf": ("surface", "stratum_area", "area_km2")}
_OPTIONAL = {"code": (), "min_depth": (), "max_depth": (), "gsa": (), "country": ()}
_STANDARD_DEPTHS = np.array([10.0, 50, 100, 200, 500, 800])


def _bands(table: Table, hauls: dict[str, Any], said: Remarks) -> pd.DataFrame:
    """One row a stratum, with the areas of its parts added."""
    if "gsa" in table and all(area.isdecimal() for area in hauls["area"]):
        table.integers("gsa")  # a mistyped one would only drop its area
    for column, of_haul in (("gsa", "area"), ("country", "country")):
        if column in table:
            name, wanted = table.name, np.unique(hauls[of_haul])
            labels = key_column(table, column)
            if absent := set(wanted) - set(labels):
                raise InputError(
                    f"{name} has no strata for {column} {listed(absent)}. Add them.",
                    code="no_strata",
                )
            if others := sorted(set(labels) - set(wanted)):
                (said.notes if column == "gsa" else said.warnings).append(
                    Message(
                        f"Left out the strata of {column} {listed(others)} in {name}: no hauls "
                        "there.",
                        code="other_strata_left_out",
                    )
                )
            table = table.take(np.isin(labels, wanted))
    if "min_depth" in table and "max_depth" in table:
        low, high = table.numbers("min_depth", "non-negative"), table.numbers("max_depth")
        table.refuse(
            high <= low, "max_depth", "is not deeper than MIN_DEPTH. Correct it.", code="bad_order"
        )
        numbered = np.unique(high, return_inverse=True)[1] + 1
        code = table.integers("code") if "code" in table else numbered
    else:
        table.require("code")
        code = table.integers("code", 1, 5)
        low, high = _STANDARD_DEPTHS[code - 1], _STANDARD_DEPTHS[code]
    gsa = key_column(table, "gsa") if "gsa" in table else ""
    parts = {"gsa": gsa, "code": code, "low": low, "high": high}
    frame = pd.DataFrame(parts | {"surf": table.numbers("surf", "positive")})
    bands = frame.groupby(["gsa", "code"], as_index=False).agg(
        low=("low", "min"), high=("high", "max"), surf=("surf", "sum")
    )
    # Some tables give each part of a depth band a code of its own, such as 13401 and 13406.
    bands = bands.groupby(["gsa", "low", "high"], as_index=False).agg(
        code=("code", "min"), surf=("surf", "sum")
    )
    gap = bands["low"] - bands.groupby("gsa")["high"].shift()
    if (gap < 0).any():
        low, high = bands.loc[gap < 0, ["low", "high"]].iloc[0]
        raise InputError(
            f"In {table.name} the stratum from {low:g} to {high:g} m overlaps another, so a haul's "
            "depth does not tell its stratum. Correct MIN_DEPTH and MAX_DEPTH.",
            code="overlapping_strata",
        )
    bands["low"] -= gap.where(gap <= 1, 0)  # 10-50 and 51-100 leave no room for a mean of 50.5
    return bands.sort_values("high", ascending=False)


def depth_strata(source: Any, hauls: dict[str, Any], said: Remarks, forms: dict[str, Any]) -> Mask:
    """Add `stratum` and `stratum_area` to `hauls`, and return which of them lie in a stratum."""
    table = read_table(source, _REQUIRED, _OPTIONAL, name="the strata table", **forms)
    said.notes.extend(table.notes)
    if "depth" not in hauls:
        raise InputError(
            f"TA needs SHOOTING_DEPTH and HAULING_DEPTH for {option('strata')}.",
            code="missing_column",
        )
    bands, depth = _bands(table, hauls, said), hauls["depth"]
    names = (
        bands["code"]
        if bands["gsa"].nunique() == 1
        else bands["gsa"] + "-" + bands["code"].astype(str)
    )
    band = np.full(len(depth), -1)
    for i, row in enumerate(
        bands.itertuples()
    ):  # deepest first, so a boundary goes to the shallower
        in_area = hauls["area"] == row.gsa if row.gsa else True
        band[in_area & (depth >= row.low) & (depth <= row.high)] = i
    inside = band >= 0
    if not inside.any():
        raise InputError(
            f"No haul lies within the depths of {table.name}. Check its limits.", code="no_hauls"
        )
    hauls["stratum"] = names.to_numpy()[band]
    hauls["stratum_area"] = bands["surf"].to_numpy()[band]
    sampled = np.isin(np.arange(len(bands)), band)
    said.notes.append(
        Message(
            f"Hauls fall in {sampled.sum()} depth strata of {table.name} by their mean depth, "
            f"weighted by area ({bands['surf'][sampled].sum():,.0f} km2 in all).",
            code="strata_weighted",
        )
    )
    if (unknown := np.isnan(depth)).any():
        said.warnings.append(
            Message(
                f"Left out {counted(unknown.sum(), 'haul')} with no depth in TA.",
                code="hauls_without_depth",
            )
        )
    if (outside := ~inside & ~unknown).any():
        said.notes.append(
            Message(
                f"Left out {counted(outside.sum(), 'haul')} at depths in no stratum.",
                code="hauls_outside_strata",
            )
        )
    if not sampled.all():
        said.warnings.append(
            Message(
                f"Stratum {listed(names[~sampled])} has no haul and is not covered.",
                code="empty_stratum",
            )
        )
    return inside
