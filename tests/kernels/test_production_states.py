"""The rows of the state-space production model, and the objective that is built on them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import fishstat as fs
from benchmarks.production_simulator import simulate
from fishstat.production._state_space._estimate import starting_state

SHAPES = st.sampled_from([1, 0, 0.4, -0.5, "free"])


def posed(seed, p):
    """A problem with every kind of row, and a state near its peak."""
    made, rng = simulate(seed, years=12, timing=[0, 0.7, 0.5]), np.random.default_rng(seed)
    catch, index = np.append(made.catch[:-1], np.nan), made.index.copy()
    catch[4], catch[7], index[2, 0] = np.nan, 0, np.nan
    priors = {"r": (0.3, 0.5), "K": (900, 1), "index_sd": (0.2, 1)}
    options = {"timing": [0, 0.7, None], "cv": [0, 0.1, 0], "sd_factor": [1, 1, 2]}
    model = fs.ProductionModel(catch, list(index.T), p=p, error="both", priors=priors, **options)
    state = starting_state(model._problem, 0.2, 100, 1.2)
    size = model._problem.layout.size + 5
    state[:size] += rng.normal(0, 0.1, size)
    return model._problem, state, size


def objective(kernel, state):
    kernel.minimise(state.copy(), np.inf, 0)
    return kernel.objective


@given(st.integers(0, 99), SHAPES, st.integers(0, 13))
def test_the_gradient_equals_finite_differences(seed, p, pulled):
    problem, state, size = posed(seed, p)
    kernel = problem.kernel()
    kernel.pull(pulled, 0.1, 3)
    steps = 1e-5 * np.eye(state.size)[:size]
    expected = [(objective(kernel, state + h) - objective(kernel, state - h)) / 2e-5 for h in steps]
    objective(kernel, state)
    np.testing.assert_allclose(kernel.gradient, expected, rtol=1e-5, atol=2e-4)


@given(st.integers(0, 99), SHAPES)
def test_a_year_follows_the_differential_equation(seed, p):
    problem, state, _ = posed(seed, p)
    kernel = problem.kernel()
    objective(kernel, state)
    rows, steps = np.asarray(kernel.residual), problem.steps
    p = np.expm1(state[steps + 2]) if p == "free" else p
    fmsy, msy = np.exp(state[steps : steps + 2])
    rate = problem.series.catch[1] / (msy / fmsy * np.exp(state[1]))

    def slopes(_, now):  # of B / B_MSY, and of its integral
        growth = fmsy * (1 - np.log(now[0]) if p == 0 else 1 + (1 - now[0] ** p) / p)
        return [(growth - rate) * now[0], now[0]]

    starts = rows[problem.rows.starts]
    path = solve_ivp(
        slopes, (0, 1), [np.exp(starts[1]), 0], "DOP853", [0.7, 1], rtol=1e-11, atol=1e-12
    )
    (autumn, end), (_, mean) = np.log(path.y)
    variance = np.exp(2 * state[problem.layout.size])
    seen = list(zip(*problem.seen, strict=True)).index((1, 1))
    predicted = rows[problem.rows.indices][seen] + problem.log_seen[seen] - state[problem.q_at][1]
    assert mean == pytest.approx(state[1], abs=1e-7)
    assert predicted == pytest.approx(autumn, abs=1e-7)
    assert rows[1] == pytest.approx(starts[2] - end - (p - 1) * variance / 4, abs=1e-7)


def test_arrays_that_do_not_match_are_refused():
    problem = posed(0, 1)[0]
    kernel, arguments = problem.kernel(), list(problem._arguments)
    for place, wrong in [
        (1, arguments[1][1:]),
        (2, 99),
        (4, arguments[4] + 99),
        (5, -arguments[5] - 1),
    ]:
        with pytest.raises(ValueError, match="do not match"):
            type(kernel)(*arguments[:place], wrong, *arguments[place + 1 :])
    with pytest.raises(ValueError, match="no such quantity"):
        kernel.pull(14, 0, 1)
    with pytest.raises(ValueError, match="needs a mark"):
        kernel.hold(np.zeros(3, np.uint8))
