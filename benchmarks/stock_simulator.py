"""Histories of F for the simulated stocks of the studies and the tests."""

import numpy as np

from fishstat.data._simulate_stock import FBAR, SURVEYS, simulate_stock, steady

__all__ = ["FBAR", "SURVEYS", "doubling", "falling", "jumping", "simulate_stock", "steady"]


def doubling(years, over=5):
    """From 0.25 to 0.5 in the last years."""
    return np.interp(np.arange(years), [years - 1 - over, years - 1], [0.25, 0.5])


def jumping(years):
    """From 0.3 to 0.6 at a stroke, for the last two years."""
    return np.where(np.arange(years) < years - 2, 0.3, 0.6)


def falling(years):
    """From 0.8 to 0.25 through the second half."""
    return np.interp(np.arange(years), [years / 2, years - 1], [0.8, 0.25])
