"""Curves with normal errors in which one parameter is non-linear: growth and recruitment."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import optimize, stats

from fishstat.base._checks import Floats
from fishstat.base._intervals import jacobian
from fishstat.base._model import Model


def lowest_on_grid(function: Callable[[float], float], grid: Floats) -> tuple[float, bool]:
    """The lowest minimum of `function` over `grid`, and whether it lies inside the grid."""
    best = int(np.argmin([function(x) for x in grid]))
    if best in (0, len(grid) - 1):
        return float(grid[best]), False
    found = optimize.minimize_scalar(
        lambda shift: function(grid[best] + shift),
        bounds=(grid[best - 1] - grid[best], grid[best + 1] - grid[best]),
        options={"xatol": 1e-10},
    )
    return float(grid[best] + found.x), True


def invert_information(information: Floats) -> Floats:
    """The inverse, whatever the parameters' units; NaN if they cannot be told apart."""
    diagonal = np.diag(information)
    if not (np.isfinite(information).all() and (diagonal > 0).all()):
        return np.full_like(information, np.nan)
    scale = np.outer(np.sqrt(diagonal), np.sqrt(diagonal))
    if np.linalg.cond(information / scale) > 1e13:
        return np.full_like(information, np.nan)
    return np.linalg.inv(information / scale) / scale


class CurveModel(Model):
    """`endog` is a curve plus normal errors. The last parameter is their deviation, sigma."""

    freq_weights: Floats

    def _curve(self, params: Floats) -> Floats:
        raise NotImplementedError

    def _gradient(self, params: Floats) -> Floats:
        """Derivatives of the curve, a column for each of its parameters."""
        raise NotImplementedError

    def loglikeobs(self, params: Any) -> Floats:
        """Each row's log-likelihood."""
        params = self._as_params(params)
        return self.freq_weights * stats.norm.logpdf(self.endog, self._curve(params), params[-1])

    def score_obs(self, params: Any) -> Floats:
        """Each row's derivatives of the log-likelihood."""
        params = self._as_params(params)
        z = (self.endog - self._curve(params)) / params[-1]
        columns = np.column_stack([z[:, None] * self._gradient(params), z**2 - 1])
        return self.freq_weights[:, None] * columns / params[-1]

    def score(self, params: Any) -> Floats:
        """The derivatives of the log-likelihood."""
        return self.score_obs(params).sum(axis=0)

    def hessian(self, params: Any) -> Floats:
        """Differences of `score`. statsmodels' own steps are far longer than a b of 1e-6."""
        point = self._as_params(params)
        # Each step moves the curve by a small share of sigma, whatever the parameter's unit.
        reach = np.append(np.abs(self._gradient(point)).max(axis=0), 1)
        slopes = jacobian(self.score, point, 1e-4 * point[-1] / reach)
        return (slopes + slopes.T) / 2

    def _estimates(
        self, curve_params: list[float], interior: bool, robust: bool = False
    ) -> dict[str, Any]:
        """Arguments for `Results`. `robust` errors hold when the spread is not constant."""
        weights, values = self.freq_weights, np.array(curve_params)
        count = weights.sum()
        df = count - len(values)
        squares = weights * (self.endog - self._curve(values)) ** 2
        sigma = max(np.sqrt(squares.sum() / count), 1e-150)
        gradient = self._gradient(values)
        cov = np.diag([*np.zeros(len(values)), sigma**2 / (2 * df)])
        inverse = invert_information(gradient.T @ (weights[:, None] * gradient))
        sandwich = inverse @ gradient.T @ (squares[:, None] * gradient) @ inverse
        cov[:-1, :-1] = (sandwich if robust else inverse * sigma**2) * count / df
        cov[:-1, :-1] *= 1 if interior else np.nan
        params = np.append(values, sigma)
        return {
            "params": params,
            "cov": cov,
            "llf": self.loglike(params),
            "nobs": count,
            "converged": interior,
            "cov_type": "HC1" if robust else "nonrobust",
            "df_inference": df,
        }
