"""What an FLStock or FLIndex says about its tables, as their `attrs`. Both routes end here."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fishstat.data._tables._flr import Slot, varies

_OF_ANY_INDEX = ("sel.pattern", "index.q", "index.var")


def as_slot(table: pd.DataFrame | pd.Series, with_gaps: bool = False) -> Slot | None:
    """None if it does not vary. `with_gaps` counts a gap beside a value as a change."""
    frame = table.to_frame("all") if table.ndim == 1 else table
    gaps = np.isnan(frame.to_numpy())
    if not varies(frame.to_numpy()) and not (with_gaps and gaps.any() and not gaps.all()):
        return None
    if frame.index.nlevels > 1:
        by_year = frame.groupby(level="year")
        if (by_year.nunique() > 1).any(axis=None):
            return Slot((), (), ())
        frame = by_year.first()
    values = frame.to_numpy().ravel()
    return Slot(*(tuple(part.tolist()) for part in (frame.index, frame.columns, values)))


def _between(labels: pd.Index, first: Any, last: Any) -> Any:
    """Constructors leave ranges that miss the labels altogether, which say nothing."""
    if not pd.api.types.is_numeric_dtype(labels.dtype):
        return np.ones(labels.size, bool)
    inside = (labels >= first) & (labels <= last)
    return inside | ~inside.any()


def _range_slot(table: Any, limits: Mapping[str, float]) -> Slot | None:
    years = table.index.unique("year") if "year" in table.index.names else pd.Index([1])
    ages = table.columns if table.ndim > 1 else pd.Index(["all"])
    down = _between(years, limits.get("minyear", -np.inf), limits.get("maxyear", np.inf))
    across = _between(ages, limits.get("min", -np.inf), limits.get("max", np.inf))
    if down.all() and across.all():
        return None
    return as_slot(pd.DataFrame(np.outer(down, across) * 1.0, years, ages))


def _text(value: Any) -> str:
    return value if isinstance(value, str) else ""


def plus_group_attrs(table: Any, limits: Mapping[str, float]) -> dict[str, Any]:
    """Constructors and trim() leave stray values, so only the oldest age is believed."""
    is_plus = table.ndim > 1 and table.columns.max() == limits.get("plusgroup")
    return {"plus_age": limits["plusgroup"]} if is_plus else {}


def index_attrs(table: Any, kind: str, slots: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the index of an FLR object of class `kind`, with its other `slots` by name."""
    limits = slots["range"].dropna().to_dict()
    attrs = {"name": _text(slots.get("name"))} | plus_group_attrs(table, limits)
    if times := [limits[name] for name in ("startf", "endf") if name in limits]:
        attrs |= {"startf": times[0], "endf": times[-1]}
    in_weight = kind == "FLIndexBiomass" or _text(slots.get("type")) == "biomass"
    if in_weight:
        attrs["type"] = "biomass"
    is_total = in_weight and (table.ndim == 1 or list(table.columns) == ["all"])
    if is_total and {"min", "max"} & set(limits):
        attrs["ages"] = limits.get("min"), limits.get("max")
    names = *_OF_ANY_INDEX, *["catch.wt"] * is_total
    found = {name: as_slot(slots[name], name == "index.var") for name in names if name in slots}
    found["range"] = _range_slot(table, limits)
    if varying := {name: slot for name, slot in found.items() if slot is not None}:
        attrs["slots"] = varying
    return attrs
