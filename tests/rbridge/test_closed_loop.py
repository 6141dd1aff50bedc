"""The estimator of a management procedure, year after year."""

import numpy as np
import pytest

from benchmarks.stock_simulator import simulate_stock
from fishstat.base._laplace import LaplaceFit, Status
from fishstat.rbridge import _closed_loop

pytestmark = pytest.mark.filterwarnings("ignore::fishstat.FitWarning")


@pytest.fixture
def estimate(flr):
    def until(year, made, before=None, built=None, seed=0, slots=None):
        slots = slots or {
            name: slot.loc[:year] if getattr(slot, "ndim", 0) == 2 else slot
            for name, slot in flr.stock(made).items()
        }
        indices = {"survey": flr.index(flr.seen(made, seed=seed).loc[:year])}
        memory = before and before["memory"]
        built = {} if built is None else built
        found = _closed_loop.estimate_year(slots, not before, built, memory, indices=indices)
        return found | {name: cube.values[0] for name, cube in found["quants"].cubes.items()}

    return until


def test_a_start_from_last_year_changes_nothing(estimate, made):
    warm, cold = estimate(2020, made, estimate(2018, made)), estimate(2020, made)
    assert warm["converged"] == 1
    np.testing.assert_allclose(warm["stock.n"], cold["stock.n"], rtol=0.01)


def test_iterations_that_share_a_problem_keep_their_own_data(estimate, flr, made):
    before, built, slots = estimate(2019, made), {}, flr.stock(made)
    other_m = slots | {"m": flr.quant(1.5 * slots["m"])}
    for seed, own in enumerate([slots, slots, other_m]):
        shared, alone = (estimate(2020, made, before, b, seed, own) for b in (built, None))
        np.testing.assert_array_equal(shared["stock.n"], alone["stock.n"])
    assert len(built) == 2


@pytest.mark.parametrize("left", [1e-12, 0.05])
def test_a_closure_or_a_sudden_cut_does_not_bias_the_stock(estimate, left):
    made = simulate_stock(5, lambda n: np.append(np.full(n - 1, 0.4), 0.4 * left), 25, wobble=0)
    found = estimate(2020, made, estimate(2019, made))
    assert found["converged"] == 1
    ratios = found["stock.n"][-1] / made.numbers.iloc[-1]
    assert np.log(ratios).mean() == pytest.approx(0, abs=0.08)
    assert found["harvest"][-1, 1:4].mean() == pytest.approx(0.4 * left, rel=0.35, abs=1e-7)


def test_a_fit_that_fails_carries_last_years_estimate_on(estimate, made, monkeypatch):
    before = estimate(2019, made)

    def fail(problem, *others):
        return LaplaceFit(problem, np.full(problem.layout.size, np.nan), Status.NO_MODE)

    monkeypatch.setattr(_closed_loop, "fit_laplace", fail)
    monkeypatch.setattr(_closed_loop, "estimate", fail)
    found = estimate(2020, made, before)
    assert found["converged"] == 0
    left = before["stock.n"][-1] * np.exp(-before["harvest"][-1] - 0.2)
    np.testing.assert_allclose(found["stock.n"][-1, 1:], [*left[:-2], left[-2:].sum()])
    np.testing.assert_allclose(found["harvest"][-1], before["harvest"][-1])
