"""Fit a state-space model by the Laplace approximation, and draw from it.

A model is a `Problem`: plain arrays that make a kernel, a subclass of `_ext.laplace.Laplace`. Its
unknowns are a block of states for each time step, then the constants. A `state` vector holds
those, then the log standard deviation of each `Noise`, then the correlation of each.
"""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, special

from fishstat._ext.laplace import Laplace
from fishstat.base._checks import Floats

TOLERANCE = 5e-4  # on the log scale of every state and standard deviation
_EXACT = 1e-8
_NUDGE = 1e-4
_UNIFORM = 12  # the precision of a correlation that is only known to lie between 0 and 1
_ACCELERATED_ROUNDS, _PLAIN_ROUNDS = 100, 1000


class Status(IntEnum):
    CONVERGED = 0
    NOT_SETTLED = 1
    NO_MODE = 2
    SINGULAR = 3

    @property
    def words(self) -> str:
        return (
            "converged",
            "the variances did not settle",
            "no most likely states were found",
            "the data do not determine the states",
        )[self]


class Noise(NamedTuple):
    """The errors of one group of rows. Their prior counts as `prior_weight` observations.

    Rows that follow one another are correlated. The standard deviation is then that of each row if
    `stationary`, and otherwise that of the part which the row before does not predict.
    """

    name: str
    prior_sd: float
    prior_weight: float = 2
    student_df: float = np.inf
    highest_correlation: float = 0
    stationary: bool = False
    first_correlation: float = 0
    correlation_name: str = ""


@dataclass(frozen=True, eq=False)
class Layout:
    """The unknowns and the rows. `weight` multiplies a row's precision, and 0 hides the row."""

    steps: int
    block: int
    border: int
    entries: int  # at least the number of derivatives
    group: NDArray[np.intc]
    weight: Floats
    follows: NDArray[np.uint8]
    noises: tuple[Noise, ...]

    @property
    def size(self) -> int:
        return self.steps * self.block + self.border

    @property
    def work(self) -> float:
        """About the multiplications in one factorisation."""
        return self.steps * self.block * float(self.block + self.border) ** 2

    @property
    def student_df(self) -> Floats:
        """Each row's degrees of freedom, infinite for normal errors."""
        return np.array([noise.student_df for noise in self.noises])[self.group]

    def arguments(self) -> tuple[Any, ...]:
        """Those of the kernel's constructor."""
        noise = np.array([noise[1:6] for noise in self.noises], float)
        sizes = self.steps, self.block, self.border, self.entries
        return *sizes, self.group, self.weight, self.follows, noise

    def state(self, unknowns: Floats) -> Floats:
        """A state with these unknowns, and the noises at their priors."""
        sds, correlations = np.array([(n.prior_sd, n.first_correlation) for n in self.noises]).T
        return np.concatenate([unknowns, np.log(sds), correlations])

    @cached_property
    def parameters(self) -> dict[str, int]:
        """The position in a state of each standard deviation, and then of each correlation."""
        places = {noise.name: self.size + i for i, noise in enumerate(self.noises)}
        return places | {
            noise.correlation_name: places[noise.name] + len(self.noises)
            for noise in self.noises
            if noise.correlation_name
        }


class Problem(Protocol):
    @property
    def layout(self) -> Layout: ...
    def kernel(self) -> Laplace: ...


Posed = TypeVar("Posed", bound=Problem)


