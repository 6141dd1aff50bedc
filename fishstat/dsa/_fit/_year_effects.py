"""Year-to-year noise, pooled over cohorts, for errors of quantities that belong to one cohort.

A cohort is seen in a handful of years, too few to measure its own noise. So the totals of each
cohort in each year are given four variances, estimated by restricted maximum likelihood from what
is left once every cohort has its own size and mortality: counting noise, noise in proportion to
the total, a year effect on all ages, and a year effect that tilts the age composition.
"""

from typing import Any

import numpy as np
from scipy import linalg, sparse

from fishstat.base._checks import Floats
from fishstat.dsa._fit._estimate import Estimate

_ITERATIONS = 60


class YearEffects:
    """The four variances of one fit."""

    def __init__(self, estimate: Estimate) -> None:
        cells, terms, year = estimate.sample.cells, estimate.terms, estimate.sample.year
        assert year is not None
        self._expected = expected = terms.expected
        self._age = cells.middle / cells.pivot - 1
        blocks, block = np.unique(year * cells.groups + cells.group, return_inverse=True)
        cell = np.arange(year.size)
        self._by_block = sparse.csr_array((expected, (block, cell)))
        self._by_year = sparse.csr_array((expected, (year, cell)))
        fitted = np.bincount(block, expected)
        seen = fitted > 1e-9 * fitted.max()
        block_year, block_group = np.divmod(blocks[seen], cells.groups)
        fitted, observed = fitted[seen], np.bincount(block, cells.counts)[seen]
        means = (self._by_block @ np.column_stack([terms.scores, self._age]))[seen] / fitted[
            :, None
        ]
        member = (block_group[:, None] == np.arange(cells.groups)).astype(float)
        design = np.hstack([member, member * means[:, :1], means[:, 1 : estimate.free]])
        contrasts = linalg.null_space(design.T, rcond=1e-9)
        self._df = contrasts.shape[1]
        self._unit = float(np.median(fitted))
        same_year = (block_year[:, None] == block_year).astype(float)
        shapes = [
            np.diag(self._unit / fitted),
            np.eye(fitted.size),
            same_year,
            same_year * np.outer(means[:, 2], means[:, 2]),
        ]
        # The square root keeps zeros finite and large ratios tame.
        residuals = contrasts.T @ (2 * np.sqrt(observed / fitted) - 2)
        self._variances, self._uncertainty = _restricted_likelihood(
            residuals, np.array([contrasts.T @ shape @ contrasts for shape in shapes])
        )

    def covariance(self, influence: Floats) -> tuple[Floats, Any]:
        """The covariance of the quantities, and Satterthwaite's df for each."""
        loadings = [
            np.sqrt(self._unit * self._expected)[:, None] * influence,
            self._by_block @ influence,
            self._by_year @ influence,
            self._by_year @ (self._age[:, None] * influence),
        ]
        parts = np.array([loading.T @ loading for loading in loadings])
        cov = np.tensordot(self._variances, parts, 1)
        weights = np.diagonal(parts, axis1=1, axis2=2)
        noise = np.einsum("kq,kl,lq->q", weights, self._uncertainty, weights)
        df = 2 * np.diag(cov) ** 2 / np.maximum(noise, 1e-300)
        return cov, np.clip(np.nan_to_num(df), min(self._df, 2) or 1, max(self._df, 1))


def _restricted_likelihood(residuals: Floats, shapes: Floats) -> tuple[Floats, Floats]:
    """Non-negative variances of `shapes` by minorise-maximise steps, and their covariance."""
    count = len(shapes)
    square = float(residuals @ residuals)
    if residuals.size == 0 or square < 1e-20:
        return np.full(count, 0.0 if residuals.size else np.nan), np.zeros((count, count))
    sizes = np.trace(shapes, axis1=1, axis2=2)
    variances = np.where(sizes > 1e-9, square / count / np.maximum(sizes, 1e-9), 0)
    floor = 1e-9 * square / residuals.size * np.eye(residuals.size)
    for _ in range(_ITERATIONS):
        precision = np.linalg.inv(np.tensordot(variances, shapes, 1) + floor)
        weighted = precision @ residuals
        reach = np.maximum(np.tensordot(shapes, precision, 2), 1e-300)
        variances = variances * np.sqrt(np.maximum(shapes @ weighted @ weighted, 0) / reach)
    active = variances * reach > 0.01 * residuals.size
    products = precision @ shapes * (variances * active)[:, None, None]
    information = np.einsum("kij,lji->kl", products, products) / 2
    return variances, np.linalg.pinv(information, 1e-8) * np.outer(variances, variances)
