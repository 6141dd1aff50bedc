"""Reference points at age against plain sums over very many ages, and against the gamma CDF."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

import fishstat as fs
from fishstat._ext.equilibrium import Equilibrium

AGES = np.arange(1, 9)
WEIGHT = 5 * (1 - np.exp(-0.3 * AGES)) ** 3
SELECTION = 1 / (1 + np.exp(2 * (2.5 - AGES)))
CURVES = {
    "beverton_holt": ([0, 1.5, 0.01], lambda s: 1.5 * s / (1 + 0.01 * s)),
    "ricker": ([1, 1.5, 0.002], lambda s: 1.5 * s * np.exp(-0.002 * s)),
    "hockey_stick": ([2, 0.35, 100], lambda s: 0.35 * min(s, 100)),
}


def schedule(natural=0.2, before=0.0):
    rows = natural, WEIGHT * (AGES > 2), before, WEIGHT, WEIGHT * np.minimum(AGES / 3, 1)
    return np.array(np.broadcast_arrays(*rows))


def by_sums(table, plus_group, fbar):
    """SSB and landings per recruit, with the plus group written out as 600 ages."""
    longer = np.pad(np.vstack([table, SELECTION]), [(0, 0), (0, 600 * plus_group)], "edge")
    natural, mature, before, _, landed, selection = longer
    f, z = fbar * selection, fbar * selection + natural
    alive = np.exp(z - z.cumsum())
    return alive * np.exp(-before * f) @ mature, alive * f / z * (1 - np.exp(-z)) @ landed


def highest(function):
    grid = np.linspace(0.01, 5, 500)
    at = grid[np.argmax([function(f) for f in grid])]
    found = optimize.minimize_scalar(
        lambda f: -function(f), bounds=(at - 0.01, at + 0.01), options={"xatol": 1e-8}
    )
    return found.x


@given(st.floats(0.05, 0.3), st.floats(0, 1), st.booleans())
def test_points_per_recruit_are_those_of_plain_sums(natural, before, plus_group):
    table = schedule(natural, before)
    stocks = Equilibrium(table, plus_group, SELECTION[None], 5)

    def slope(f):
        return np.subtract(*(by_sums(table, plus_group, f + h)[1] for h in (1e-6, -1e-6))) / 2e-6

    unfished = by_sums(table, plus_group, 0)[0]
    assert stocks.at(np.array([0.4]))[[1, 3], 0] == pytest.approx(by_sums(table, plus_group, 0.4))
    assert slope(stocks.f_01()[0]) == pytest.approx(slope(0) / 10, 1e-5)
    assert slope(stocks.f_max()[0]) == pytest.approx(0, abs=1e-6)
    depleted = by_sums(table, plus_group, stocks.depleting(np.array([0.3 * unfished]))[0])[0]
    assert depleted == pytest.approx(0.3 * unfished)


@pytest.mark.parametrize("name", CURVES)
def test_f_msy_gives_the_most_that_replaces_itself(name):
    parameters, recruits = CURVES[name]

    def balance(fbar):
        ssb, landings = by_sums(schedule(), True, fbar)
        if recruits(1e-9) * ssb <= 1e-9:
            return 0, 0
        spawners = optimize.brentq(lambda s: recruits(s) * ssb - s, 1e-9, 1e6)
        return spawners, spawners / ssb * landings

    stocks = Equilibrium(schedule(), True, SELECTION[None], 5, np.array([parameters], float))
    f_msy = stocks.f_max()
    assert f_msy[0] == pytest.approx(highest(lambda f: balance(f)[1]), 1e-4)
    assert stocks.at(f_msy)[[1, 3], 0] == pytest.approx(balance(f_msy[0]))


def test_points_that_do_not_exist_are_infinite_or_zero():
    late = np.array([1.0 * (AGES > 6)])
    stocks = Equilibrium(schedule(0.6), True, late, 5)
    assert stocks.f_max()[0] == stocks.depleting(np.array([1e-3]))[0] == np.inf
    assert stocks.depleting(np.array([1e3]))[0] == 0
    assert Equilibrium(schedule(), True, late, 5, np.array([[0, 1e-3, 1.0]])).f_max()[0] == 0


@pytest.mark.parametrize("alpha", [1, 0.7])
def test_fine_ages_and_a_knife_edge_meet_the_gamma_cdf_points(alpha):
    growth = fs.VonBertalanffy(linf=85, k=0.172, t0=-0.177, a=0.0048, b=3.12)
    law = fs.WeibullSurvival(M=0.4, Z=0.9, alpha=alpha, tc=2)
    spawning = law.spawning_reference_points(growth, 3, tr=1)["f_spr30_coefficient"]
    exact = [law.f_01(growth, tr=1), law.f_max(growth, tr=1), spawning]
    misses = []
    for steps in (1, 4, 16, 64):
        start = np.arange(steps, 250 * steps) / steps
        exposure = (start + 1 / steps) ** alpha - start**alpha
        weight = growth.weight(start + 0.5 / steps)
        mature = weight * (start >= 3) * np.exp(-0.2 * exposure)
        table = np.array([0.4 * exposure, mature, 0 * start + 0.5, weight, weight])
        stocks = Equilibrium(table, False, np.array([exposure * (start >= 2)]), 5)
        at_30 = stocks.depleting(0.3 * stocks.at(np.zeros(1))[1])
        misses.append(abs(np.ravel([stocks.f_01(), stocks.f_max(), at_30]) / exact - 1).max())
    assert (np.diff(misses) < 0).all()
    assert misses[-1] < 1e-4 < misses[0]


def test_arrays_that_do_not_match_are_refused():
    with pytest.raises(ValueError, match="same ages"):
        Equilibrium(schedule(), True, np.ones((1, 5)), 5)
    with pytest.raises(ValueError, match="three values"):
        Equilibrium(schedule(), True, SELECTION[None], 5, np.ones((2, 3)))
    with pytest.raises(ValueError, match="one value"):
        Equilibrium(schedule(), True, SELECTION[None], 5).at(np.ones(2))
