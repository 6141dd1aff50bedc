"""The algebra of direct and inverse keys (Stamper 1975, V(b))."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse, special

from fishstat.base._checks import Floats
from fishstat.base._errors import InputError, collect_warnings, warn
from fishstat.catch_sampling._bounds import sigin


def shares(values: Floats, axis: int) -> Floats:
    return values / np.maximum(values.sum(axis=axis, keepdims=True), 1e-300)


def inverse_of(gamma: Floats, weights: Floats) -> Floats:
    """The inverse; with spare classes, a weighted mean of the square parts' inverses."""
    root = np.sqrt(weights)
    if np.linalg.matrix_rank(gamma * root[:, None]) < gamma.shape[1]:
        raise InputError(
            "The key is singular: it has fewer length classes than cohorts, or a cohort that is "
            "empty or like others in length. Group the older cohorts.",
            code="singular_key",
        )
    return np.asarray(np.linalg.pinv(gamma * root[:, None]) * root, float)


def inverse_bound(gamma: Floats, sd: Floats) -> Floats:
    """SIGIN for a key; with spare classes, the same first-order bound on the key's range."""
    if gamma.shape[0] == gamma.shape[1]:
        return sigin(gamma, sd)
    rows = gamma.sum(axis=1)
    inverse = np.abs(inverse_of(gamma, (rows > 0) / np.where(rows > 0, rows, 1)))
    return inverse @ sd @ inverse


def determinism_ratios(numbers: Floats, inverse: bool) -> Floats:
    """The paper's A or A', by length class and cohort."""
    if inverse:
        spread = inverse_bound(shares(numbers, 0), np.sqrt(numbers) / numbers.sum(axis=0)).T
    else:
        spread = np.sqrt(numbers) / np.maximum(numbers.sum(axis=1, keepdims=True), 1e-300)
    return spread / np.maximum(numbers.sum(axis=0) / numbers.sum(), 1e-300)


def _most_likely(gamma: Floats, lengths: Floats) -> Floats:
    """Non-negative numbers of greatest likelihood, by the EM algorithm."""
    numbers = np.full(gamma.shape[1], lengths.sum() / gamma.shape[1])
    for _ in range(20_000):
        before, numbers = (
            numbers,
            numbers * ((lengths / np.maximum(gamma @ numbers, 1e-300)) @ gamma),
        )
        if np.abs(numbers - before).max() <= 1e-10 * lengths.sum():
            return numbers
    warn(
        "The likelihood estimate did not converge, because cohorts overlap. Group older ones.",
        code="not_converged",
    )
    return numbers


@dataclass
class KeyPart:
    """Fish by length class and cohort. `errors` has a column for each independent error in them."""

    joint: Floats
    errors: Any
    source: Floats | None = None  # the lengths that a mixture was fitted to

    def sd(self, axis: int) -> Floats:
        """Errors of the shares along `axis`: 1 for the direct key, 0 for lengths at age."""
        classes, cohorts = self.joint.shape
        blocks = [sparse.identity(classes), np.ones((cohorts, cohorts))]
        blocks = blocks if axis else [np.ones((classes, classes)), sparse.identity(cohorts)]
        totals = sparse.kron(*blocks) @ self.errors
        change = self.errors - sparse.diags(shares(self.joint, axis).ravel()) @ totals
        size = np.sqrt(np.asarray(change.power(2).sum(axis=1))).reshape(classes, cohorts)
        return size / np.maximum(self.joint.sum(axis=axis, keepdims=True), 1e-300)

    @cached_property
    def _length_variances(self) -> Floats:
        return self.sd(0) ** 2

    def looks_stratified(self) -> bool:
        """Whether many classes hold the same, largest number of fish, as a quota leaves them."""
        fish = self.joint.sum(axis=1)
        full = np.isclose(fish, fish.max()).sum()
        return bool(fish.max() >= 5 and full >= max(4, np.count_nonzero(fish) / 3))

    def nearest(self, rows: Any) -> Any:
        """The nearest class with aged fish to each of `rows`."""
        known = np.flatnonzero(self.joint.any(axis=1))
        distinct, each = np.unique(rows, return_inverse=True)
        return known[np.abs(distinct[:, None] - known).argmin(axis=1)][each]

    def misfits(self, lengths: Floats, numbers: Floats, measured: float) -> bool:
        """Whether these lengths are unlike any mix of the cohorts, beyond chance and by over 5%."""
        seen, mix = lengths / lengths.sum(), numbers / lengths.sum()
        fitted, df = shares(self.joint, 0) @ mix, self.joint.any(axis=1).sum() - mix.size
        variance = np.maximum(seen, fitted) / measured + self._length_variances @ mix**2
        statistic = ((seen - fitted) ** 2 / np.maximum(variance, 1e-300)).sum()
        misplaced = np.abs(seen - fitted).sum() / 2
        return bool(df > 0 and misplaced > 0.05 and special.chdtrc(df, statistic) < 0.001)

    def split(self, lengths: Floats, method: str) -> tuple[Floats, Floats, Floats]:
        """Numbers by cohort; the paper's B; and the numbers' response to each error of the key."""
        by_length, cohorts = self.joint.sum(axis=1), self.joint.shape[1]
        known = by_length > 0
        lengths = lengths * known
        if method == "direct":
            weights = shares(self.joint, 1).T
            raised = lengths / np.where(known, by_length, 1)
            slopes = (np.eye(cohorts)[:, None, :] - weights[:, :, None]) * raised[:, None]
            numbers = weights @ lengths
        else:
            gamma = shares(self.joint, 0)
            if not self.joint.any(axis=0).all():
                raise InputError(
                    "A part of the key has no aged fish of some cohort, so it cannot be inverted. "
                    "Group the scarce ages with group(ages=), or make the key in fewer parts.",
                    code="singular_key",
                )
            weights = inverse_of(gamma, known / np.where(known, by_length, 1))
            numbers = weights @ lengths
            if method == "likelihood" and lengths.any():
                numbers = _most_likely(gamma, lengths)
                floor = 1e-4 * lengths.sum() / cohorts
                weights = inverse_of(gamma, known / np.where(known, gamma @ (numbers + floor), 1))
            raised = numbers / self.joint.sum(axis=0)
            slopes = (np.eye(cohorts)[:, None, :] - weights[:, :, None]) * raised
        return numbers, weights, (self.errors.T @ slopes.reshape(cohorts, -1).T).T

    def bound(self, method: str) -> Floats:
        """The paper's tau(B), by cohort and class."""
        if method == "direct":
            return self.sd(1).T
        with collect_warnings():
            return inverse_bound(shares(self.joint, 0), self.sd(0))
