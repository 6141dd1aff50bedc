"""Cohort effects, recruitment, life expectancy and their trends."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.integrate import quad
from scipy.optimize import brentq

import fishstat as fs

COHORT, LOWER = (grid.ravel() for grid in np.meshgrid(2000 + np.arange(4), np.arange(1.0, 7)))
OWN_Z = np.array([0.8, 1.0, 1.6, 1.1])
BORN = np.array([3e3, 1e3, 8e3, 2e3])


def deaths(Z, alpha=0.75):
    return np.exp(-Z * LOWER**alpha) - np.exp(-Z * (LOWER + 1) ** alpha)


def cohorts(counts=None):
    counts = BORN[COHORT - 2000] * deaths(OWN_Z[COHORT - 2000]) if counts is None else counts
    return fs.DirectSurvival.from_classes(LOWER, LOWER + 1, counts, COHORT)


def test_the_joint_fit_recovers_what_holding_alpha_misses():
    results = cohorts().fit()
    joint = results.cohort_effects(joint=True)
    np.testing.assert_allclose(joint["Z"], OWN_Z, 1e-7)
    np.testing.assert_allclose(joint["alpha"], 0.75, 1e-7)
    assert results.params["alpha"] < 0.72
    assert results.stability_test(joint=True).statistic > results.stability_test().statistic


@pytest.mark.parametrize("method", ["mle", "nls"])
def test_k_multiplies_fishing_mortality(method):
    results = cohorts().fit(method=method, alpha=0.75)
    effects = results.cohort_effects(M=0.3)
    np.testing.assert_allclose(
        0.3 + effects["k_fishing"] * (results.params["Z"] - 0.3), OWN_Z, 1e-7
    )
    rate = 0.3 * (7**0.75 - 1) / 6
    np.testing.assert_allclose(results.cohort_effects(rate)["k_fishing"], effects["k_fishing"])


def test_exact_ages_solve_equation_1_5_8():
    rng = np.random.default_rng(3)
    cohort = np.repeat(["early", "late"], 400)
    ages = (1 + rng.exponential(size=800) / np.where(cohort == "late", 1.6, 1)) ** (1 / 0.7)
    results = fs.DirectSurvival(ages, (1, 6), cohort=cohort).fit()
    Z, alpha = results.params
    mean, span = np.mean(ages[(cohort == "late") & (ages <= 6)] ** alpha - 1), 6**alpha - 1
    expected = brentq(lambda k: 1 / k - Z * mean - Z * span / np.expm1(k * Z * span), 0.1, 9)
    assert results.cohort_effects().at["late", "k_star"] == pytest.approx(expected, rel=1e-9)


def test_a_cohort_without_an_estimate_says_why():
    counts = np.where(COHORT == 2001, 0, np.where(COHORT == 2002, LOWER, 1e4 * deaths(1)))
    effects = cohorts(counts).fit(alpha=1).cohort_effects()
    assert effects["status"].tolist() == [
        "estimated",
        "no fish",
        "numbers do not fall",
        "estimated",
    ]
    assert effects["k_star"].isna().tolist() == [False, True, True, False]


@pytest.mark.parametrize("method", ["ratio", "regression"])
def test_recruitment_is_proportional_to_the_numbers_at_an_age(method):
    table = cohorts().fit(alpha=0.75).recruitment(2, method=method, own_mortality=True)
    alive = BORN * np.exp(-OWN_Z * 2**0.75)
    np.testing.assert_allclose(
        table["recruitment"], alive * (OWN_Z if method == "regression" else 1), 1e-7
    )


@pytest.mark.parametrize(
    ("column", "table"),
    [
        ("k_star", lambda fit: fit.cohort_effects()),
        ("k_star", lambda fit: fit.cohort_effects(joint=True)),
        ("recruitment", lambda fit: fit.recruitment(0.5)),
        ("recruitment", lambda fit: fit.recruitment(method="regression", own_mortality=True)),
        ("life_expectancy", lambda fit: fit.life_expectancy(0.2, 0.8)),
    ],
)
def test_errors_equal_the_numerical_delta_method(column, table):
    counts = BORN[COHORT - 2000] * deaths(1.1)
    centre = table(cohorts(counts).fit())
    steps = 1e-5 * np.diag(counts)
    slopes = [
        (table(cohorts(counts + step).fit())[column] - centre[column]) / step.sum()
        for step in steps
    ]
    np.testing.assert_allclose(centre["se"], np.sqrt(counts @ np.square(slopes)), 1e-3)


def test_the_papers_trend_is_its_multiple_regression():
    counts = np.random.default_rng(0).poisson(BORN[COHORT - 2000] * deaths(1.1))
    results = cohorts(counts).fit()
    x = deaths(*results.params)
    expected = sm.OLS(counts, np.column_stack([x, x * COHORT])).fit().pvalues[1]
    assert results.recruitment_trend(method="cells").pvalue == pytest.approx(expected, rel=1e-6)


def test_with_no_sampling_error_the_trend_is_a_regression_on_cohorts():
    results = cohorts(1e9 * BORN[COHORT - 2000] * deaths(1.1)).fit()
    expected = sm.OLS(np.log(BORN), sm.add_constant(np.arange(4))).fit()
    trend = results.recruitment_trend()
    assert [trend.slope, trend.pvalue] == pytest.approx(
        [expected.params[1], expected.pvalues[1]], 1e-5
    )


def test_life_expectancy_equals_quadrature():
    lives = cohorts().fit(alpha=0.75).life_expectancy()["life_expectancy"]
    expected = [quad(lambda t, Z=Z: np.exp(-Z * (t**0.75 - 1)), 1, np.inf)[0] for Z in OWN_Z]
    pd.testing.assert_series_equal(lives, pd.Series(expected, lives.index), check_names=False)
