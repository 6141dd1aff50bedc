"""Turn arguments into the checked, contiguous doubles that kernels take."""

import inspect
import math
from collections.abc import Callable, Sized
from numbers import Integral
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from fishstat.base._errors import ArgumentError, InputError, refuse_unknown

Floats = NDArray[np.float64]
Values = Floats | float  # checked already: an array, or one number
Indices = NDArray[np.intp]
Sign = Literal["any", "positive", "non-negative"]
Outcome = TypeVar("Outcome")


def _has_sign(values: Any, sign: Sign) -> Any:
    return values > 0 if sign == "positive" else values >= (-math.inf if sign == "any" else 0)


def _wanted(sign: Sign, infinite: bool) -> str:
    words = ([] if infinite else ["finite"]) + ([] if sign == "any" else [sign])
    return " ".join(["a", ", ".join(words), "number"]).replace("  ", " ")


def _is_array(value: Any) -> bool:
    # np.ndim costs more than a whole check, so it is spared the usual cases.
    return not isinstance(value, float | int | str) and np.ndim(value) > 0


def as_number(value: Any, name: str, sign: Sign = "any", *, infinite: bool = False) -> float:
    """Return one checked number."""
    try:
        number = math.nan if _is_array(value) or isinstance(value, bool) else float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not _has_sign(number, sign) or (math.isinf(number) and not infinite):
        shown = value.item() if isinstance(value, np.generic) else value
        raise InputError(
            f"{name} must be {_wanted(sign, infinite)}, not {shown!r}.", code="bad_number"
        )
    return number


def as_count(value: Any, name: str, minimum: int = 1) -> int:
    """Return a whole number of at least `minimum`. R sends whole numbers as doubles."""
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if not whole or isinstance(value, bool) or value < minimum:
        raise InputError(
            f"{name} must be a whole number of at least {minimum}, not {value!r}.",
            code="bad_number",
        )
    return int(value)


def as_array(
    values: Any, name: str, sign: Sign = "any", *, infinite: bool = False, missing: bool = False
) -> Floats:
    """Return checked doubles of any shape. `infinite` allows inf, and `missing` allows NaN."""
    try:
        if np.ma.isMaskedArray(values):
            values = np.ma.filled(values.astype(float), np.nan)
        array = np.asarray(values, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers only ({error}).", code="not_a_number") from None
    if array.size == 0:
        return array
    low, high = array.min(), array.max()
    if _has_sign(low, sign) and (infinite or (math.isfinite(low) and math.isfinite(high))):
        return array
    good = _has_sign(array, sign) & (infinite | np.isfinite(array))
    bad = np.flatnonzero(~(good | (missing & np.isnan(array))))
    if bad.size == 0:
        return array
    first = array.flat[bad[0]]
    if array.ndim == 0:
        raise InputError(
            f"{name} must be {_wanted(sign, infinite)}, not {first:g}.", code="bad_number"
        )
    raise InputError(
        f"Each value of {name} must be {_wanted(sign, infinite)}, but {bad.size} of {array.size} "
        f"are not; the first is {'missing (NaN)' if math.isnan(first) else f'{first:g}'} at "
        f"position {bad[0] + 1} (counting from 1). Correct or remove those values.",
        code="bad_number",
    )


def as_vector(
    values: Any, name: str, sign: Sign = "any", *, infinite: bool = False, missing: bool = False
) -> Floats:
    """Return a checked, non-empty, one-dimensional array."""
    array = np.atleast_1d(as_array(values, name, sign, infinite=infinite, missing=missing))
    if array.ndim != 1:
        raise InputError(
            f"{name} must be one column of numbers, not of shape {array.shape}.", code="bad_shape"
        )
    if array.size == 0:
        raise InputError(f"{name} is empty. Give at least one value.", code="empty_input")
    return array


def as_probability(value: Any, name: str) -> float:
    """Return a number strictly between 0 and 1."""
    number = as_number(value, name)
    if not 0 < number < 1:
        raise InputError(f"{name} must lie between 0 and 1, not {number:g}.", code="out_of_range")
    return number


def same_length(**columns: Sized | None) -> None:
    """Refuse columns of different lengths; None is a column that was not given."""
    lengths = {name: len(column) for name, column in columns.items() if column is not None}
    if len(set(lengths.values())) > 1:
        listed = ", ".join(f"{name} has {length}" for name, length in lengths.items())
        raise InputError(
            f"These must have the same length, one value a row: {listed}.", code="unequal_lengths"
        )


def same_index(**columns: Any) -> None:
    """Refuse pandas Series in different orders, which matching by position would mispair."""
    labelled = [(name, column.index) for name, column in columns.items() if hasattr(column, "iloc")]
    for name, index in labelled[1:]:
        if not index.equals(labelled[0][1]):
            raise InputError(
                f"{labelled[0][0]} and {name} have different pandas indexes. Take them from one "
                "table, or pass .to_numpy() to match them by position.",
                code="unequal_labels",
            )


def one_of(value: Any, name: str, choices: tuple[Any, ...]) -> Any:
    """Return `value` if it is among `choices`."""
    if _is_array(value) or value not in choices:
        listed = ", ".join(repr(choice) for choice in choices)
        raise InputError(f"{name} must be one of {listed}, not {value!r}.", code="bad_choice")
    return value


def checked(function: Callable[..., Outcome]) -> Callable[..., Outcome]:
    """`function`, for options that a user named: it refuses unknown ones, and asks for the rest."""
    parameters = inspect.signature(function).parameters.values()
    named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    takes_any = any(p.kind is p.VAR_KEYWORD for p in parameters)

    def call(*args: Any, **options: Any) -> Outcome:
        if not takes_any:
            refuse_unknown(options.keys() - {p.name for p in named})
        needed = [p.name for p in named[len(args) :] if p.default is p.empty]
        if lacking := " and ".join(repr(name) for name in needed if name not in options):
            raise ArgumentError(
                f"A value is needed for {lacking}. See the help.", code="missing_argument"
            )
        return function(*args, **options)

    return call
