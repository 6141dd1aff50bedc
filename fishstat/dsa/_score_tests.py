"""Tests for a pattern that the fit leaves in the counts, allowing for hauls and years."""

import numpy as np
from scipy import special

from fishstat.base._checks import Floats
from fishstat.base._hypothesis import HypothesisTest
from fishstat.dsa._variance import DESCRIPTIONS, Errors, Spread, whiten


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


def _corrected(hypothesis: str, score: float, spread: Spread) -> HypothesisTest:
    """Refer a score statistic to its distribution under a scheme (Rao and Scott, second order)."""
    method = f"score test {DESCRIPTIONS[spread.scheme]}"
    size = len(spread.cov)
    if spread.scheme == "fish":
        return HypothesisTest(hypothesis, method, score, size, float(special.chdtrc(size, score)))
    variances = np.diag(spread.cov)
    if not variances.sum() > 0:
        pvalue = np.nan if np.isnan(variances).any() else float(score == 0)
        return HypothesisTest(hypothesis, method, np.inf if score else 0.0, size, pvalue)
    shape = spread.cov / variances.sum()
    df = float(1 / (shape**2).sum())
    typical = float(1 / (np.diag(shape) / spread.df).sum()) if spread.scheme != "HC0" else 1e9
    # Replicates that each see all directions pool their df; a fitted variance has only its own.
    df_denom = typical * (df if spread.scheme == "haul" else 1)
    statistic = float(score / variances.sum())
    pvalue = float(special.fdtrc(df, df_denom, statistic))
    return HypothesisTest(hypothesis, f"Rao-Scott {method}", statistic, df, pvalue, df_denom)


def score_test(
    errors: Errors, directions: Floats, hypothesis: str, *, by_cohort: bool = False
) -> HypothesisTest:
    """Test that log counts do not vary along `directions`; of two schemes the larger p stands."""
    left = unexplained(errors, directions)
    white = left @ whiten(left, errors.expected)
    if white.shape[1] == 0:
        return HypothesisTest(hypothesis, "too few classes to test", np.nan, 0, np.nan)
    counts = errors.sample.cells.counts
    score = float((((counts - errors.expected) @ white) ** 2).sum())
    score *= score > 1e-16 * counts.sum()  # rounding is no evidence against a perfect fit
    spreads = errors.spreads(white, by_cohort=by_cohort, tested=True)
    tests = [_corrected(hypothesis, score, spread) for spread in spreads]
    return max(tests, key=lambda test: test.pvalue)