class LaplaceFit(Generic[Posed]):
    """A problem at one state, which is its estimate if `status` is CONVERGED."""

    def __init__(self, problem: Posed, state: Floats, status: int = 0, rounds: int = 0) -> None:
        self.problem, self.layout, self.state = problem, problem.layout, state
        self.status, self.rounds = Status(status), rounds

    def __reduce__(self) -> tuple[Any, ...]:  # a kernel cannot be pickled, so it is made again
        return LaplaceFit, (self.problem, self.state, self.status, self.rounds)

    @property
    def converged(self) -> bool:
        return self.status == Status.CONVERGED

    @property
    def states(self) -> Floats:
        """The states, one row a step."""
        return self.state[: self.layout.steps * self.layout.block].reshape(self.layout.steps, -1)

    @property
    def constants(self) -> Floats:
        return self.state[self.layout.size - self.layout.border : self.layout.size]

    @property
    def sds(self) -> Floats:
        return np.exp(self.state[self.layout.size :][: len(self.layout.noises)])

    @property
    def params(self) -> Floats:
        """The values of `layout.parameters`."""
        return np.append(self.sds, self.state[[*self.layout.parameters.values()][self.sds.size :]])

    def _state_with(self, params: Floats) -> Floats:
        state, count = self.state.copy(), len(self.layout.noises)
        places = [*self.layout.parameters.values()]
        state[places] = np.append(np.log(params[:count]), params[count:])
        return state

    def with_params(self, params: Floats) -> "LaplaceFit[Posed]":
        """The mode of the unknowns under these parameters."""
        state = self._state_with(params)
        return LaplaceFit(self.problem, state, self.problem.kernel().mode(state, _EXACT))

    @cached_property
    def kernel(self) -> Laplace:
        """A kernel with its rows, its factor and its covariances at this state. Only read it."""
        kernel = self.problem.kernel()
        if kernel.mode(self.state.copy(), np.inf):
            np.asarray(kernel.normal.cells)[:] = np.nan
        kernel.rows_at(self.state)
        return kernel

    @property
    def residuals(self) -> Floats:
        return np.array(self.kernel.residual)

    @property
    def row_variances(self) -> Floats:
        """The variance that the unknowns' errors give to each row."""
        return np.array(self.kernel.variance)

    def draw(self, normals: Floats) -> Floats:
        """Turn rows of standard normal numbers into draws of the unknowns."""
        rows = np.array(normals, float, order="C", ndmin=2)
        self.kernel.normal.solve(rows, True)
        return rows + self.state[: self.layout.size]

    def whitened(self) -> tuple[Floats, Any]:
        """Independent residuals of variance 1, and their derivatives as a sparse matrix."""
        kernel, rows = self.kernel, self.layout.group.size
        used = kernel.first[rows]
        parts = (
            np.array(kernel.slope[:used]),
            np.array(kernel.column[:used]),
            np.array(kernel.first),
        )
        slopes = sparse.csr_array(parts, (rows, self.layout.size))
        # Student's t has (df + 1) / (df + 3) of a normal's information.
        scale = np.sqrt(np.asarray(kernel.precision) * (1 - 2 / (self.layout.student_df + 3)))
        lagged = -(scale * np.asarray(kernel.carry))[1:]
        whiten = sparse.csr_array(sparse.diags([scale, lagged], [0, -1]))
        return whiten @ self.residuals, whiten @ slopes

    def log_likelihood(self) -> float:
        """The Laplace approximation, without the priors of the noises."""
        if not self.converged:
            return -np.inf
        kernel, counted = self.kernel, self.layout.weight > 0
        df = self.layout.student_df
        heavy = df[counted & np.isfinite(df)] / 2
        total = np.log(np.asarray(kernel.precision)[counted]).sum() - kernel.misfit
        total += (self.layout.size - counted.sum()) * np.log(2 * np.pi)
        total += (2 * (special.gammaln(heavy + 0.5) - special.gammaln(heavy)) - np.log(heavy)).sum()
        return float(total - kernel.normal.log_determinant) / 2

    def _score(self, kernel: Laplace, params: Floats) -> Floats:
        """The slopes of the log-likelihood with the priors, by Fisher's identity.

        One step from this mode is enough for the model linearised here.
        """
        noises, state = self.layout.noises, self._state_with(params)
        variance = params[: len(noises)] ** 2
        if kernel.mode(state, np.inf):
            return np.nan * params
        rows, squares, leverage, pairs, own, cross, earlier = np.asarray(kernel.moments).T
        prior_sd, weight, stationary = np.array([(*n[1:3], n.stationary) for n in noises]).T
        by_log_sd = squares + leverage - rows + weight * (prior_sd**2 / variance - 1)
        c = state[-len(noises) :]
        left = 1 - stationary * c**2
        misfit = (own - 2 * c * cross + c**2 * earlier) / variance / left
        by_c = ((cross - c * earlier) / variance + stationary * c * (pairs - misfit)) / left
        places = np.array([*self.layout.parameters.values()]) - self.layout.size
        return np.append(by_log_sd, by_c)[places]

    def at_bounds(self) -> list[str]:
        """The correlations that ended at 0 or at their highest value."""
        found = zip(self.layout.noises, self.state[-len(self.layout.noises) :], strict=True)
        return [
            noise.correlation_name
            for noise, value in found
            if noise.correlation_name and not 0 < value < noise.highest_correlation
        ]

    def covariance_of_params(self) -> Floats:
        """From the curvature of the log-likelihood with the priors; NaN if it has no peak."""
        params, bounded = self.params, self.at_bounds()
        free = np.array([name not in bounded for name in self.layout.parameters])
        unit = np.where(np.arange(params.size) < self.sds.size, params, 1)
        kernel = self.problem.kernel()
        here = self._score(kernel, params)
        moved = params + _NUDGE * np.diag(unit)[free]
        curvature = np.array([here - self._score(kernel, at) for at in moved])[:, free] / _NUDGE
        curvature = (curvature + curvature.T) / 2
        # The likelihood can still rise where the moments put a correlation. Its curvature is then
        # taken on the scale of log(1 - correlation).
        rising = np.maximum(here, 0)[self.sds.size :] / (1 - params[self.sds.size :])
        curvature += np.diag(np.append(0 * self.sds, _UNIFORM + rising)[free])
        peaked = np.isfinite(curvature).all() and np.linalg.eigvalsh(curvature)[0] > 0
        cov = np.zeros((params.size, params.size))
        cov[np.ix_(free, free)] = np.linalg.inv(curvature) if peaked else np.nan
        return cov * np.outer(unit, unit)


def fit_laplace(problem: Posed, start: Floats, tolerance: float = TOLERANCE) -> LaplaceFit[Posed]:
    """Estimate the whole state. Plain rounds are slower but surer, so they are the second try."""
    kernel, state = problem.kernel(), start.copy()
    status, rounds = kernel.fit(state, tolerance, _ACCELERATED_ROUNDS, True)
    if status != Status.CONVERGED:
        state = start.copy()
        status, more = kernel.fit(state, tolerance, _PLAIN_ROUNDS, False)
        rounds += more
    return LaplaceFit(problem, state, status, rounds)
