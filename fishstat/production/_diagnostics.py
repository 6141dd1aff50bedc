"""Tests of the residuals."""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from fishstat.base._checks import Floats
from fishstat.base._errors import Message
from fishstat.production._estimate import Estimate

SIGNIFICANCE = 0.05
_WARNING_LEVEL = 0.01
_FEWEST = 8


def _lag_one(residuals: Floats) -> tuple[float, float]:
    """The correlation of neighbouring years, and its one-sided p-value."""
    products = residuals[1:] * residuals[:-1]
    products, seen = products[~np.isnan(products)], residuals[~np.isnan(residuals)]
    if products.size < _FEWEST - 1 or np.abs(seen).max() < 1e-5:
        return math.nan, math.nan
    correlation = float(products.sum() / (seen @ seen))
    score = (correlation + 1 / seen.size) * seen.size / math.sqrt(products.size)
    return correlation, special.ndtr(-score)


def residual_doubts(estimate: Estimate) -> tuple[list[Message], list[Message]]:
    """Notes and, where it is plain, warnings of correlation, which no interval here allows for."""
    notes: list[Message] = []
    warnings: list[Message] = []
    for name, residuals in zip(estimate.problem.series.names, estimate.residuals, strict=True):
        correlation, pvalue = _lag_one(residuals)
        if pvalue < SIGNIFICANCE:
            (warnings if pvalue < _WARNING_LEVEL else notes).append(
                Message(
                    f"The residuals of {name} are correlated from year to year ({correlation:.2f}, "
                    f"p = {pvalue:.2g}), so the limits are too narrow. Look at the residuals, and "
                    'compare with error="process" (--error process).',
                    code="correlated_residuals",
                )
            )
    return notes, warnings


def residual_checks(estimate: Estimate) -> pd.DataFrame:
    from scipy import stats
    from statsmodels.sandbox.stats.runs import runstest_1samp

    rows: dict[str, Any] = {}
    for name, residuals in zip(estimate.problem.series.names, estimate.residuals, strict=True):
        seen = residuals[~np.isnan(residuals)]
        runs = normality = math.nan
        if seen.size >= _FEWEST and seen.max() > 1e-5 and seen.min() < -1e-5:
            runs = special.ndtr(runstest_1samp(seen, 0, correction=False)[0])  # too few runs
            normality = stats.shapiro(seen).pvalue
        rows[name] = [seen.size, math.sqrt(np.mean(seen**2)), *_lag_one(residuals), runs, normality]
    columns = ["values", "rmse", "correlation", "p_correlation", "p_runs", "p_normality"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("index")
