"""Counts in age classes, and the likelihood kernel's view of them.

The kernel works in `level` = log(Z alpha pivot^alpha) and alpha, where the pivot is an age amid
the fish. Unlike Z and alpha, these two are nearly uncorrelated.
"""

import math
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from fishstat._ext.survival_likelihood import Likelihood
from fishstat.base._checks import Floats, Indices


class Status(IntEnum):
    """Where the kernel's search ended."""

    INTERIOR = 0
    NO_MORTALITY = 1
    ALPHA_AT_FLOOR = 2
    ALPHA_AT_CEILING = 3
    FLAT = 4
    NOT_CONVERGED = 5


class Fit(NamedTuple):
    """A row of the kernel's output, or the columns of several rows."""

    level: Any
    alpha: Any
    status: Any
    iterations: Any
    llf: Any
    by_level: Any
    by_alpha: Any
    by_level_level: Any
    by_level_alpha: Any
    by_alpha_alpha: Any

    @property
    def information(self) -> Floats:
        mixed = self.by_level_alpha
        return -np.array([[self.by_level_level, mixed], [mixed, self.by_alpha_alpha]])


class Terms(NamedTuple):
    """What a pair of parameters implies for each cell."""

    log_probability: Floats  # within the cell's group; a log density for exact ages
    scores: Floats  # its derivatives by level and alpha
    expected: Floats  # fitted counts; for exact ages the observed weights stand in
    log_normaliser: Floats  # by group: log of summed effort x mass, relative to S(pivot)
    normaliser_scores: Floats


@dataclass(frozen=True)
class Cells:
    """Rows of (class, count, effort, group); multinomial within each group."""

    lower: Floats
    upper: Floats
    counts: Floats
    effort: Floats
    group: Indices
    deaths: bool
    exact: bool
    pivot: float
    class_lower: Floats  # distinct classes, as log(age / pivot)
    class_upper: Floats
    cell_class: Indices
    group_cells: Indices
    group_start: Indices

    @classmethod
    def build(
        cls,
        lower: Floats,
        upper: Floats,
        counts: Floats,
        *,
        sampling: str,
        group: Indices | None = None,
        effort: Floats | None = None,
        exact: bool = False,
    ) -> "Cells":
        """Arrange checked rows for the kernel. `group` holds codes from 0."""
        size = len(counts)
        lower, upper = np.asarray(lower, float), np.asarray(upper, float)
        counts = np.ascontiguousarray(counts, float)
        effort = np.ones(size) if effort is None else np.ascontiguousarray(effort, float)
        middle = np.where(upper < np.inf, (lower + upper) / 2, lower)
        fish = counts.sum()
        pivot = float(counts @ middle / fish) if fish > 0 else 0.0
        pivot = pivot if pivot > 0 else 1.0
        if exact:
            bounds, cell_class = (lower, upper), np.arange(size)
        else:
            pairs = np.column_stack([lower, upper]).view(complex).ravel()
            distinct, cell_class = np.unique(pairs, return_inverse=True)
            bounds = (distinct.real, distinct.imag)
        with np.errstate(divide="ignore"):
            log_lower, log_upper = np.log(bounds[0] / pivot), np.log(bounds[1] / pivot)
        if group is None:
            group, order, start = np.zeros(size, np.intp), np.arange(size), np.array([0, size])
        else:
            group = np.asarray(group, np.intp)
            order = np.argsort(group, kind="stable")
            start = np.concatenate([[0], np.cumsum(np.bincount(group))])
        layout = (log_lower, log_upper, cell_class, order, start)
        return cls(lower, upper, counts, effort, group, sampling == "deaths", exact, pivot, *layout)

    @classmethod
    def of_exact_ages(
        cls,
        ages: Floats,
        weights: Floats,
        interval: tuple[float, float],
        sampling: str,
        group: Indices | None = None,
    ) -> "Cells":
        """Point cells with no effort, then one empty cell a group that spans the interval."""
        groups = 1 if group is None else int(group.max()) + 1
        return cls.build(
            np.concatenate([ages, [interval[0]] * groups]),
            np.concatenate([ages, [interval[1]] * groups]),
            np.concatenate([weights, np.zeros(groups)]),
            sampling=sampling,
            group=None if group is None else np.concatenate([group, np.arange(groups)]),
            effort=np.concatenate([np.zeros(ages.size), np.ones(groups)]),
            exact=True,
        )

    @property
    def groups(self) -> int:
        return self.group_start.size - 1

    @property
    def middle(self) -> Floats:
        """Each cell's middle age; the lower bound of a plus group."""
        return np.where(self.upper < np.inf, (self.lower + self.upper) / 2, self.lower)

    def kernel(self) -> Likelihood:
        """A kernel with scratch space of its own, so that threads can share the cells."""
        layout = (self.cell_class, self.group_cells, self.group_start)
        rows = (self.class_lower, self.class_upper, *layout, self.counts, self.effort)
        return Likelihood(*rows, math.log(self.pivot), self.deaths)

    def level(self, coefficient: Any, alpha: Any) -> Any:
        return np.log(coefficient * alpha) + alpha * math.log(self.pivot)

    def coefficient(self, level: Any, alpha: Any) -> Any:
        return np.exp(level - alpha * math.log(self.pivot)) / alpha

    def by_group(self, values: Floats) -> Floats:
        return np.bincount(self.group, values, self.groups).astype(float)

    def llf_constant(self) -> float:
        """The part of the log-likelihood that the kernel leaves out."""
        return 0.0 if self.exact else float(self.counts @ self._log_effort())

    def _log_effort(self) -> Floats:
        return np.log(np.where(self.effort > 0, self.effort, 1))

    def _kernel_terms(self, level: Any, alpha: float) -> Floats:
        return self.kernel().cell_terms(np.full(self.groups, level, float), alpha)

    def log_masses(self, coefficient: Any, alpha: float) -> Floats:
        """log of each cell's mass under S(t) = exp(-Z t^alpha), for one Z or one a group."""
        coefficient = np.full(self.groups, coefficient, float)
        relative = self._kernel_terms(self.level(coefficient, alpha), alpha)[:, 0]
        return relative - coefficient[self.group] * self.pivot**alpha

    def terms(self, level: Any, alpha: float) -> Terms:
        """Probabilities and centred scores, for one level or one a group."""
        raw = self._kernel_terms(level, alpha)
        log_weight = raw[:, 0] + self._log_effort()
        seen = np.where(self.effort > 0, log_weight, -np.inf)
        with np.errstate(all="ignore"):
            log_total = np.full(self.groups, -np.inf)
            np.logaddexp.at(log_total, self.group, seen)
            share = np.exp(seen - log_total[self.group])
            slopes = np.nan_to_num(raw[:, 1:3], posinf=0, neginf=0)
            means = np.column_stack([self.by_group(share * slope) for slope in slopes.T])
        expected = self.counts if self.exact else share * self.by_group(self.counts)[self.group]
        scores = slopes - means[self.group]
        return Terms(log_weight - log_total[self.group], scores, expected, log_total, means)

    def fit_groups(self, alpha: float) -> tuple[Floats, Indices]:
        """Each group's own Z with alpha held, and its Status."""
        fits = Fit(*self.kernel().fit_groups(0.0, alpha).T)
        return self.coefficient(fits.level, alpha), fits.status.astype(np.intp)
