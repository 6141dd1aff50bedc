"""The errors of L-hat (Stamper 1975, VII and VIII), with the correlations that the paper omits."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

from fishstat.base._checks import Floats
from fishstat.base._sparse import block_diagonal

Whiten = Callable[[Floats], Floats]
_SIGNIFICANT = 2.71  # the 5% point of a likelihood ratio for a variance at its boundary


class Whitener:
    """Turns differences of successive samples into independent errors of variance 1.

    The samples' covariance is in blocks, one a zone and interval. Differences are summed back to
    levels, whitened by block, and freed of each cohort's unknown strength.
    """

    def __init__(self, samples: pd.DataFrame) -> None:
        groups = samples.groupby(["zone", "start", "end"])
        self.unit, self.slot = groups.ngroup().to_numpy(), groups.cumcount().to_numpy()
        self.series = pd.factorize(samples["series"])[0]
        self.later = np.flatnonzero(np.diff(self.series) == 0) + 1
        self.origin = np.searchsorted(self.series, self.series)
        self.present = self._packed(np.ones((len(samples), 1)))
        self.identity = self.diagonal(np.ones(len(samples)))
        self.shared = self.present * self.present.transpose(0, 2, 1)
        self.strengths = np.eye(self.series.max() + 1)[self.series]

    def _packed(self, columns: Floats) -> Floats:
        packed = np.zeros((self.unit.max() + 1, self.slot.max() + 1, columns.shape[1]))
        packed[self.unit, self.slot] = columns
        return packed

    def diagonal(self, variances: Floats) -> Floats:
        return self._packed(variances[:, None]) * np.eye(self.slot.max() + 1)

    def blocks(self, cov: Any) -> Floats:
        """The blocks of a sparse covariance of the samples."""
        cov, blocks = cov.tocoo(), np.zeros_like(self.identity)
        blocks[self.unit[cov.row], self.slot[cov.row], self.slot[cov.col]] = cov.data
        return blocks

    def matrix(self, blocks: Floats) -> Any:
        """The reverse of `blocks`."""
        order = self.unit * blocks.shape[1] + self.slot
        return block_diagonal(blocks)[order][:, order]

    def using(self, blocks: Floats) -> tuple[Whiten, float]:
        """The whitening function, and the log determinant of the differences' covariance."""
        root = np.linalg.cholesky(blocks + (np.eye(blocks.shape[1]) - self.identity))
        inverse = np.linalg.inv(root)

        def scaled(columns: Floats) -> Floats:
            return (inverse @ self._packed(columns))[self.unit, self.slot]

        basis, triangle = np.linalg.qr(scaled(self.strengths))

        def whiten(differences: Floats) -> Floats:
            steps = np.zeros((self.series.size, differences.size // len(differences)))
            steps[self.later] = -differences.reshape(len(differences), -1)
            levels = steps.cumsum(axis=0)
            white = scaled(levels - levels[self.origin])
            return (white - basis @ (basis.T @ white)).reshape(-1, *differences.shape[1:])

        pivots = np.append(np.diagonal(root, axis1=1, axis2=2), np.diag(triangle))
        return whiten, 2 * float(np.log(np.abs(pivots)).sum())


def extra_variance(
    whitener: Whitener, blocks: Floats, design: Floats, residuals: Floats
) -> tuple[Floats, int, bool]:
    """Rescale `blocks` to the residuals by restricted likelihood, adding terms that are needed.

    Also gives their degrees of freedom, and whether the cohorts of an interval share an error.
    """
    df, typical = len(residuals) - design.shape[1], np.median(blocks[whitener.identity > 0])

    def deviance(trial: Floats) -> tuple[float, float]:
        whiten, log_det = whitener.using(trial)
        pivots = np.abs(np.diag(np.linalg.qr(whiten(np.column_stack([design, residuals])), "r")))
        scale = max(pivots[-1] ** 2 / df, 1e-24 / typical)
        return df * np.log(scale) + log_det + 2 * np.log(pivots[:-1]).sum(), scale

    def needed(base: Floats, term: Floats) -> Floats:
        best = optimize.minimize_scalar(
            lambda x: deviance(base + np.exp(x) * typical * term)[0],
            bounds=(-5, 9),
            options={"xatol": 0.1},
        )
        return np.exp(best.x) * typical * term * (deviance(base)[0] - best.fun > _SIGNIFICANT)

    by_interval = by_catch = 0 * blocks
    # Either term can stand in for the other, so each is judged again once both are in.
    for _ in range(2 if df >= 5 else 0):
        if blocks.shape[1] > 1:
            by_interval = needed(blocks + by_catch, whitener.shared)
        by_catch = needed(blocks + by_interval, whitener.identity)
        if not by_catch.any() or blocks.shape[1] == 1:
            break
    blocks, shared = blocks + by_interval + by_catch, bool(by_interval.any())
    left = max(min(df, len(blocks) - design.shape[1] - 1), 1) if shared else df
    return blocks * deviance(blocks)[1], left, shared
