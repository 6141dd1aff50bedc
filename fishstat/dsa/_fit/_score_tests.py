"""Tests for a pattern that the fit leaves in the counts, allowing for hauls and years."""

from typing import NamedTuple

import numpy as np
from scipy import special

from fishstat.base._checks import Floats
from fishstat.base._hypothesis import HypothesisTest
from fishstat.dsa._fit._variance import Errors, Spread, df_of_wider, whiten


def unexplained(errors: Errors, directions: Floats) -> Floats:
    """What is left of `directions` once the groups' totals and the parameters are fitted."""
    cells, expected = errors.sample.cells, errors.expected
    sums = np.zeros((cells.groups, directions.shape[1]))
    np.add.at(sums, cells.group, expected[:, None] * directions)
    totals = np.maximum(cells.by_group(expected), 1e-300)
    left = directions - (sums / totals[:, None])[cells.group]
    fitted = errors.fitted_directions
    left -= fitted @ (fitted.T @ (expected[:, None] * left))
    return left * (expected @ left**2 > 1e-12 * (expected @ directions**2))


class _Reference(NamedTuple):
    """A score statistic's mean under the hypothesis, and the df of its ratio to that."""

    mean: float
    df: float
    df_denom: float


def _reference(errors: Errors, white: Floats, spread: Spread, by_cohort: bool) -> _Reference:
    """Rao and Scott's second-order correction."""
    mean = float(np.trace(spread.cov))
    if not mean > 0:
        return _Reference(mean, len(spread.cov), 1)
    shape = spread.cov / mean
    df = float(1 / (shape**2).sum())
    if spread.scheme == "haul":
        if not errors.hauls.condensed:
            # Each haul's product with itself inflates both sums of squares; leave those out.
            own = (((errors.hauls.residuals(white) ** 2).sum(axis=1) / mean) ** 2).sum()
            df = float(np.clip((1 - own) / max(1 / df - own, 1e-9), df, len(shape)))
        return _Reference(mean, df, df * errors.hauls.df)
    typical = 1 / max(float((np.diag(shape) / spread.df).sum()), 1e-9)
    # A sandwich pools the df of its directions; a fitted variance has only its own.
    return _Reference(mean, df, typical * (df if spread.scheme == "year" and not by_cohort else 1))


def _combine(haul: _Reference, year: _Reference) -> _Reference:
    """Years hold the hauls' noise and perhaps more, so where they show less, the two are pooled.

    Always taking the larger would reject a true hypothesis far less often than stated.
    """
    df_denom = float(df_of_wider(haul.mean, haul.df_denom, year.mean, year.df_denom))
    return _Reference(max(year.mean, (haul.mean + year.mean) / 2), max(haul.df, year.df), df_denom)


def score_test(
    errors: Errors, directions: Floats, hypothesis: str, *, by_cohort: bool = False
) -> HypothesisTest:
    """Test that log counts do not vary along `directions`."""
    left = unexplained(errors, directions)
    white = left @ whiten(left, errors.expected)
    if white.shape[1] == 0:
        return HypothesisTest(hypothesis, "too few classes to test", np.nan, 0, np.nan)
    counts = errors.sample.cells.counts
    score = float((((counts - errors.expected) @ white) ** 2).sum())
    score *= score > 1e-16 * counts.sum()  # rounding is no evidence against a perfect fit
    size = white.shape[1]
    if errors.schemes == ("fish",):
        pvalue = float(special.chdtrc(size, score))
        return HypothesisTest(hypothesis, "score test by fish", score, size, pvalue)
    spreads = errors.spreads(white, by_cohort=by_cohort, tested=True)
    references = [_reference(errors, white, spread, by_cohort) for spread in spreads]
    mean, df, df_denom = references[0] if len(references) == 1 else _combine(*references)
    statistic = score / max(mean, 1e-300) if np.isfinite(mean) else np.nan
    method = f"Rao-Scott score test by {' and '.join(spread.scheme for spread in spreads)}"
    pvalue = float(special.fdtrc(df, df_denom, min(statistic, 1e200)))
    return HypothesisTest(hypothesis, method, statistic, df, pvalue, df_denom)
