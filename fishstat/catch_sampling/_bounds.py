"""Error bounds that hold whatever the correlations (Stamper 1975, Appendices III, IV, VIII, IX)."""

from typing import Any

import numpy as np
import pandas as pd

from fishstat._ext import sigin as kernel
from fishstat.base._checks import Floats, as_array
from fishstat.base._errors import InputError, warn
from fishstat.base._intervals import ALPHA, LEVEL, tail_area

# Here fully correlated errors exceed the bound by about a fifth; at twice this, without limit.
_LARGEST_RADIUS = 0.25


def _which(flagged: Any, shape: tuple[int, ...]) -> str:
    if len(shape) == 2:
        return "mean"
    first = ", ".join(str(i + 1) for i in np.unravel_index(flagged[0], shape[:-2]))
    more = f", like {flagged.size - 1} more," if flagged.size > 1 else ""
    return f"matrix {first} of mean (counting from 1){more}"


def _aligned(mean: Any, sd: Any) -> Any:
    if not (isinstance(mean, pd.DataFrame) and isinstance(sd, pd.DataFrame)):
        return sd
    if mean.index.equals(sd.index) and mean.columns.equals(sd.columns):
        return sd
    raise InputError(
        "mean and sd have different row or column labels. Put them in the same order.",
        code="unequal_labels",
    )


def sigin(mean: Any, sd: Any) -> Any:
    """Bound the root mean square error of each element of an inverse matrix.

    The bound is |inv(mean)| sd |inv(mean)|, with absolute values taken by element. It holds for
    any correlation of the errors, but to first order only, so it warns where they are too large.

    Parameters
    ----------
    mean : array or DataFrame
        A square matrix of expected values, or a stack of shape (..., n, n).
    sd : array or DataFrame
        Their standard deviations: of the same shape, or one matrix or number for all.

    Returns
    -------
    An array like `mean`. For a DataFrame, a DataFrame labelled as the inverse is.
    """
    values, errors = as_array(mean, "mean"), as_array(_aligned(mean, sd), "sd", "non-negative")
    values = values.reshape(1, 1) if values.size == 1 and values.ndim < 2 else values
    shape = values.shape
    if len(shape) < 2 or shape[-1] != shape[-2] or shape[-1] == 0:
        raise InputError(
            "mean must be a square matrix or a stack of shape (count, n, n), not of shape "
            f"{shape}.",
            code="bad_shape",
        )
    if errors.shape not in (shape, shape[-2:], (), (1,)):
        raise InputError(
            f"sd has shape {errors.shape} and mean {shape}. Give them the same shape.",
            code="bad_shape",
        )
    stack = values.reshape(-1, *shape[-2:])
    errors = np.ascontiguousarray(np.broadcast_to(errors, shape)).reshape(stack.shape)
    out, status = np.empty(stack.shape), np.empty(len(stack), np.uint8)
    kernel.bound(stack, errors, _LARGEST_RADIUS, out, status)
    if (flagged := np.flatnonzero(status == kernel.SINGULAR)).size:
        raise InputError(
            f"{_which(flagged, shape)} is singular, so it has no inverse to bound. In a key, two "
            "cohorts are alike in length or a class is empty: group cohorts or length classes.",
            code="singular_matrix",
        )
    if (flagged := np.flatnonzero(status == kernel.OVERFLOW)).size:
        raise InputError(
            f"The bound for {_which(flagged, shape)} overflows. Rescale the matrix.",
            code="overflow",
        )
    if (flagged := np.flatnonzero(status == kernel.TOO_UNCERTAIN)).size:
        spread = np.abs(np.linalg.inv(stack[flagged[0]])) @ errors[flagged[0]]
        warn(
            f"The errors of {_which(flagged, shape)} are too large for SIGIN's first-order bound, "
            "which may be exceeded many times over: |inv(mean)| sd has spectral radius "
            f"{np.abs(np.linalg.eigvals(spread)).max():.2g}, and should be below "
            f"{_LARGEST_RADIUS}. Age more fish, or group length classes and cohorts.",
            code="sigin_unreliable",
        )
    if isinstance(mean, pd.DataFrame):
        return pd.DataFrame(out[0], index=mean.columns, columns=mean.index)
    return out.reshape(shape)


def error_bound(rmse: Any, gradient: Any = 1.0) -> Any:
    """Bound the root mean square error of a function of estimates, whatever their correlation.

    Parameters
    ----------
    rmse : array
        The root mean square errors of the estimates, along the last axis.
    gradient : array
        The function's derivative by each estimate (Appendix IV, first order), or a row of them
        for each of several functions. The default bounds a plain sum (Appendix VIII, exact).
    """
    errors, slopes = as_array(rmse, "rmse", "non-negative"), as_array(gradient, "gradient")
    try:
        return np.atleast_1d(np.abs(slopes) * errors).sum(axis=-1)
    except ValueError:
        raise InputError(
            f"gradient has shape {slopes.shape} and rmse {errors.shape}. Give one derivative for "
            "each estimate.",
            code="bad_shape",
        ) from None


def confidence_range(
    estimate: Any, rmse: Any, *, level: float = LEVEL, alpha: float = ALPHA
) -> tuple[Floats, Floats]:
    """Lower and upper limits for a normal estimate of unknown bias (Appendix IX).

    Parameters
    ----------
    estimate, rmse : array
        The estimates and their root mean square errors.
    level : float
        The limits cover with this probability or more. At 0.95 they are 2.2 `rmse` away.
    alpha : float
        1 - `level`, in its place.
    """
    from scipy import special

    quantile = special.ndtri(1 - tail_area(level, alpha) / 2)
    centre, errors = as_array(estimate, "estimate"), as_array(rmse, "rmse", "non-negative")
    if errors.size != 1 and errors.shape != centre.shape:
        raise InputError(
            f"estimate has shape {centre.shape} and rmse {errors.shape}. Match them.",
            code="bad_shape",
        )
    half = np.hypot(quantile, 1) * errors
    return centre - half, centre + half
