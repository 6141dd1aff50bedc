"""The errors of an interval's sample when its fish come in landings (Stamper 1975, VI)."""

from dataclasses import dataclass

import numpy as np

from fishstat.base._checks import Floats
from fishstat.catch_sampling._landings import random_sample_cov


@dataclass
class IntervalSample:
    """An interval's sampled landings; a simple random sample is one landing.

    `counts` is landings by classes, and `weights` (the paper's B) is cohorts by classes.
    """

    counts: Floats
    measured: Floats
    sizes: Floats  # each landing's share of the sampled ones
    unsampled: float  # the share of the catch in other landings
    total: float
    weights: Floats
    cohorts: list[tuple]  # the sex and age of each

    def _shares(self) -> Floats:
        return self.sizes @ (self.counts / self.measured[:, None])

    def _cohort_shares(self) -> Floats:
        shares = np.maximum(self.weights @ self._shares(), 0)
        return shares / max(shares.sum(), 1)

    def evidence(self) -> tuple[Floats, Floats]:
        """The sum of squares between landings beyond chance, and its mean at a correlation of 1."""
        n, shares, cohorts = self.measured, self._shares(), self._cohort_shares()
        each = (self.counts / n[:, None]) @ self.weights.T
        squares = n @ (each - n @ each / n.sum()) ** 2
        chance = (n.size - 1) * (self.weights**2 @ shares - (self.weights @ shares) ** 2)
        return squares - chance, (n.sum() - n @ n / n.sum()) * cohorts * (1 - cohorts)

    def cov(self, correlations: dict[tuple, float]) -> Floats:
        """The cohorts' covariance, from chance in the catch (V(c)), fish and landings."""
        shares, cohorts = self._shares(), self._cohort_shares()
        fish = 1 / float(self.sizes**2 @ (1 / self.measured))
        within = random_sample_cov(self.total, shares * fish, fish) + np.diag(shares * self.total)
        alike = np.array([correlations.get(cohort, 0.0) for cohort in self.cohorts])
        # Each cohort varies on its own, as do the fish of no kept age, but the total is known.
        own = np.append(alike * cohorts, alike.mean() * (1 - cohorts.sum()))
        closing = np.eye(cohorts.size, own.size) - cohorts[:, None]
        between = closing * own @ closing.T
        spread = self.unsampled * (self.sizes @ self.sizes) * self.total**2
        return self.weights @ within @ self.weights.T + spread * between


def landing_correlations(samples: list[IntervalSample]) -> dict[tuple, float]:
    """How alike the fish of a landing are, by sex and age, from the analysis of variance.

    It is pooled over intervals: weights from each one's few landings would be mostly noise.
    """
    sums: dict[tuple, Floats] = {}
    for sample in samples:
        for cohort, *pair in zip(sample.cohorts, *sample.evidence(), strict=True):
            sums[cohort] = sums.get(cohort, np.zeros(2)) + pair
    return {c: max(found / full, 0.0) for c, (found, full) in sums.items() if full > 1e-9}
