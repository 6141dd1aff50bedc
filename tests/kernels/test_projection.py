"""A year's fishing and the long run, against the same sums written out."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from fishstat._ext.projection import long_run, one_year
from tests.kernels.test_equilibrium import AGES, CURVES, SELECTION, schedule

NUMBERS = 100 * np.exp(-0.4 * AGES)


def by_hand(table, numbers, fbar, plus_group=True):
    natural, mature, before, weight, landed = table
    f, z = fbar * SELECTION, fbar * SELECTION + natural
    caught, alive = numbers * f / z * (1 - np.exp(-z)), numbers * np.exp(-z)
    left = np.r_[0, alive[:-2], alive[-2] + alive[-1] * plus_group]
    return [fbar, numbers * np.exp(-before * f) @ mature, caught @ weight, caught @ landed], left


def run(table, target, is_catch=False, trigger=0, plus_group=True):
    arrays = SELECTION[None], NUMBERS[None], np.array([target], float)
    values, left = one_year(table, plus_group, *arrays, is_catch, trigger, 5)
    return values[:, 0], left[0]


@given(st.floats(0, 4), st.floats(0, 1), st.booleans())
def test_a_year_is_the_catch_equation_from_an_f_or_from_its_catch(fbar, before, plus_group):
    table = schedule(before=before)
    values, left = by_hand(table, NUMBERS, fbar, plus_group)
    for target, is_catch in ((fbar, False), (values[2], True)):
        found = run(table, target, is_catch, plus_group=plus_group)
        np.testing.assert_allclose(np.concatenate(found), [*values, *left], 1e-8, 1e-8)


def test_too_large_a_catch_stops_at_the_highest_f():
    assert run(schedule(), 1e6, True)[0] == pytest.approx(by_hand(schedule(), NUMBERS, 5)[0])


@given(st.floats(0, 1), st.floats(10, 1000))
def test_the_rule_cuts_f_by_the_ssb_that_this_f_leaves(before, trigger):
    fbar, ssb, *_ = run(schedule(before=before), 0.6, trigger=trigger)[0]
    assert fbar == pytest.approx(0.6 * min(1, ssb / trigger))


@pytest.mark.parametrize(("lag", "name"), [*zip((0, 1, 3), CURVES, strict=True)])
def test_the_long_run_takes_recruits_from_the_ssb_of_their_birth(lag, name):
    table, (parameters, recruits), trigger = schedule(before=0.3), CURVES[name], 150
    luck, errors = np.random.default_rng(lag).lognormal(0, 0.4, (2, 1, 30))
    deaths = 0.4 * SELECTION + 0.2
    numbers, expected = 50 * np.exp(deaths - deaths.cumsum()), []
    numbers[-1] /= 1 - np.exp(-deaths[-1])
    for year in range(30):
        intended = optimize.brentq(
            lambda f, n=numbers: f - 0.4 * min(1, by_hand(table, n, f)[0][1] / trigger), 0, 1
        )
        fbar = intended * errors[0, year]
        spawners = [*(ssb for ssb, _ in expected), by_hand(table, numbers, fbar)[0][1]]
        numbers[0] = recruits(spawners[year - lag]) * luck[0, year] if year >= lag else 50
        (_, ssb, _, landings), numbers = by_hand(table, numbers, fbar)
        expected.append((ssb, landings))
    curves = np.array([parameters], float)
    found = long_run(table, True, SELECTION[None], curves, lag, 50, luck, errors, 0.4, trigger)
    assert min(expected)[0] < trigger
    np.testing.assert_allclose(found[:, 0].T, expected, 2e-3)


def test_arrays_that_do_not_match_are_refused():
    with pytest.raises(ValueError, match="same stocks"):
        one_year(schedule(), True, SELECTION[None], np.ones((2, 8)), np.ones(2), False, 0, 5)
    luck = np.ones((1, 5))
    with pytest.raises(ValueError, match="same years"):
        long_run(schedule(), True, SELECTION[None], np.ones((1, 3)), 1, 1, luck[:, :4], luck, 1, 0)
    with pytest.raises(ValueError, match="negative"):
        long_run(schedule(), True, SELECTION[None], np.ones((1, 3)), -1, 1, luck, luck, 1, 0)
