"""Python values as R vectors. Register a further type with `to_r.register`."""

import dataclasses
import os
from collections.abc import Iterable, Mapping
from functools import singledispatch
from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._hypothesis import HypothesisTest
from fishstat.base._resampling import Bootstrap
from fishstat.rbridge._wire import NA_INTEGER, NA_REAL, Kind, Vector

_SCALAR = str | int | float | np.generic


def texts(values: Iterable[Any]) -> Vector:
    """A character vector of labels; whole floats lose their ".0", as in R."""
    return Vector(Kind.CHARACTER, [_label(value) for value in values])


def _label(value: Any) -> str | None:
    if isinstance(value, str):
        return value
    if pd.isna(value) is True:
        return None
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def classed(content: Any, *classes: str) -> Vector:
    """`content` with an S3 class."""
    vector = to_r(content)
    vector.attributes["class"] = texts(classes)
    return vector


def matrix(frame: pd.DataFrame) -> Vector:
    """A table of numbers as a matrix with dimnames, rather than as a data frame."""
    return array(frame.to_numpy(float), frame.index, frame.columns)


def array(values: Any, *labels: pd.Index) -> Vector:
    """An array with the `labels` of each dimension as its dimnames."""
    vector = to_r(np.asarray(values))
    dimnames = Vector(Kind.LIST, [texts(index) for index in labels])
    if any(index.name for index in labels):
        dimnames.attributes["names"] = texts(index.name or "" for index in labels)
    vector.attributes |= {"dim": to_r(np.array(np.shape(values))), "dimnames": dimnames}
    return vector


@singledispatch
def to_r(value: Any) -> Any:
    """Convert `value`. A dataclass becomes a list of its public fields, and NaN becomes NA."""
    if value is None or isinstance(value, Vector):
        return value
    if isinstance(value, str | os.PathLike):
        return texts([str(value)])
    if isinstance(value, _SCALAR) or value is pd.NA:
        return _column(np.array([value]))
    if dataclasses.is_dataclass(value):
        return to_r(public_fields(value))
    raise TypeError(f"A {type(value).__name__} cannot be sent to R.")


def public_fields(value: Any) -> dict[str, Any]:
    """The fields of a dataclass whose names do not start with an underscore."""
    names = [field.name for field in dataclasses.fields(value)]
    return {name: getattr(value, name) for name in names if not name.startswith("_")}


def _column(values: Any) -> Vector:
    if isinstance(values.dtype, pd.CategoricalDtype):
        factor = pd.Categorical(values)
        codes = np.where(factor.codes < 0, NA_INTEGER, factor.codes.astype(np.int32) + 1)
        classes = texts(["ordered", "factor"] if factor.ordered else ["factor"])
        return Vector(Kind.INTEGER, codes, {"levels": texts(factor.categories), "class": classes})
    kind = values.dtype.kind
    if kind == "O":
        known = [value for value in values if pd.isna(value) is not True]
        if not all(isinstance(value, _SCALAR) for value in known):
            return Vector(Kind.LIST, [to_r(value) for value in values])
        inferred = pd.api.types.infer_dtype(known)
        kinds = {"boolean": "b", "integer": "i", "floating": "f", "mixed-integer-float": "f"}
        kind = kinds.get(inferred, "U") if known or values.dtype != object else "b"
    if kind not in "biuf":
        return texts(values)
    missing = np.asarray(pd.isna(values))
    numbers = np.zeros(len(values))
    numbers[~missing] = np.asarray(values)[~missing]
    if kind == "f" or np.abs(numbers).max(initial=0) >= 2**31:
        return Vector(Kind.DOUBLE, np.where(missing, NA_REAL, numbers))
    whole = np.where(missing, NA_INTEGER, numbers)
    return Vector(Kind.LOGICAL if kind == "b" else Kind.INTEGER, whole)


to_r.register(pd.api.extensions.ExtensionArray, _column)
to_r.register(pd.Index, _column)


@to_r.register
def _bytes(value: bytes) -> Vector:
    return Vector(Kind.RAW, np.frombuffer(value, np.uint8))


@to_r.register
def _array(value: np.ndarray) -> Vector:
    vector = _column(value.ravel(order="F"))
    if value.ndim > 1:
        vector.attributes["dim"] = Vector(Kind.INTEGER, value.shape)
    return vector


@to_r.register(list)
@to_r.register(tuple)
def _sequence(value: Any) -> Vector:
    if all(isinstance(item, str) for item in value):
        return texts(value)
    if all(isinstance(item, _SCALAR) and not isinstance(item, str) for item in value):
        return _column(np.array(value))
    return Vector(Kind.LIST, [to_r(item) for item in value])


@to_r.register(Mapping)
def _mapping(value: Mapping[Any, Any]) -> Vector:
    return Vector(Kind.LIST, [to_r(item) for item in value.values()], {"names": texts(value)})


@to_r.register(pd.Series)
def _series(value: pd.Series) -> Vector:
    vector = _column(value.array)
    vector.attributes["names"] = texts(value.index)
    return vector


@to_r.register(pd.DataFrame)
def _frame(value: pd.DataFrame) -> Vector:
    """A named index becomes the first columns, and unnamed labels become row names."""
    rows = Vector(Kind.INTEGER, [NA_INTEGER, -len(value)])
    if any(value.index.names):
        value = value.reset_index(allow_duplicates=True)
    elif not pd.api.types.is_integer_dtype(value.index) and value.index.is_unique and len(value):
        rows = texts(value.index)
    attributes = {"names": texts(value.columns), "row.names": rows, "class": texts(["data.frame"])}
    return Vector(Kind.LIST, [_column(column.array) for _, column in value.items()], attributes)


@to_r.register
def _test(value: HypothesisTest) -> Vector:
    content = public_fields(value) | {"p.value": value.pvalue, "summary": str(value)}
    return classed(content, "fishstat_test", "fishstat_result")


@to_r.register
def _bootstrap(value: Bootstrap) -> Vector:
    content = {
        "table": value.table().rename_axis("quantity"),
        "failed": value.failed,
        "summary": value.summary(),
    }
    return classed(public_fields(value) | content, "fishstat_bootstrap", "fishstat_result")
