"""One-step-ahead residuals of a Laplace fit (Thygesen et al. 2017), by an information filter.

Residuals from the fitted states are correlated and too small. These are each observation's error
when it is predicted from the earlier ones alone, in the model linearised at its mode. If the model
is right, they are independent and standard normal.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from fishstat.base._checks import Floats
from fishstat.base._laplace import LaplaceFit

_VAGUE = 1e-6  # the precision that stands for a flat prior
_UNINFORMED = 100.0  # a prediction this many standard deviations wide is none


def one_step_residuals(fit: LaplaceFit, observed: NDArray[np.bool_]) -> Floats:
    """Observed less predicted, standardised, for the `observed` rows; NaN where nothing predicts.

    Within a step, observations are taken in the order of their rows.
    """
    layout, block = fit.layout, fit.layout.block
    states, width = layout.steps * block, 2 * block + layout.border
    residuals, slopes = fit.whitened()
    entries = slopes.tocoo()
    is_state = entries.col < states
    step = np.zeros(residuals.size, np.intp)
    np.maximum.at(step, entries.row[is_state], entries.col[is_state] // block)
    # Columns of one step: the states before it, its own states, the constants.
    local = entries.col - np.where(is_state, (step[entries.row] - 1) * block, states - 2 * block)
    slopes = type(slopes)((entries.data, (entries.row, local)), (residuals.size, width))
    order = np.lexsort((observed, step))
    slopes, ends = slopes[order], np.searchsorted(step[order], np.arange(layout.steps + 1))
    carried = np.r_[:block, 2 * block : width]
    information, pull = _VAGUE * np.eye(width - block), np.zeros(width - block)
    errors = np.full(residuals.size, np.nan)
    for first, last in pairwise(ends):
        rows, dense = order[first:last], slopes[first:last].toarray()
        process, seen = dense[~observed[rows]], dense[observed[rows], block:]
        joint, joint_pull = process.T @ process, -process.T @ residuals[rows[~observed[rows]]]
        joint[np.ix_(carried, carried)] += information
        joint_pull[carried] += pull
        joint[block : 2 * block, block : 2 * block] += _VAGUE * np.eye(block)
        gain = np.linalg.solve(joint[:block, :block], joint[:block, block:]).T
        information = joint[block:, block:] - gain @ joint[:block, block:]
        pull = joint_pull[block:] - gain @ joint_pull[:block]
        rows = rows[observed[rows]]
        errors[rows] = _innovations(information, pull, seen, residuals[rows])
        information, pull = information + seen.T @ seen, pull - seen.T @ residuals[rows]
    return errors[observed]


def _innovations(information: Floats, pull: Floats, slopes: Floats, residuals: Floats) -> Floats:
    if not residuals.size:
        return residuals
    try:
        factor = np.linalg.cholesky(information)
        scaled = np.linalg.solve(factor, np.c_[pull, slopes.T])
        spread = np.linalg.cholesky(scaled[:, 1:].T @ scaled[:, 1:] + np.eye(residuals.size))
    except np.linalg.LinAlgError:  # rounding, while the priors are still flat
        return np.full(residuals.size, np.nan)
    misses = -(residuals + scaled[:, 0] @ scaled[:, 1:])
    errors = np.linalg.solve(spread, misses)
    return np.where(spread.diagonal() < _UNINFORMED, errors, np.nan)
