"""How sure a Laplace fit's states are, with two allowances for what its model leaves out."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fishstat.base._checks import Floats
from fishstat.base._laplace import LaplaceFit

_NUDGE = 1e-4


class StateErrors:
    """Covariances that hold when the rows of a cluster share part of their error.

    A row of `clusters` has the first row of one, the row after its last, and its kind. Each kind
    has one correlation, estimated from the residuals. With the normal matrix H, and E for what the
    correlations add to the gradient's variance, the covariance is the sandwich H^-1 (H + E) H^-1.
    Its second part is the derivative of (H - t E)^-1 in t, so its cost too is linear in the steps.
    """

    def __init__(self, fit: LaplaceFit, clusters: NDArray[np.intc], kinds: int) -> None:
        self.fit, self._clusters = fit, clusters
        sums, explained = fit.kernel.cluster_sums(clusters)
        first, last, kind = clusters.T
        size = last - first
        left = 1 - explained / size  # the share of a shared error that stays in the residuals
        excess = np.bincount(kind, sums**2 - size * left, kinds)
        expected = np.bincount(kind, size * (size - 1) * left**2, kinds)
        self.correlations = np.clip(np.nan_to_num(excess) / np.maximum(expected, 1), 0, 1)
        self._nudged = fit.kernel
        if self.correlations.any():
            self._nudged = fit.problem.kernel()
            self._nudged.with_clusters(fit.state, clusters, -_NUDGE * self.correlations[kind])

    @cached_property
    def _cells(self) -> tuple[Floats, Floats]:
        layout = self.fit.layout
        plain, nudged = (np.asarray(k.normal.cells) for k in (self.fit.kernel, self._nudged))
        corner = plain.size - 1 - layout.border**2
        blocks = [
            cells[:corner].reshape(layout.steps, layout.block, -1)[:, :, : layout.block]
            for cells in (plain, nudged)
        ]
        constants = [cells[corner : -1 : layout.border + 1] for cells in (plain, nudged)]
        return _sandwich(*blocks), _sandwich(*constants)

    @property
    def of_constants(self) -> Floats:
        """The variances of the constants."""
        return self._cells[1]

    def variances(self, gradients: Floats) -> Floats:
        """Those of quantities of single steps, given gradients by step, quantity and state."""
        return np.maximum(((gradients @ self._cells[0]) * gradients).sum(axis=-1), 0)

    def draw(self, random: np.random.Generator, count: int) -> Floats:
        """Errors of all the unknowns, a row a draw: what such errors in the rows would cause."""
        slopes = self.fit.whitened()[1]
        errors = random.standard_normal((count, slopes.shape[0]))
        for first, last, kind in self._clusters:
            shared = self.correlations[kind]
            errors[:, first:last] *= np.sqrt(1 - shared)
            errors[:, first:last] += np.sqrt(shared) * random.standard_normal((count, 1))
        moves = np.ascontiguousarray(errors @ slopes)
        self.fit.kernel.normal.solve(moves)
        return moves

    def covariance_with(self, gradient: Floats) -> Floats:
        """That of every unknown with the quantity that has this gradient, or with each row's."""
        plain, nudged = np.array([np.atleast_2d(gradient)] * 2)
        self.fit.kernel.normal.solve(plain)
        self._nudged.normal.solve(nudged)
        return _sandwich(plain, nudged).reshape(gradient.shape)


def _sandwich(plain: Floats, nudged: Floats) -> Floats:
    return plain + (nudged - plain) / _NUDGE


def shift_for(fit: LaplaceFit, pattern: Floats) -> tuple[Floats, float]:
    """How the unknowns would move if the residuals' mean were a free multiple of `pattern`.

    The move is shrunk as James and Stein's estimate is, to nothing if the multiple is within one
    standard error of 0. The second value is the multiple over its standard error.
    """
    kernel = fit.kernel
    first, carry = np.asarray(kernel.first), np.asarray(kernel.carry)
    weights = np.asarray(kernel.precision) * (pattern - carry * np.roll(pattern, 1))
    weights -= np.roll(carry * weights, -1)
    entries = np.asarray(kernel.slope[: first[-1]]) * np.repeat(weights, np.diff(first))
    pull = np.bincount(np.asarray(kernel.column[: first[-1]]), entries, fit.layout.size)
    move = np.array([pull])
    kernel.normal.solve(move)
    information = weights @ pattern - pull @ move[0]
    if not information > 1e-6 * (weights @ pattern):
        return np.zeros(pull.size), 0.0
    score = float(weights @ fit.residuals / np.sqrt(information))
    return move[0] * score / np.sqrt(information) * (1 - 1 / max(score**2, 1)), score
