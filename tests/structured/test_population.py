"""The length-structured population at constant food, and its equilibria with the resource."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate

import fishstat as fs


def close(actual, expected, rtol=1e-8):
    assert_allclose(actual, expected, rtol=rtol, atol=1e-12)


def test_growth_and_reproduction_match_the_reference(case):
    pop, food, want = case
    close(pop.growth_rate(food=food), want["r"])
    close(pop.net_reproduction(food=food), want["R0"])
    close(pop.critical_food(), want["critical_food"])
    close(pop.growth_rate(np.inf), want["r_max"])
    close(pop.linf(want["food_at_which_L_inf_equals_l_m"]), pop.l_m)
    close([pop.k, pop.intake(food)], [want["derived"]["k"], want["derived"]["f_x"]])
    for row in want["pi"]:
        close(pop.characteristic(row["s"], food), row["value"])
    for row in want["length_at_age"]:
        close(pop.growth_curve(food).length(row["age"]), row["length"])
    for row in want["r_by_birth_length"]:
        close(replace(pop, l_b=row["l_b"]).growth_rate(food), row["r"])


def test_stable_distribution_and_production_match_the_reference(case):
    pop, food, want = case
    table = pop.stable_distribution(want["stationary"]["length"], food)
    state = pop.stable_state(food)
    for name in ("density", "fraction_longer"):
        close(table[name], want["stationary"][name])
    for name in ("mean_length", "mean_weight"):
        close(state[name], want["stationary"][name])
    parts = ["production_per_biomass", "newborn_part", "growth_part"]
    close(state[parts], list(want["production_per_biomass"].values()))
    close(state[["linf", "age_at_maturity"]], list(want["derived"].values())[-2:])
    outside = pop.stable_distribution([pop.l_b / 2, 2 * state["linf"]], food)
    assert outside.to_numpy().tolist() == [[0, 1], [0, 0]]


def test_a_declining_stock_piles_up_below_linf(case):
    pop, _, want = case
    low = want["low_food"]
    close(pop.growth_rate([low["x"]]), [low["r"]])
    close(pop.net_reproduction([low["x"]]), [low["R0"]])
    gaps = np.array([1e-2, 1e-3])
    density = pop.stable_distribution(pop.linf(low["x"]) - gaps, low["x"])["density"]
    close(np.diff(np.log(density)) / np.diff(np.log(gaps)), low["density_exponent"])


def test_equilibria_and_msy_match_the_reference(case):
    pop, _, want = case
    curve = pop.yield_curve([row["h"] for row in want["equilibria"]])
    for row in want["equilibria"]:
        names = [name for name in row if name != "h"]
        close(pop.equilibrium(row["h"])[names], [row[name] for name in names])
        close(curve.at[row["h"], "yield"], row["yield"])
    assert curve["stable"].all()
    close(pop.extinction_harvest(), want["extinction_harvest_rate"])
    best = pop.msy()
    close(best["harvest"], want["msy"]["h"], 1e-4)
    close(best["yield"], want["msy"]["yield"])
    gone = pop.equilibrium(1.01 * want["extinction_harvest_rate"])
    assert (gone["biomass"], gone["food"]) == (0, pop.supply / pop.decay)
    assert pop.yield_curve()["yield"].max() == pytest.approx(best["yield"], rel=2e-3)


@given(st.floats(1.1, 50), st.floats(0, 3), st.floats(0, 1.8), st.floats(0.01, 0.85))
def test_harvested_growth_rate_solves_lotka_by_quadrature(food, harvest, min_length, l_b):
    pop = fs.StructuredPopulation(1.5, 1, 0.5, 0.6, 0.7, l_b, 0.9, 0.5)
    fishing = {"harvest": harvest, "min_length": min_length}
    curve, intake = pop.growth_curve(food), 1.5 * food / (1 + food)
    mature, caught = curve.age(0.9), max(curve.age(min_length), 0)

    def offspring(s):
        def kernel(age):
            deaths = (0.5 + s) * age + harvest * max(age - caught, 0)
            return 0.3 * intake * curve.length(age) ** 2 / (0.5 * l_b**3) * np.exp(-deaths)

        cut = caught if mature < caught < np.inf else mature
        parts = [(mature, cut), (cut, np.inf)]
        return sum(integrate.quad(kernel, *part, epsabs=0, epsrel=1e-10)[0] for part in parts)

    assert pop.net_reproduction(food, **fishing) == pytest.approx(offspring(0), rel=1e-7)
    assert offspring(pop.growth_rate(food, **fishing)) == pytest.approx(1, rel=1e-7)


def test_fecundity_is_knife_edged(pop):
    close(pop.fecundity([0.8, 1.0], 3), [0, 0.3 * 1.125 / (0.5 * 0.027)])


def test_production_under_a_minimum_length_balances_the_losses(pop):
    state = pop.equilibrium(1.0, min_length=0.5)
    close(state["production"], pop.mu * state["biomass"] + state["yield"])


def test_real_egg_sizes_keep_the_equilibrium_exact(pop):
    """L_inf is then within rounding of l_m, but births must still replace deaths."""
    with pytest.warns(fs.FitWarning, match="unstable"):
        state = replace(pop, l_b=1e-4, mu=0.2).equilibrium()
    # All spawners are l_m long, so each bears the same number of eggs.
    eggs = 0.3 * pop.intake(state["food"]) * 0.81 / (0.5 * 1e-12)
    close(state["birth_rate"], eggs * state["spawning_biomass"] / 0.9**3)


def test_stunting_gives_several_equilibria(pop):
    pop, fishing = replace(pop, mu=0.2, kappa=0.9), {"harvest": 10.0, "min_length": 0.93}
    table = pop.equilibria(**fishing)
    close(pop.net_reproduction(table["food"], **fishing), [1, 1, 1], 1e-6)
    assert table["food"].is_monotonic_increasing
    assert not table["stable"][1]
    assert pop.equilibria(30, min_length=0.93)["biomass"].gt(0).tolist() == [True, True, False]
    with pytest.warns(fs.FitWarning) as caught:
        assert pop.equilibrium(**fishing)["yield"] == 0
    assert "more than one" in str(caught[0].message)
    with pytest.raises(fs.InputError, match="No fish reach"):
        pop.msy(min_length=0.93)


@pytest.mark.parametrize("min_length", [0, 30])
def test_from_growth_is_at_equilibrium_with_what_was_given(min_length):
    levels = {"feeding_level": 0.7, "ungrazed_feeding_level": 0.9}
    fishing = {"harvest": 0.4, "min_length": min_length}
    growth = fs.VonBertalanffy(72, 0.45)
    pop = fs.StructuredPopulation.from_growth(
        growth, l_b=18, l_m=37, mu=0.42, biomass=850, **levels, **fishing
    )
    state = pop.equilibria(**fishing).iloc[0]
    close([pop.linf(state["food"]), pop.k, state["biomass"]], [72, 0.45, 850])
    close(pop.intake([state["food"], pop.supply / pop.decay]) / pop.delta, [0.7, 0.9])


def test_stocks_that_cannot_persist_say_so(pop):
    with pytest.warns(fs.FitWarning, match="never mature"):
        assert pop.growth_rate([0, 1]).tolist() == [-0.5, -0.5]
    assert pop.net_reproduction([0, 1]).tolist() == [0, 0]
    with pytest.warns(fs.FitWarning, match="unlimited food"):
        assert replace(pop, mu=5).critical_food() == np.inf
    with pytest.raises(fs.InputError, match="dies out"):
        replace(pop, supply=1.1).msy()
    with pytest.raises(fs.InputError, match="never mature"):
        pop.stable_state(1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda pop: replace(pop, kappa=1), "kappa"),
        (lambda pop: replace(pop, l_b=1), "must exceed l_b"),
        (lambda pop: replace(pop, mu=np.nan), "mu"),
        (lambda pop: replace(pop, supply=None).msy(), "supply="),
        (lambda pop: pop.growth_rate(-1), "food"),
        (lambda pop: pop.equilibrium(-1), "harvest"),
        (lambda pop: pop.characteristic(-0.5, 3), "exceed -mu"),
    ],
)
def test_bad_input_is_refused(pop, call, message):
    with pytest.raises(fs.InputError, match=message):
        call(pop)


def test_yield_plot_peaks_at_msy(pop):
    line = pop.plot_yield(min_length=[0, 0.6]).axes[0].lines[0]
    assert line.get_ydata().max() == pytest.approx(3.4034, rel=2e-3)


def test_a_calibration_that_the_yields_would_not_describe_is_flagged():
    def calibrate(min_length):
        levels = {"feeding_level": 0.7, "ungrazed_feeding_level": 0.85}
        fish = {"l_b": 18, "l_m": 37, "mu": 0.2, "harvest": 1.5, "min_length": min_length}
        return fs.StructuredPopulation.from_growth(fs.VonBertalanffy(72, 0.45), **fish, **levels)

    with pytest.warns(fs.FitWarning, match="stunted equilibrium"):
        stock = calibrate(45)
    close(stock.equilibria(1.5, min_length=45)["food"].iloc[-1], 0.7 / 0.3)
    with pytest.raises(fs.InputError, match="No fish reach min_length"):
        calibrate(260)
