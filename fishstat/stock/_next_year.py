"""Last year's fit as the start of this year's."""

from typing import NamedTuple

import numpy as np

from fishstat.base._checks import Floats
from fishstat.stock._estimate import Fit
from fishstat.stock._problem import Problem
from fishstat.stock._quantities import Quantities


class Earlier(NamedTuple):
    """What is kept of a fit: its states by year, and the rest of its state."""

    first_year: int
    states: Floats
    rest: Floats

    @classmethod
    def of(cls, fit: Fit) -> "Earlier":
        return cls(int(fit.problem.years[0]), fit.states, fit.state[fit.states.size :])

    def carried_on(self, problem: Problem) -> Floats | None:
        """A state for `problem`, with the last F and mean recruits; None if shapes differ."""
        layout, (known, block) = problem.layout, self.states.shape
        sizes = problem.years[0], layout.block, layout.border + 2 * len(layout.noises)
        if (self.first_year, block, self.rest.size) != sizes or known > layout.steps:
            return None
        states, ages = (
            np.pad(self.states, ((0, layout.steps - known), (0, 0)), "edge"),
            problem.ages.size,
        )
        states[known:, ages + problem.rates :] = 0
        states[known:, 0] = self.states[:, 0].mean()
        deaths = problem.known + Quantities(problem, states).rate
        for year in range(known, layout.steps):
            left = states[year - 1, :ages] - deaths[year - 1]
            states[year, 1:ages] = left[:-1]
            if problem.plus_group:
                states[year, ages - 1] = np.logaddexp(*left[-2:])
        return np.append(states, self.rest)
