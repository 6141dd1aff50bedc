"""The stock at the end of the data, with the errors of the fit."""

from typing import NamedTuple

import numpy as np
from scipy import special

from fishstat.base._checks import Floats
from fishstat.production._estimate import FISHING, MEAN
from fishstat.production._projection import Stocks
from fishstat.production._state_space._estimate import StateEstimate
from fishstat.production._state_space._problem import ROW

DIMENSIONS = 5
_DRAWN = [ROW[name] for name in ("fmsy", "bmsy", "shape", "b_bmsy")]


class Present(NamedTuple):
    """`rate` is the last year's F, and `rate_error` its ratio to the estimate."""

    stocks: Stocks
    rate: Floats
    rate_error: Floats


def present(fit: StateEstimate, normals: Floats, process_sd: float | None = None) -> Present:
    """A draw for each column of `DIMENSIONS` standard normal numbers. Zeros give the estimate."""
    last = fit.years[fit.problem.last]
    rows = np.vstack([fit.quantities[_DRAWN], last[MEAN]])
    variances, axes = np.linalg.eigh(rows[:, 1:] @ fit.cov @ rows[:, 1:].T)
    errors = (axes * np.sqrt(np.maximum(variances, 0))) @ axes.T @ normals
    fmsy, bmsy, shape, status, _ = np.exp(rows[:, :1] + errors)
    p = shape - 1 if fit.problem.p is None else np.full(shape.size, float(fit.problem.p))
    peak = special.inv_boxcox(-1.0, -p)  # B_MSY / K
    stocks = Stocks(
        r=fmsy * (1 + p),
        K=bmsy / peak,
        p=p,
        final_depletion=status * peak,
        bmsy=bmsy,
        fmsy=fmsy,
        exact=True,
        process_sd=fit.sds[0] if process_sd is None else process_sd,
        noise_mean=(p - 1) * fit.sds[0] ** 2 / 4,
        late_share=fit.problem.late_share,
    )
    return Present(stocks, last[FISHING, 0] * np.exp(-errors[-1]), np.exp(-errors[-1]))


def estimated_stock(fit: StateEstimate) -> Stocks:
    return present(fit, np.zeros((DIMENSIONS, 1))).stocks
