"""Misfit that cohorts share is put down to its cause. Catches are Baranov's, with M = 0.2."""

import numpy as np
import pandas as pd
import pytest

import fishstat as fs
from fishstat.base._errors import collect_warnings
from fishstat.dsa._catches._age_pattern import age_pattern
from fishstat.dsa._catches._stock_catches import arrange
from fishstat.dsa._catches._stock_fit import StockFit

YEARS, AGES = pd.Index(range(2001, 2021), name="year"), np.arange(1, 11)
CAUSES = {"catch_age_pattern", "catch_changing_f", "catch_plus_group", "catch_shape_within_error"}
DOME = np.exp(-((np.maximum(AGES - 4, 0) / 5) ** 2))
RISING = 1 / (1 + np.exp(-1.5 * (AGES - 2)))


def fishery(f=0.3, selection=1.0, plus=False):
    """Mid-year numbers and catches, by year and age."""
    F = np.outer(np.broadcast_to(f, YEARS.size), np.broadcast_to(selection, AGES.size))
    Z, N = F + 0.2, np.empty(F.shape)
    N[:, 0] = 1000 * np.random.default_rng(1).lognormal(0, 0.3, YEARS.size)
    N[0, 1:] = 1000 * np.exp(-Z[0, :-1].cumsum())
    N[0, -1] /= -np.expm1(-Z[0, -1]) if plus else 1
    for year in range(1, YEARS.size):
        left = N[year - 1] * np.exp(-Z[year - 1])
        N[year, 1:] = left[:-1]
        N[year, -1] += plus * left[-1]
    tables = N * np.exp(-Z / 2), N * F / Z * -np.expm1(-Z)
    return [pd.DataFrame(table, YEARS, AGES) for table in tables]


def causes(stock):
    return {said.code: said for said in (*stock.warnings, *stock.notes) if said.code in CAUSES}


def given(catch, alpha=1.0, se=0.07):
    """The causes named under a survey's alpha and its error. The true alpha is 1."""
    Z0, M = np.array([0.5, 0.2]) * 10 / (11**alpha - 1)
    cov = np.diag([0, se**2, 0])
    fit = StockFit(arrange(catch, (1, 10), True), np.array([Z0, alpha, M]), cov, 18)
    return causes(age_pattern(fit))


def test_a_noisy_survey_of_a_sound_stock_does_not_blame_the_fleet():
    numbers, catch = fishery()
    index = numbers * np.random.default_rng(2).lognormal(0, 0.2, numbers.shape)
    with collect_warnings():
        stock = fs.assess(
            index, natural_mortality=0.2, tc=1, catch=catch, ages=(1, 10), population=False
        ).stock
    assert list(causes(stock)) == ["catch_shape_within_error"]
    assert "follow alpha = 1.00" in causes(stock)["catch_shape_within_error"]
    assert not CAUSES & {message.code for message in stock.warnings}


@pytest.mark.parametrize("alpha", [0.88, 1.12])
def test_alpha_is_excused_only_within_its_error(alpha):
    catch = fishery()[1]
    assert list(given(catch, alpha)) == ["catch_shape_within_error"]
    for se in (0.02, 0):
        assert "or that alpha is wrong" in given(catch, alpha, se)["catch_age_pattern"]


@pytest.mark.parametrize(("selection", "alpha"), [(DOME, 0.85), (RISING, 1.3)])
def test_selection_is_blamed_even_when_alpha_is_loose(selection, alpha):
    found = given(fishery(selection=selection)[1], alpha, se=0.3)
    assert list(found) == ["catch_age_pattern"]
    assert "so the fleet does not fish" in found["catch_age_pattern"]


def test_an_unmarked_plus_group_is_named():
    catch = fishery(plus=True)[1]
    assert list(given(catch)) == ["catch_plus_group"]
    assert given(catch.rename(columns={10: "10+"})) == {}


def test_a_trend_in_f_is_named_unless_selection_is_at_fault_too():
    f = np.linspace(0.15, 0.6, YEARS.size)
    assert list(given(fishery(f)[1])) == ["catch_changing_f"]
    assert list(given(fishery(f, RISING)[1], 1.2)) == ["catch_age_pattern"]
