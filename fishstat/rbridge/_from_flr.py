"""FLR objects as pandas tables."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._errors import InputError
from fishstat.base._storage import PathLike
from fishstat.rbridge import _wire
from fishstat.rbridge._attrs import index_attrs, plus_group_attrs
from fishstat.rbridge._embedded import in_r
from fishstat.rbridge._quants import as_labels
from fishstat.rbridge._to_python import to_python

DEFAULT_LABELS = {"unit": "unique", "season": "all", "area": "unique", "iter": "1"}


def _quant(parts: dict[str, Any]) -> pd.DataFrame:
    if len(parts["labels"]) != 2 + len(DEFAULT_LABELS):
        raise InputError(
            f"A {parts['class']} is not an FLQuant, FLIndex or FLStock.", code="bad_type"
        )
    classes, *rows = (as_labels(labels, name) for name, labels in parts["labels"].items())
    shape = [len(index) for index in (classes, *rows)]
    values = np.moveaxis(parts["values"].reshape(shape, order="F"), 0, -1)
    kept = [i for i in rows if len(i) > 1 or str(i[0]) != DEFAULT_LABELS.get(str(i.name))]
    index = kept[0] if len(kept) == 1 else pd.MultiIndex.from_product(kept)
    frame = pd.DataFrame(values.reshape(-1, len(classes)), index, classes)
    frame.attrs["units"] = parts["units"]
    return frame


def _object(parts: dict[str, Any], whole_index: bool) -> Any:
    slots = {name: _convert(slot, whole_index) for name, slot in parts["slots"].items()}
    if "range" not in slots:
        raise InputError(
            f"A {parts['class']} is not an FLQuant, FLIndex or FLStock.", code="bad_type"
        )
    slots = {name: "" if np.size(slot) == 0 else slot for name, slot in slots.items()}
    limits = slots["range"].dropna().to_dict()
    for table in slots.values():
        if isinstance(table, pd.DataFrame):
            table.attrs |= plus_group_attrs(table, limits)
    if "index" not in slots:
        return slots
    slots["index"].attrs |= index_attrs(slots["index"], parts["class"], slots)
    return slots if whole_index else slots["index"]


def _convert(parts: Any, whole_index: bool) -> Any:
    if not isinstance(parts, dict):
        return parts
    if parts["kind"] == "list":
        if not parts["items"]:
            raise InputError("The list holds no FLR object.", code="empty_input")
        items = [_convert(item, whole_index) for item in parts["items"]]
        distinct = len(set(parts["names"])) == len(items)
        return dict(zip(parts["names"], items, strict=True)) if distinct else items
    return _quant(parts) if parts["kind"] == "array" else _object(parts, whole_index)


def _from_bytes(data: Any, whole_index: bool) -> Any:
    return _convert(to_python(_wire.loads(data.memoryview().tobytes()), {}), whole_index)


def from_flr(value: Any, *, whole_index: bool = False) -> Any:
    """Turn an rpy2 `value` that holds an FLR object into pandas tables.

    An FLQuant becomes a table with years down and ages across, and `attrs["units"]`. Units,
    seasons, areas and iterations, if it has any, are further levels of the rows: take one with
    `xs` before fitting. An FLStock becomes a dict of its slots, and FLIndices a dict by name.

    An FLIndex becomes the table of its index, ready for `read_index`, with "startf", "endf",
    "plus_age" and "name" in `attrs`, and under "slots" those of its slots that vary. With
    `whole_index` it is a dict of all its slots instead.
    """
    return _from_bytes(in_r("to_bytes", value), whole_index)


def read_rds(path: PathLike, *, whole_index: bool = False) -> Any:
    """Read the FLR object that R's `saveRDS` wrote to `path`, as `from_flr` converts it.

    This starts R, but does not need FLCore. As in R, open only files that you trust.
    """
    if not Path(path).is_file():
        raise InputError(f"Cannot read {path}. Check the path.", code="cannot_read")
    return _from_bytes(in_r("read_bytes", str(path)), whole_index)
