"""Egg cannibalism and the Ricker curve that is fitted to stock and recruit data."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fishstat as fs

SPAWNING_WEIGHT = np.array([0, 0, 0.4, 1.1, 1.9, 2.5])


def recovery(cannibalism, slope):
    pop = fs.AgeStructuredPopulation(0.4, slope * SPAWNING_WEIGHT)
    return pop, pop.project(60, 20, cannibalism=cannibalism, interval=1).table


def test_a_cannibal_stock_traces_the_curve_that_is_fitted():
    _, table = recovery(fs.EggCannibalism(2e-3, SPAWNING_WEIGHT), 3.0)
    noise = np.random.default_rng(1).lognormal(0, 0.01, len(table))
    fit = fs.StockRecruit(table["predators"], table["recruits"] * noise, "ricker").fit()
    assert_allclose(fit.params[["a", "b"]], [3.0, 2e-3], rtol=0.01)


def test_a_fitted_curve_replaces_the_stock_at_the_cannibal_equilibrium():
    rng = np.random.default_rng(2)
    stock = rng.uniform(50, 1500, 40)
    recruits = 2 * stock * np.exp(-1.5e-3 * stock + rng.normal(0, 0.3, 40))
    fit = fs.StockRecruit(stock, recruits, "ricker").fit()
    eating = fs.EggCannibalism(fit.params["b"], SPAWNING_WEIGHT)
    pop, table = recovery(eating, fit.params["a"])
    state = pop.equilibrium(eating)
    assert fit.predict(state["predators"])["estimate"].item() == pytest.approx(state["recruits"])
    assert_allclose(table[state.index].iloc[-1], state, rtol=1e-3)
