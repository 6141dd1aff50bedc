"""Tests of the residuals."""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from fishstat.base._checks import Floats
from fishstat.base._errors import Message
from fishstat.production._estimate import Estimate
from fishstat.production._remedies import with_pointer

SIGNIFICANCE = 0.05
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


def residual_doubts(estimate: Estimate) -> list[Message]:
    """Warnings of correlation, which no interval of these fits allows for."""
    warnings = []
    for name, residuals in zip(estimate.problem.series.names, estimate.residuals, strict=True):
        correlation, pvalue = _lag_one(residuals)
        if pvalue < SIGNIFICANCE:
            text = (
                f"The residuals of {name} are correlated from year to year ({correlation:.2f}, "
                f"p = {pvalue:.2g}), which points to noise in the stock as well as the index. The "
                "limits are then too narrow."
            )
            warnings.append(with_pointer(text, code="correlated_residuals"))
    return warnings


def residual_checks(names: tuple[str, ...], by_index: Floats) -> pd.DataFrame:
    from scipy import stats
    from statsmodels.sandbox.stats.runs import runstest_1samp

    rows: dict[str, Any] = {}
    for name, residuals in zip(names, by_index, strict=True):
        seen = residuals[~np.isnan(residuals)]
        runs = normality = math.nan
        if seen.size >= _FEWEST and seen.max() > 1e-5 and seen.min() < -1e-5:
            runs = special.ndtr(runstest_1samp(seen, 0, correction=False)[0])  # too few runs
            normality = stats.shapiro(seen).pvalue
        rmse = math.sqrt(seen @ seen / seen.size) if seen.size else math.nan
        rows[name] = [seen.size, rmse, *_lag_one(residuals), runs, normality]
    columns = ["values", "rmse", "correlation", "p_correlation", "p_runs", "p_normality"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("index")
