"""Least squares on the empirical survival (Ferrandis and Hernandez 2007, eqs. 1.4.2 to 1.4.5)."""

from typing import Any

import numpy as np
from scipy.optimize import least_squares

from fishstat._ext.survival_likelihood import ALPHA_LIMITS, LEVEL_LIMITS
from fishstat.base._checks import Floats
from fishstat.dsa._inputs._cells import Cells, Status


class EmpiricalSurvival:
    """The share of each group's fish at or above each distinct age, against the model's.

    Exact ages give one residual a fish. Classes give one a class, weighted by the group's total.
    Levels are those of the cells that it is made from.
    """

    def __init__(self, cells: Cells) -> None:
        rows = np.column_stack([cells.group, cells.lower, cells.upper])
        if cells.exact:
            rows[:, 2] = rows[:, 1]  # the spanning cell becomes a step at the interval's start
        distinct, step_of_cell = np.unique(rows, axis=0, return_inverse=True)
        self._step_of_cell = step_of_cell.ravel()
        group, lower, upper = distinct[:, 0].astype(np.intp), distinct[:, 1], distinct[:, 2]
        counts: Any = np.bincount(self._step_of_cell, cells.counts)
        effort: Any = np.bincount(self._step_of_cell, cells.effort)
        if cells.exact:
            is_last = np.append(np.diff(group) > 0, True)
            upper = np.where(is_last, cells.upper[-1], np.roll(lower, -1))
            effort = (upper > lower).astype(float)
        sampling = "deaths" if cells.deaths else "abundance"
        steps = Cells.build(lower, upper, counts, sampling=sampling, group=group, effort=effort)
        self._steps = steps
        self._shift = np.log(steps.pivot / cells.pivot)
        totals = steps.by_group(counts)[group]
        self._totals = np.where(totals > 0, totals, 1)
        self._observed = self._from_here_on(counts / self._totals)
        self._weights = (counts if cells.exact else totals) / counts.sum()

    def _from_here_on(self, values: Floats) -> Floats:
        running = np.concatenate([np.zeros((1, *values.shape[1:])), np.cumsum(values, axis=0)])
        return running[self._steps.group_start[1:][self._steps.group]] - running[:-1]

    def _model(self, level: Any, alpha: float) -> tuple[Floats, Floats]:
        """The model's survival at each step, and its derivatives by level and alpha."""
        terms = self._steps.terms(level + alpha * self._shift, alpha)
        chance = np.exp(np.where(self._steps.effort > 0, terms.log_probability, -np.inf))
        slopes = self._from_here_on(chance[:, None] * terms.scores)
        slopes[:, 1] += self._shift * slopes[:, 0]
        return self._from_here_on(chance), slopes

    def _minimise(self, unpack: Any, start: Any, limits: Any, columns: Any) -> tuple[Any, Any]:
        root = np.sqrt(self._weights)
        low, high = np.transpose(limits)
        solution = least_squares(
            lambda x: root * (self._model(*unpack(x))[0] - self._observed),
            np.clip(start, low + 1e-3, high - 1e-3),
            lambda x: root[:, None] * columns(self._model(*unpack(x))[1]),
            bounds=(low, high),
            x_scale="jac",
            xtol=1e-13,
            ftol=1e-15,
            gtol=1e-15,
        )
        return solution.x, solution

    def fit(self, level: float, alpha: float, hold_alpha: bool) -> tuple[float, float, Status]:
        """The level and alpha that minimise the sum of squares."""
        free = 1 if hold_alpha else 2
        x, solution = self._minimise(
            lambda x: (x[0], alpha if hold_alpha else x[1]),
            [max(level, -3), alpha][:free],
            [LEVEL_LIMITS, ALPHA_LIMITS][:free],
            lambda slopes: slopes[:, :free],
        )
        level, alpha = float(x[0]), alpha if hold_alpha else float(x[1])
        outcomes = {
            Status.NO_MORTALITY: level < LEVEL_LIMITS[0] + 4,
            Status.ALPHA_AT_FLOOR: not hold_alpha and alpha < 1.001 * ALPHA_LIMITS[0],
            Status.ALPHA_AT_CEILING: not hold_alpha and alpha > 0.999 * ALPHA_LIMITS[1],
            Status.FLAT: np.linalg.svd(solution.jac, compute_uv=False).min() < 1e-6,
            Status.NOT_CONVERGED: not solution.success,
        }
        return level, alpha, next((s for s, met in outcomes.items() if met), Status.INTERIOR)

    def fit_groups(self, levels: Floats, alpha: float, free: Any) -> Floats:
        """The level of each `free` group with alpha held; the others keep theirs."""
        chosen = np.flatnonzero(free)
        member = self._steps.group[:, None] == chosen

        def unpack(x: Floats) -> tuple[Floats, float]:
            filled = levels.copy()
            filled[chosen] = x
            return filled, alpha

        limits = [LEVEL_LIMITS] * chosen.size
        return unpack(
            self._minimise(unpack, levels[chosen], limits, lambda s: member * s[:, :1])[0]
        )[0]

    def equations(self, level: Any, alpha: float) -> tuple[Floats, Floats]:
        """Each cell's part in the two normal equations, and their 2 by 2 slopes by group."""
        survival, slopes = self._model(level, alpha)
        steps, pull = self._steps, self._weights[:, None] * slopes
        whole = np.column_stack([steps.by_group(column) for column in pull.T])
        centre = np.column_stack([steps.by_group(column * survival) for column in pull.T])
        up_to_here = whole[steps.group] - self._from_here_on(pull) + pull
        parts = (up_to_here - centre[steps.group]) / self._totals[:, None]
        curvature = np.zeros((steps.groups, 2, 2))
        np.add.at(curvature, steps.group, pull[:, :, None] * slopes[:, None, :])
        return parts[self._step_of_cell], curvature
