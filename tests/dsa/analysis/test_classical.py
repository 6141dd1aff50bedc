import numpy as np
import pytest
import statsmodels.api as sm

import fishstat as fs

AGE = np.arange(2, 9) + 0.7
COUNT = np.array([310.0, 190, 85, 61, 22, 17, 5])


def numbers(result):
    return [result.estimate, result.se, result.lower, result.upper]


def slope(fit):
    return [-fit.params[1], fit.bse[1], *-fit.conf_int()[1, ::-1]]


@pytest.mark.parametrize("unit", [1, 1e-4, 1e6])
def test_catch_curve_is_the_regression(unit):
    peer = sm.OLS(np.log(COUNT), sm.add_constant(AGE)).fit()
    assert numbers(fs.catch_curve(AGE[::-1], unit * COUNT[::-1])) == pytest.approx(slope(peer))


@pytest.mark.parametrize("unit", [1, 1e-4, 1e6])
def test_chapman_robson_is_the_quasi_poisson_regression(unit):
    count = np.where(COUNT == 17, 0, COUNT)
    peer = sm.GLM(count, sm.add_constant(AGE), sm.families.Poisson())
    expected = slope(peer.fit(scale="X2", use_t=True, tol=1e-13))
    assert numbers(fs.chapman_robson(AGE, unit * count)) == pytest.approx(expected)


def test_textbook_chapman_robson():
    n, T = COUNT.sum(), COUNT @ np.arange(7)
    S = T / (n + T)
    expected = n * (1 - S) * S ** np.arange(7)
    dispersion = np.sum((COUNT - expected) ** 2 / expected) / 5
    result = fs.chapman_robson(AGE, COUNT, truncated=False)
    assert result.estimate == pytest.approx(-np.log(S))
    assert result.se == pytest.approx((1 - S) * np.sqrt(dispersion / (n * S)))


def test_length_converted_curve_recovers_z_and_counts_what_it_drops():
    growth, edges = fs.VonBertalanffy(linf=80, k=0.3, t0=-0.2), np.arange(30.0, 61)
    alive = (1 - edges / 80) ** (0.9 / 0.3)
    classes = [*edges[:-1], 79], [*edges[1:], 85], [*-np.diff(alive), 1e-3]
    result = fs.length_converted_catch_curve(*classes, growth)
    assert result.estimate == pytest.approx(0.9, rel=1e-3)
    assert "1 of 31 classes reach linf" in str(result)
    with pytest.raises(fs.InputError, match="same unit"):
        fs.length_converted_catch_curve(*classes, fs.VonBertalanffy(linf=8, k=0.3))


def test_zeros_and_an_ascending_limb_warn():
    with pytest.warns(fs.FitWarning, match="Empty classes"):
        result = fs.catch_curve([*AGE, 9.7, 10.7], [*COUNT, 0, np.nan])
    assert numbers(result) == numbers(fs.catch_curve(AGE, COUNT))
    with pytest.warns(fs.FitWarning, match="peak at age 2.7"):
        fs.chapman_robson([1.7, *AGE], [40, *COUNT])


@pytest.mark.parametrize(
    ("age", "count", "cause"),
    [
        ([1, 2, 3], [5, 2, 0], "Too few"),
        ([1, 2, 3], [np.nan] * 3, "Too few"),
        ([1, 2, 2], [5, 2, 1], "repeated"),
        ([1, 1.5, 2], [5, 2, 1], "whole years"),
        ([1, 2, 3], [10, 10.5, 11], "do not fall"),
    ],
)
def test_bad_input(age, count, cause):
    with pytest.raises(fs.InputError, match=cause):
        fs.chapman_robson(age, count)
