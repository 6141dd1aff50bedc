"""The likelihood of the parameters, with the states integrated out."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fishstat.base._checks import Floats
from fishstat.base._laplace import Status
from fishstat.production._estimate import MOST_STEPS
from fishstat.production._law import ProductionLaw
from fishstat.production._state_space._estimate import climb, starting_state
from fishstat.production._state_space._problem import StateProblem


def state_at(problem: StateProblem, params: Mapping[str, float]) -> Floats | None:
    """A state with these parameters; None if no stock with them would last."""
    p = params["p"] if problem.p is None else problem.p
    if p <= -1 or min(value for name, value in params.items() if name != "p") <= 0:
        return None
    law, loss = ProductionLaw(params["r"], params["K"], p), params["process_sd"] ** 2 / 4
    if (fmsy := law.fmsy - p * loss) <= 0:
        return None
    bmsy = law.bmsy * (math.exp(-loss / fmsy) if p == 0 else (fmsy / law.fmsy) ** (1 / p))
    state, ends = starting_state(problem, fmsy, fmsy * bmsy, 1), problem.series.suffixes
    state[problem.steps + 2 : problem.q_at.start] = math.log1p(p)
    state[problem.q_at] = np.log([params[f"q{end}"] * bmsy for end in ends])
    state[problem.layout.size :][: len(problem.noises)] = np.log(
        [params[noise.name] for noise in problem.noises]
    )
    return state


def log_likelihood(problem: StateProblem, state: Floats | None) -> float:
    """Of the log indices, and of each log catch given the one before.

    The prior on depletion is that of the first state, and so counts. No other prior does.
    """
    if state is None:
        return -np.inf
    unaided = replace(problem, priors={n: p for n, p in problem.priors.items() if n == "depletion"})
    kernel = unaided.kernel()
    held = np.ones(len(kernel.gradient), np.uint8)
    held[: problem.steps] = held[problem.q_at.stop : problem.layout.size] = 0
    kernel.hold(held)
    found = climb(unaided, kernel, state, 1e-12, MOST_STEPS)
    if found.status != Status.CONVERGED:
        return -np.inf
    return -found.objective - (problem.densities - problem.steps) * math.log(2 * math.pi) / 2
