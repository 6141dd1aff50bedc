"""R vectors as Python values."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from fishstat.rbridge._wire import NA_INTEGER, Kind, Vector

Builders = Mapping[str, Callable[[Any], Any]]


def to_python(vector: Vector | None, builders: Builders) -> Any:
    """Convert `vector`; a list whose class is in `builders` is handed to that function.

    One unnamed value is a scalar, unless it was wrapped in I(). Names make a Series or a dict,
    and a matrix with dimnames is a DataFrame.
    """
    if vector is None:
        return None
    classes, names = vector.attribute("class") or [], vector.attribute("names")
    if vector.kind == Kind.RAW:
        return vector.values.tobytes()
    if "data.frame" in classes:
        return _frame(vector)
    if vector.kind == Kind.LIST:
        items = [to_python(item, builders) for item in vector.values]
        content = items if names is None else dict(zip(names, items, strict=True))
        return builders[classes[0]](content) if classes and classes[0] in builders else content
    values = _column(vector)
    if (shape := vector.attribute("dim")) is not None:
        return _array(vector, values, tuple(shape))
    if names is not None:
        return pd.Series(values, names)
    if len(values) != 1 or "AsIs" in classes:
        return values
    value = values[0]
    return np.nan if pd.isna(value) else value.item() if isinstance(value, np.generic) else value


def _column(vector: Vector) -> Any:
    values = vector.values
    if vector.kind == Kind.CHARACTER:
        return np.array(values, dtype=object)
    if vector.kind == Kind.DOUBLE:
        # R's NA is a signalling NaN, on which NumPy's arithmetic would warn.
        return np.where(np.isnan(values), np.nan, values)
    missing = values == NA_INTEGER
    if (levels := vector.attribute("levels")) is not None:
        codes = np.where(missing, 0, values) - 1
        return pd.Categorical.from_codes(codes, levels, "ordered" in vector.attribute("class"))
    if vector.kind == Kind.LOGICAL:
        return pd.arrays.BooleanArray(values != 0, missing) if missing.any() else values != 0
    whole = values.astype(np.int64)
    return pd.arrays.IntegerArray(whole, missing) if missing.any() else whole


def _array(vector: Vector, values: Any, shape: tuple[int, ...]) -> Any:
    if not isinstance(values, np.ndarray):
        values = values.to_numpy(float, na_value=np.nan)
    values = values.reshape(shape, order="F")
    dimnames = vector.attributes.get("dimnames")
    if dimnames is None or len(shape) > 2:
        return values
    titles = dimnames.attribute("names") or [None] * len(shape)
    axes = [
        None if labels is None else pd.Index(labels.values, name=title or None)
        for labels, title in zip(dimnames.values, titles, strict=True)
    ]
    return (pd.Series if len(shape) == 1 else pd.DataFrame)(values, *axes)


def _frame(vector: Vector) -> pd.DataFrame:
    frame = pd.DataFrame(dict(enumerate(map(_column, vector.values))))
    frame.columns = vector.attribute("names")
    if vector.attributes["row.names"].kind == Kind.CHARACTER and vector.values:
        frame.index = vector.attribute("row.names")
    return frame
