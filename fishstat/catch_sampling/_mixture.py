"""A key from lengths alone, as a mixture of normal cohorts (Stamper 1975, V(b)(i)(2)(b))."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, sparse, special

from fishstat.base._checks import Floats, as_count, as_number, as_vector
from fishstat.base._errors import InputError, warn
from fishstat.base._intervals import jacobian
from fishstat.catch_sampling._key import AgeLengthKey, length_frequency, length_grid
from fishstat.catch_sampling._key_math import KeyPart


def mixture_key(
    lengths: Any, means: Any, *, first_age: int, equal_sd: bool = False, width: float | None = None
) -> AgeLengthKey:
    """Fit normal cohorts to a length frequency by maximum likelihood, and return their key.

    The key's errors are for use on other samples: on the fitted one they are too small.

    Parameters
    ----------
    lengths : Series, DataFrame, Survey or path
        Fish measured: counts by lower bound of length, or columns `length` and `count`.
    means : array
        A guess at the mean length of each successive age.
    first_age : int
        The age of the smallest mode, which lengths cannot tell.
    equal_sd : bool
        Give all cohorts one standard deviation, which steadies overlapping modes.
    width : float, optional
        The width of the classes; by default the smallest step between lengths.
    """
    values, counts = length_frequency(lengths)
    edges = length_grid(values, None if width is None else as_number(width, "width", "positive"))
    counts = np.histogram(values + 1e-9, edges, weights=counts)[0]
    guess = np.sort(as_vector(means, "means"))
    n, ages = guess.size, as_count(first_age, "first_age", 0) + np.arange(guess.size)
    if np.count_nonzero(counts) <= 3 * n or guess[0] < edges[0] or guess[-1] > edges[-1]:
        raise InputError(
            "means must lie among the lengths, with over three classes for each.",
            code="out_of_range",
        )

    def joint(x: Floats) -> Floats:
        masses = np.diff(special.ndtr((edges[:, None] - x[n : 2 * n]) / np.exp(x[2 * n :])), axis=0)
        return masses * np.exp(x[:n])

    def deviances(x: Floats) -> Floats:
        fitted = joint(x).sum(axis=1) + 1e-12
        return np.sign(fitted - counts) * np.sqrt(2 * np.abs(special.kl_div(counts, fitted)))

    spreads = np.full(1 if equal_sd else n, np.log((edges[-1] - edges[0]) / (5 * n)))
    start = np.concatenate([np.full(n, np.log(counts.sum() / n)), guess, spreads])
    with np.errstate(all="ignore"):
        found = optimize.least_squares(deviances, start, x_scale="jac")
    fitted, slopes = joint(found.x), jacobian(joint, found.x, np.full(start.size, 1e-5))
    scores = slopes.reshape(*fitted.shape, -1).sum(axis=1)
    _, sizes, axes = np.linalg.svd(scores / np.sqrt(fitted.sum(axis=1) + 1e-12)[:, None], False)
    root = axes.T / np.maximum(sizes, 1e-12)
    vague = np.linalg.norm(root[:n], axis=1) > 0.5
    if not found.success or vague.any() or (np.diff(found.x[n : 2 * n]) <= 0).any():
        warn(
            "The lengths do not separate these cohorts. Give fewer means, or equal_sd=True.",
            code="modes_overlap",
        )
    if special.chdtrc(counts.size - start.size, 2 * found.cost) < 0.01:
        warn(
            "Normal cohorts fit these lengths poorly, so the key's errors are too small.",
            code="poor_fit",
        )
    part = KeyPart(fitted, sparse.csr_matrix(slopes @ root), counts)
    return AgeLengthKey._of({(): part}, [], edges, pd.Index(ages, name="age"))
