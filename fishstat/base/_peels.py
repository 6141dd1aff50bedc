"""Scores of fits that were denied their last years."""

import numpy as np
import pandas as pd


def mohns_rho(peeled: pd.DataFrame, full: pd.DataFrame) -> pd.Series:
    """The mean relative difference of the shorter fits from the full one (Mohn 1999)."""
    return (peeled / full - 1).mean().rename("mohns_rho")


def mase(predictions: pd.DataFrame, by: str) -> pd.Series:
    """The mean absolute log error of the column predicted, over that of the column naive."""
    whole = predictions.dropna()
    with np.errstate(divide="ignore"):
        misses = np.log(whole.div(whole["observed"], axis=0)).abs()
    misses = misses.groupby(by).mean()
    return (misses["predicted"] / misses["naive"]).rename("mase")
