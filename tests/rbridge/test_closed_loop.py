"""The estimator of a management procedure, year after year."""

import numpy as np
import pytest

from benchmarks.stock_simulator import simulate_stock
from fishstat.base._laplace import LaplaceFit, Status
from fishstat.rbridge import _closed_loop

pytestmark = pytest.mark.filterwarnings("ignore::fishstat.FitWarning")


@pytest.fixture
def estimate(flr):
    def until(year, made, before=None, built=None, seed=0, slots=None, noise=0.1):
        slots = slots or {
            name: slot.loc[:year] if getattr(slot, "ndim", 0) == 2 else slot
            for name, slot in flr.stock(made).items()
        }
        indices = {"survey": flr.index(flr.seen(made, noise=noise, seed=seed).loc[:year])}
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


def cut_to(share, seed=5):
    return simulate_stock(seed, lambda n: np.append([0.4] * (n - 1), 0.4 * share), 25, wobble=0)


def test_a_closed_year_has_no_f_and_keeps_its_fish(estimate):
    made = cut_to(0)
    found = estimate(2020, made, estimate(2019, made))
    assert found["converged"] == 1
    assert 0 < found["harvest"][-1].min() < found["harvest"][-1].max() < 1e-7
    np.testing.assert_allclose(found["stock.n"][-1], made.numbers.iloc[-1], rtol=0.2)


def test_a_sudden_cut_is_not_read_as_fewer_fish(estimate, monkeypatch):
    def bias():
        stocks = [cut_to(0.05, seed) for seed in range(8)]
        found = [estimate(2020, made, noise=0.3)["stock.n"][-1] for made in stocks]
        return np.log(np.divide(found, [made.numbers.iloc[-1] for made in stocks])).mean()

    free = bias()
    monkeypatch.setattr(_closed_loop, "_JUMP", np.inf)
    assert abs(free) < abs(bias()) - 0.02


def test_an_endless_stock_does_not_count_as_converged(flr):
    made = simulate_stock(1, years=25, ages=8)
    seen = flr.seen(made, noise=0)
    seen[5] = seen.loc[:, 5:].sum(axis=1)  # a plus group that nothing marks
    noises = (np.random.default_rng([1, n]).lognormal(0, 0.3, (25, 5)) for n in range(3))
    indices = {
        name: flr.index(seen.loc[:, :5] * noise) for name, noise in zip("abc", noises, strict=True)
    }
    found = _closed_loop.estimate_year(flr.stock(made), True, {}, indices=indices)
    assert (found["converged"], found["memory"]) == (0, {})
    assert np.isnan(found["quants"].cubes["stock.n"].values).all()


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


def test_a_year_with_missing_ages_is_no_closure(estimate, flr, made):
    catch = made.inputs["catch"].copy()
    catch.loc[2010, :7] = np.nan
    catch[8] /= 10
    found = estimate(2020, made, slots=flr.stock(made, {"catch.n": catch}))
    assert found["harvest"][-11, 1:4].mean() == pytest.approx(made.truth["fbar"][2010], rel=0.3)
