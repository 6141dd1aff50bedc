"""The sandwich over years, with Bell and McCaffrey's correction for leverage and their df.

Fitted cohort sizes absorb much of a year's residual, so the plain sandwich is too small.
"""

from collections.abc import Iterator

import numpy as np

from fishstat.base._checks import Floats
from fishstat.dsa._fit._estimate import Estimate


class YearSandwich:
    """The covariance of quantities with this `influence`, once `fitted` (whitened) is fitted."""

    def __init__(self, estimate: Estimate, fitted: Floats, influence: Floats) -> None:
        cells, expected, year = estimate.sample.cells, estimate.terms.expected, estimate.sample.year
        assert year is not None
        _, first, self._year = np.unique(year, return_index=True, return_inverse=True)
        self._slot = np.arange(year.size) - first[self._year]  # cells are in order of year
        root = np.sqrt(expected)[:, None]
        self._per_count = 1 / np.where(root > 0, root, np.inf)
        totals = np.maximum(cells.by_group(expected), 1e-300)
        member = (cells.group[:, None] == np.arange(cells.groups)) / np.sqrt(totals)
        self._basis = basis = root * np.hstack([member, fitted])
        pearson = (cells.counts - expected)[:, None] * self._per_count
        pearson -= basis @ (basis.T @ pearson)

        blocks, weights = self._by_year(basis), self._by_year(root * influence)
        left, singular, _ = np.linalg.svd(blocks, full_matrices=False)
        room = 1 - singular**2
        stretch = np.where(room > 1e-8, 1 / np.sqrt(np.maximum(room, 1e-8)), 0) - 1
        self._weights = weights + left @ (stretch[:, :, None] * (left.swapaxes(1, 2) @ weights))
        self._absorbed = blocks.swapaxes(1, 2) @ self._weights
        scores = (self._weights * self._by_year(pearson)).sum(axis=1)
        # With as many parameters as cells, nothing is left over to measure the error.
        spare = np.count_nonzero(root) > np.count_nonzero(basis.any(axis=0))
        self.cov = scores.T @ scores * (1 if spare else np.nan)

    def _by_year(self, values: Floats) -> Floats:
        stacked = np.zeros((self._year[-1] + 1, self._slot.max() + 1, values.shape[1]))
        stacked[self._year, self._slot] = values
        return stacked

    @property
    def df(self) -> Floats:
        absorbed = self._absorbed.transpose(2, 0, 1)
        gram = -absorbed @ absorbed.swapaxes(1, 2)
        years = np.arange(gram.shape[1])
        gram[:, years, years] += (self._weights**2).sum(axis=1).T
        trace = np.trace(gram, axis1=1, axis2=2)
        return np.maximum(trace**2 / np.maximum((gram**2).sum(axis=(1, 2)), 1e-300), 1)

    def weights_by_year(self) -> Iterator[Floats]:
        """Each year's score as weights on all the cells' counts."""
        for year, absorbed in enumerate(self._absorbed):
            own = self._weights[year, self._slot] * (self._year == year)[:, None]
            yield (own - self._basis @ absorbed) * self._per_count
