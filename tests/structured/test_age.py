"""The renewal equation, with and without cannibalism."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, special

import fishstat as fs


def maternity(age):
    return 1.2 * age * np.exp(-0.4 * age)


@pytest.fixture(scope="module")
def smooth():
    return fs.AgeStructuredPopulation(lambda age: 0.2 + 0.1 * age, maternity)


def test_lotka_matches_the_reference(smooth, reference):
    want = reference("structured")["renewal"]
    assert smooth.net_reproduction() == pytest.approx(want["R0"], rel=1e-10)
    assert smooth.growth_rate() == pytest.approx(want["r"], rel=1e-10)
    assert smooth.survival([0, 3]) == pytest.approx([1, math.exp(-1.05)])
    assert integrate.quad(smooth.stable_distribution, 0, 40)[0] == pytest.approx(1)


@given(st.floats(0.02, 3), st.floats(0.01, 1e4), st.floats(0.05, 9), st.booleans())
def test_knife_edged_maturity_has_its_closed_form(mu, eggs, mature, as_table):
    rate = {mature: eggs} if as_table else lambda age: eggs if age > mature else 0
    pop = fs.AgeStructuredPopulation(mu, rate)
    assert pop.net_reproduction() == pytest.approx(eggs * math.exp(-mu * mature) / mu, rel=1e-9)
    assert pop.generation_time() == pytest.approx(mature + 1 / mu, rel=1e-9)
    total = special.lambertw(eggs * mature).real / mature
    if as_table or total > mu / 3:
        assert pop.growth_rate() + mu == pytest.approx(total, rel=1e-8)


def test_a_survival_law_with_an_infinite_rate_at_birth():
    law = fs.WeibullSurvival(M=0.5, Z=1.2, alpha=0.4, tc=1.3)
    pop = fs.AgeStructuredPopulation(law, 2.0)
    assert pop.net_reproduction() == pytest.approx(2 * law.life_expectancy(), rel=1e-8)


def test_max_age_ends_life():
    pop = fs.AgeStructuredPopulation(0.0, [0, 0.5], max_age=3)
    assert (pop.net_reproduction(), pop.growth_rate()) == pytest.approx((1, 0), abs=1e-12)
    assert pop.stable_distribution([1, 4]) == pytest.approx([1 / 3, 0])
    assert_allclose(pop.project(10, 6).table["number"], 6, rtol=1e-9)


def test_births_follow_the_exact_solution_at_second_order():
    """With the kernel c a exp(-m a), b'' + 2 m b' + (m^2 - c) b = 0."""
    pop = fs.AgeStructuredPopulation(0.5, lambda age: 0.81 * age)
    errors = []
    for step in (1 / 8, 1 / 16, 1 / 32):
        table = pop.project(10, [1.0], interval=1, step=step).table
        t = table.index.to_numpy()
        exact = 0.81 * np.exp(-0.5 * t) * (0.5 * np.cosh(0.9 * t) + np.sinh(0.9 * t) / 0.9)
        errors.append(np.abs(table["birth_rate"] / exact - 1).max())
    assert_allclose(-np.diff(np.log2(errors)), 2, atol=0.05)
    assert errors[-1] < 1e-3


def test_any_start_settles_on_r_and_the_stable_ages(smooth):
    run = smooth.project(40, pd.Series({2: 5.0, 3: 1.0}), step=0.01)
    table = run.table
    assert_allclose(table["number"], 6 + table["recruited"] - table["died"], rtol=1e-11)
    rate = np.log(table.at[40, "birth_rate"] / table.at[39, "birth_rate"])
    assert rate == pytest.approx(smooth.growth_rate(), rel=1e-4)
    shares = [integrate.quad(smooth.stable_distribution, a, a + 1)[0] for a in range(5)]
    assert_allclose(run.distribution(range(6)) / table.at[40, "number"], shares, rtol=1e-4)
    further = smooth.project(1, run, start=40).table
    assert further.at[41, "number"] / table.at[40, "number"] == pytest.approx(np.exp(rate), 1e-3)
    assert len(run.plot().axes) == 2


def test_egg_cannibalism_matches_the_reference(reference):
    want = reference("structured")["egg_predation"]
    eating = fs.EggCannibalism(want["theta"], {1: 1.0})
    assert eating.recruits(want["b"], want["p"]) == pytest.approx(want["recruits"], rel=1e-9)
    eaten = eating.eaten_per_predator(want["b"], [want["p"], 0])
    assert eaten == pytest.approx([want["eaten_per_predator"], 8], rel=1e-9)
    pop, want = fs.AgeStructuredPopulation(0.5, {1: 1.5}), want["equilibrium_of_26"]
    state = pop.equilibrium(eating)
    assert pop.net_reproduction() == pytest.approx(want["R0"], rel=1e-9)
    assert_allclose(state[["predators", "birth_rate"]], [want["p"], want["b"]], rtol=1e-9)
    last = pop.project(100, [0.1], cannibalism=eating).table.iloc[-1]
    assert_allclose(last[state.index], state, rtol=1e-5)
    a, b = pop.ricker(eating)
    assert a * state["number"] * np.exp(-b * state["number"]) == pytest.approx(state["recruits"])


