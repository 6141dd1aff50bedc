"""A trend over cohorts, with the cohorts as the replicates."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from fishstat._ext import roots
from fishstat.base._checks import Floats
from fishstat.base._errors import InputError
from fishstat.base._hypothesis import HypothesisTest
from fishstat.base._intervals import critical_value
from fishstat.dsa._fit._variance import Errors


@dataclass(frozen=True, kw_only=True)
class Trend(HypothesisTest):
    """A test for a trend. `slope` is the relative change a year, with its limits.

    `cohorts` is the number used, and `left_out` the number that had no estimate.
    """

    slope: float
    se: float
    lower: float
    upper: float
    cohorts: int
    left_out: int

    def __str__(self) -> str:
        skipped = f", {self.left_out} without an estimate left out" if self.left_out else ""
        return (
            f"{self._verdict()}; change {self.slope:+.1%} a year "
            f"({self.lower:+.1%} to {self.upper:+.1%}; {self.cohorts} cohorts{skipped})"
        )


def slope_test(
    hypothesis: str,
    method: str,
    slope: float,
    se: float,
    df: int,
    used: int,
    left_out: int,
    tail: float,
) -> Trend:
    """The t test of a slope, reported as F."""
    statistic = (slope / max(se, 1e-9)) ** 2  # the floor keeps rounding from passing as a trend
    half = float(critical_value(tail, df)) * se
    return Trend(
        hypothesis,
        method,
        statistic,
        1,
        float(special.fdtrc(1, df, statistic)),
        df,
        slope=slope,
        se=se,
        lower=slope - half,
        upper=slope + half,
        cohorts=used,
        left_out=left_out,
    )


def cohort_years(cohorts: pd.Index) -> Floats:
    if not pd.api.types.is_numeric_dtype(cohorts):
        raise InputError(
            "A trend needs cohorts labelled by their year of birth, as numbers.",
            code="cohorts_not_years",
        )
    return cohorts.to_numpy(float)


def _regress(years: Floats, values: Floats, sampling: Floats) -> tuple[float, float]:
    """Slope and standard error, with a true scatter between cohorts beside the sampling error."""
    spectrum, rotation = np.linalg.eigh(sampling)
    spectrum = np.maximum(spectrum, 1e-4 * max(np.median(spectrum), 1e-12))
    design = rotation.T @ np.column_stack([np.ones(years.size), years - years.mean()])
    response, df = rotation.T @ values, years.size - 2

    def solve(scatter: float) -> tuple[float, float, float]:
        weights = 1 / (spectrum + scatter)
        cov = np.linalg.pinv(design.T @ (weights[:, None] * design))
        line = cov @ design.T @ (weights * response)
        return line[1], cov[1, 1], float(weights @ (response - design @ line) ** 2) / df

    scatter = 0.0  # Paule and Mandel's estimate: that which brings the mean square down to 1
    if solve(0)[2] > 1:
        scatter = roots.between(lambda v: solve(v)[2] - 1, 0, 4 * float(values.var()) + 1e-9)[0]
    slope, variance, mean_square = solve(scatter)
    return float(slope), float(np.sqrt(variance * mean_square))


def trend(
    errors: Errors, values: Floats, log_influence: Floats, hypothesis: str, tail: float
) -> Trend:
    """Regress log `values` on the year of birth.

    The sampling covariance matters: an error in Z tilts every cohort's value at once.
    """
    assert errors.sample.cohorts is not None
    years, known = cohort_years(errors.sample.cohorts), values > 0
    used = int(known.sum())
    if used < 3:
        raise InputError(
            f"A trend needs 3 cohorts with an estimate, not {used}. Add years.",
            code="too_few_cohorts",
        )
    tests = []
    for spread in errors.spreads(log_influence[:, known], by_cohort=True):
        line = (np.nan, np.nan)
        if np.isfinite(spread.cov).all():
            line = _regress(years[known], np.log(values[known]), spread.cov)
        method = "regression of logs on year of birth"
        tests.append(slope_test(hypothesis, method, *line, used - 2, used, known.size - used, tail))
    return max(tests, key=lambda test: test.se)
