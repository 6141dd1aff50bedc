"""Cohorts along characteristics, against closed forms, an ODE solver and the equilibria."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate

import fishstat as fs

STATE = ["food", "number", "biomass", "spawning_biomass", "birth_rate", "production", "yield"]
CLASSES = pd.DataFrame({"length": [0.4, 0.6, 0.8, 1.0], "count": [8.0, 5.0, 3.0, 1.0]})


def seasons(time):
    return 3 + 1.5 * np.sin(2 * np.pi * time)


@pytest.mark.parametrize(
    "options",
    [{"food": seasons}, {"food": [3, 0, 0, 5]}, {"supply": {0: 10, 2: 3}}, {"fast_food": False}],
)
def test_every_fish_is_accounted_for(pop, options):
    run = pop.project(8, CLASSES, harvest=[0, 0.9, 0.2], min_length=0.55, **options)
    table = run.table
    assert_allclose(table["number"], 17 + table.eval("born - died - caught"), rtol=1e-11)
    assert run.distribution([0, 0.5, 0.7, np.inf]).sum() == pytest.approx(table["number"].iloc[-1])


def test_biomass_changes_by_production_less_losses(pop):
    table = pop.project(5, food=seasons, harvest=0.6, min_length=0.7, interval=0.01).table
    net = table["production"] - pop.mu * table["biomass"] - table["yield"]
    gained = table["biomass"].iloc[-1] - table["biomass"].iloc[0]
    assert integrate.trapezoid(net, table.index) == pytest.approx(gained, rel=5e-4)
    landed = integrate.trapezoid(table["yield"], table.index)
    assert table["landed"].iloc[-1] == pytest.approx(landed, rel=5e-4)


def test_any_start_settles_on_r_and_the_stable_lengths(case):
    pop, food, want = case
    start = dict.fromkeys([2 * pop.l_b, 3 * pop.l_b], 1.0)
    run = pop.project(120, start, food=food, interval=1, step=0.02)
    number = run.table["number"]
    assert np.log(number[120] / number[119]) == pytest.approx(want["r"], rel=1e-4)
    longer = run.distribution([*want["stationary"]["length"], np.inf])[::-1].cumsum()[::-1]
    assert_allclose(longer / number[120], want["stationary"]["fraction_longer"], rtol=1e-3)


def test_a_minimum_length_gives_the_computed_growth_rate(pop):
    fishing = {"harvest": 1.5, "min_length": 0.75}
    number = pop.project(50, food=3, step=0.01, **fishing).table["number"]
    rate = pop.growth_rate(3, **fishing)
    assert np.log(number[50] / number[49]) == pytest.approx(rate, abs=1e-4)


@pytest.mark.parametrize("fast_food", [True, False])
def test_the_stock_settles_on_its_equilibria(case, fast_food):
    pop, _, want = case
    for row in want["equilibria"][2:]:
        last = pop.project(300, harvest=row["h"], fast_food=fast_food, interval=10).table.iloc[-1]
        names = [name for name in row if name != "h"]
        assert_allclose(last[names], [row[name] for name in names], rtol=1e-3)


def test_an_equilibrium_with_a_minimum_length_stays_put(pop):
    state = pop.equilibrium(1.0, min_length=0.5)
    table = pop.project(20, state, harvest=1.0, min_length=0.5, step=0.01).table
    assert_allclose(table[STATE] / state[STATE], 1, rtol=2e-4)


@pytest.mark.parametrize(
    "options",
    [{"food": seasons}, {"supply": [10, 20, 6]}, {"supply": [10, 20, 6], "fast_food": False}],
)
def test_the_error_falls_with_the_square_of_the_step(pop, options):
    def run(step):
        return pop.project(6, harvest=0.7, min_length=0.6, interval=1, step=step, **options)

    names = ["number", "biomass", "born", "landed"]
    exact = run(1 / 512).table[names].iloc[1:]
    runs = [run(1 / count) for count in (16, 32, 64)]
    errors = [(each.table[names].iloc[1:] / exact - 1).abs().max().max() for each in runs]
    assert 1.8 < np.log2(errors[0] / errors[2]) / 2 < 2.3
    assert 0.4 < runs[2].error / errors[2] < 2.5


def test_grazing_without_births_matches_the_moment_equations(pop):
    """With no spawners and one mortality, the sums of l^p obey a closed system."""
    pop = replace(pop, l_m=5.0)
    table = pop.project(4, CLASSES, harvest=0.2, fast_food=False, step=0.005).table

    def slopes(_, state):
        food, *sums = state
        intake = 1.5 * food / (1 + food)
        linf = 0.7 * intake / 0.6
        moved = [p * 0.4 * (linf * sums[p - 1] - sums[p]) - 0.7 * sums[p] for p in range(4)]
        return [10 - food - intake * sums[2], *moved]

    lower, count = CLASSES.to_numpy().T
    sums = [count @ ((lower + 0.2) ** p - lower**p) / (0.2 * p) for p in range(1, 5)]
    start = [table["food"].iloc[0], *sums]
    assert slopes(0, start)[0] == pytest.approx(0, abs=1e-10)
    exact = integrate.solve_ivp(slopes, (0, 4), start, t_eval=table.index, rtol=1e-10, atol=1e-12)
    assert_allclose(table[["food", "number", "biomass"]].T, exact.y[[0, 1, 4]], rtol=2e-5)


@pytest.mark.parametrize(
    ("l_b", "harvest", "min_length"),
    [(0.3, 0.3, 0.8), (0.3, 0.67, 0.6), (0.15, 0, 0), (0.15, 1.2, 0), (0.2, 0.6, 0.6)],
)
def test_stability_agrees_with_simulation(pop, l_b, harvest, min_length):
    pop = replace(pop, l_b=l_b)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        state = pop.equilibrium(harvest, min_length=min_length)
        assert len(caught) == (not state["stable"])
        state["number"] *= 1.001
        run = pop.project(150, state, harvest=harvest, min_length=min_length, step=0.025)
    births = run.table["birth_rate"] / state["birth_rate"]
    assert state["stable"] == (births.loc[120:].std() < min(births.loc[10:40].std(), 1e-3))


def test_a_projection_can_be_continued(pop):
    options = {"harvest": 0.5, "min_length": 0.5, "fast_food": False, "step": 0.025}
    second = pop.project(3, pop.project(3, **options), start=3, **options)
    assert_allclose(second.table[STATE], pop.project(6, **options).table.loc[3:, STATE], rtol=1e-3)


def test_tables_by_calendar_year_hold_until_the_next(pop):
    plan = pd.Series({2020: 0.0, 2022: 0.8})
    table = pop.project(4, harvest=plan, start=2020).table
    assert table["harvest"].loc[[2021.75, 2022]].tolist() == [0, 0.8]
    assert table.at[2022, "caught"] == 0 < table.at[2022.25, "caught"]


def test_starved_fish_shrink_and_that_is_said(pop):
    run = pop.project(3, food={0: 3, 1: 0})
    assert "shrink" in run.summary()
    length = run.table["mean_length"]
    assert length[3] / length[1] == pytest.approx(np.exp(-2 * pop.k))


def test_a_long_step_is_doubted(pop):
    with pytest.warns(fs.FitWarning, match="time step"):
        run = pop.project(20, food=3, interval=2, step=1)
    assert "Warning" in run.summary()
    assert fs.read_result(run.to_json())["warnings"] == run.warnings
    assert len(run.plot().axes) == 6


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"years": 0}, "years"),
        ({"years": 1e9}, "too many"),
        ({"step": 1e-5}, "too many"),
        ({"years": 1000, "food": 9}, "largest number"),
        ({"initial": [3, 2, 1]}, "lengths too"),
        ({"food": 3, "supply": 2}, "drop supply"),
        ({"harvest": {2020: 0.1}}, "start="),
        ({"harvest": lambda time: 1 - time}, "not negative"),
        ({"initial": CLASSES.assign(length=[40, 60, 80, 100])}, "unit"),
    ],
)
def test_bad_input_is_refused(pop, options, message):
    with pytest.raises(fs.InputError, match=message):
        pop.project(**{"years": 5} | options)


@pytest.mark.parametrize("start", [0, 2025, -1])
@pytest.mark.parametrize("as_table", [True, False])
def test_a_season_inside_one_step_is_fished(pop, start, as_table):
    def season(time):
        return 3.0 * (np.abs(time - start - 0.24) < 0.04)

    harvest = {start: 0, start + 0.2: 3, start + 0.28: 0} if as_table else season
    # With no food nothing is born, so numbers fall by the summed rates alone.
    with pytest.warns(fs.FitWarning, match="time step"):  # too long for the weight landed
        run = pop.project(1, CLASSES, food=0, harvest=harvest, start=start, step=1 / 8)
    left = run.table["number"].iloc[-1] / run.table["number"].iloc[0]
    assert_allclose(left, np.exp(-pop.mu - 0.24), rtol=1e-8)


def test_tables_by_time_follow_the_calendar_of_the_start(pop):
    for harvest in (pd.Series([0.4, 0.1]), pd.DataFrame({"year": [2025, 2026], "F": [0.4, 0.1]})):
        run = pop.project(2, harvest=harvest, start=2025, interval=1)
        assert run.table["harvest"].tolist() == [0.4, 0.1, 0.1]
    with pytest.raises(fs.InputError, match="long before the start"):
        pop.project(2, harvest={0: 0.4, 1: 0.1}, start=2025)


def test_a_famine_inside_one_step_slows_growth(pop):
    young = pd.DataFrame({"length": [0.3, 0.31], "count": [1.0, 1.0]})
    run = pop.project(0.5, young, food={0: 3, 0.2: 0, 0.21: 3}, step=1 / 16, interval=0.5)
    first, last = run.table["mean_length"]
    missed = np.exp(-0.29 * pop.k) - np.exp(-0.3 * pop.k)
    expected = first * np.exp(-pop.k / 2) + pop.linf(3) * (-np.expm1(-pop.k / 2) - missed)
    assert_allclose(last, expected, rtol=2e-4)