def test_cannibals_of_all_ages_follow_an_ordinary_equation():
    pop, eating = fs.AgeStructuredPopulation(0.5, 3.0), fs.EggCannibalism(0.8)
    table = pop.project(6, 0.01, cannibalism=eating, step=0.005).table
    exact = integrate.solve_ivp(
        lambda _, n: 3 * n * np.exp(-0.8 * n) - 0.5 * n,
        (0, 6),
        [0.01],
        t_eval=table.index,
        rtol=1e-10,
        atol=1e-12,
    )
    assert_allclose(table["number"], exact.y[0], rtol=2e-4)


def test_juvenile_cannibalism_matches_the_reference(reference):
    want = reference("structured")["intrajuvenile_cannibalism"]
    for row in want["cases"]:
        eating = fs.JuvenileCannibalism(row["theta"])
        assert eating.predators(row["b"]) == pytest.approx(row["p"], rel=1e-9)
        assert eating.recruits([row["b"], 0]) == pytest.approx([row["recruits"], 0], rel=1e-9)
    want = want["equilibrium_of_36"]
    pop = fs.AgeStructuredPopulation(0.5, {1: want["R0"] * 0.5 * math.exp(0.5)})
    eating = fs.JuvenileCannibalism(want["theta"])
    state = pop.equilibrium(eating)
    assert_allclose(state[["predators", "birth_rate"]], [want["p"], want["b"]], rtol=1e-9)
    last = pop.project(80, 0.1, cannibalism=eating).table.iloc[-1]
    assert_allclose(last[state.index], state, rtol=1e-5)


@given(st.floats(-12, 12), st.floats(-4, 3))
def test_juvenile_predators_solve_their_equation(log_births, log_theta):
    births, theta = 10**log_births, 10**log_theta
    p = fs.JuvenileCannibalism(theta).predators(births)
    assert p > 0
    assert p**2 / (births * -math.expm1(-theta * p)) == pytest.approx(1, rel=1e-12)


def test_a_stock_that_cannot_replace_itself_has_the_equilibrium_zero():
    pop = fs.AgeStructuredPopulation(1.0, 0.5)
    for eating in (fs.EggCannibalism(1), fs.JuvenileCannibalism(1)):
        assert not pop.equilibrium(eating).any()


def test_births_from_ages_past_the_horizon_are_doubted():
    with pytest.warns(fs.FitWarning, match="held constant"):
        fs.AgeStructuredPopulation(0.5, lambda age: np.exp(0.49 * age)).net_reproduction()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda new: new({1: 0.2}, 1), "Add a value for age 0"),
        (lambda new: new(0, 1), "never die"),
        (lambda new: new(0.2, 0), "none is ever born"),
        (lambda new: new(0.2, [0, np.nan]), "missing"),
        (lambda new: new(0.2, lambda age: 5 - age), "not negative"),
        (lambda new: new(0.2, pd.DataFrame({"a": [1], "b": [2]})), "2 columns"),
        (lambda new: new(0.2, 1, max_age=2).project(1, [1, 1, 1]), "max_age"),
        (lambda new: new(0.2, 1).project(1, [0, 0]), "no fish"),
        (lambda new: new(0.2, 1).project(1, cannibalism=0.8), "EggCannibalism"),
        (lambda new: new(0.2, 50).project(1, step=0.1), "shorter step"),
        (lambda new: new(0.2, [0.01, 0]).stable_distribution(1), "no age distribution"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(fs.InputError, match=message):
        call(fs.AgeStructuredPopulation)


@pytest.mark.parametrize(("mortality", "season"), [(0.1, 1 / 12), (0.2, 1 / 50)])
def test_a_short_spawning_season_is_found_at_every_age(mortality, season):
    def spawning(age):
        return (age > 2) * (np.abs(age % 1 - 0.31 - season / 2) < season / 2) / season

    first = np.exp(-2.31 * mortality) * special.exprel(-mortality * season)
    fish = fs.AgeStructuredPopulation(mortality, spawning)
    assert_allclose(fish.net_reproduction(), first / -np.expm1(-mortality), rtol=1e-8)


def test_a_law_keeps_its_survival_however_steep_at_birth():
    fish = fs.AgeStructuredPopulation(fs.WeibullSurvival(5, 6, 0.1, 1), {2: 500, 9: 0})
    expected = 500 * integrate.quad(lambda age: np.exp(1 - 6 * age**0.1), 2, 9)[0]
    assert_allclose([fish.survival(1), fish.net_reproduction()], [np.exp(-5), expected], rtol=1e-9)


def test_a_stock_that_barely_breeds_can_start_from_its_stable_ages():
    run = fs.AgeStructuredPopulation(0.5, {2: 1e-6}).project(10, 100)
    assert_allclose(run.table["number"], 100 * np.exp((1e-6 - 0.5) * run.table.index), rtol=1e-6)


def test_row_numbers_are_not_taken_for_ages():
    table = pd.DataFrame({"Age": [1, 2], "eggs": [0.0, 2.0]})
    for column in (table["eggs"], table[["eggs"]]):
        with pytest.raises(fs.InputError, match="may be row numbers"):
            fs.AgeStructuredPopulation(0.5, column)
    assert_allclose(fs.AgeStructuredPopulation(0.5, table).net_reproduction(), 4 / np.e)
