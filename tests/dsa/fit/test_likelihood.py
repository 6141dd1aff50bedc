"""The likelihood against quadrature, and its derivatives against finite differences."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import minimize
from statsmodels.tools.numdiff import approx_fprime

import fishstat as fs

LAWS = ["deaths", "abundance"]
LOWER = np.array([0, 0.5, 2, 2.5, 4, 1, 1.01, 3, 6])
UPPER = np.array([0.5, 2, 2, 4, np.inf, 1.01, 3, 6, np.inf])
COUNTS = np.array([90, 70, 31, 0, 8, 2, 50, 21, 3.5])
COHORT = np.array([1, 1, 1, 1, 1, 2, 2, 2, 2])
EFFORT = np.array([1, 2, 0.5, 1, 1, 3, 1, 1, 2])


def density(law, Z, alpha):
    return lambda t: (
        np.exp(-Z * t**alpha) * (Z * alpha * t ** (alpha - 1) if law == "deaths" else 1)
    )


def mass(law, Z, alpha, lower, upper):
    g = density(law, Z, alpha)
    if lower == upper:
        return g(lower)
    return quad(g, lower, upper, epsabs=0, epsrel=1e-11, limit=500)[0]


def draw_ages(size, seed=0, Z=1.2, alpha=0.7):
    top = -np.expm1(-Z * (6**alpha - 1))
    return (1 - np.log1p(-np.random.default_rng(seed).uniform(0, top, size)) / Z) ** (1 / alpha)


def models(law):
    yield fs.DirectSurvival.from_classes(LOWER, UPPER, COUNTS, COHORT, EFFORT, sampling=law)
    weights = np.random.default_rng(1).integers(0, 4, 900)
    yield fs.DirectSurvival(draw_ages(900), (1, 6), weights, law)
    yield fs.DirectSurvival(draw_ages(50), (0, np.inf), sampling=law)


@pytest.mark.parametrize("law", LAWS)
@given(Z=st.floats(0.2, 3), alpha=st.floats(0.4, 2.2))
def test_class_likelihood_equals_quadrature(law, Z, alpha):
    masses = EFFORT * [mass(law, Z, alpha, *ends) for ends in zip(LOWER, UPPER, strict=True)]
    expected = COUNTS @ np.log(masses / np.bincount(COHORT, masses)[COHORT])
    model = next(models(law))
    assert model.loglike([Z, alpha]) == pytest.approx(expected, rel=1e-9)
    assert model.loglikeobs([Z, alpha]).sum() == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("law", LAWS)
@given(Z=st.floats(0.05, 2), alpha=st.floats(0.05, 3))
def test_a_condensed_sample_keeps_its_likelihood(law, Z, alpha):
    ages = draw_ages(5000)
    expected = np.log(density(law, Z, alpha)(ages) / mass(law, Z, alpha, 1, 6)).sum()
    model = fs.DirectSurvival(ages, (1, 6), sampling=law)
    assert model.loglike([Z, alpha]) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("params", [(1.2, 0.7), (0.1, 2.5), (4, 0.2)])
def test_score_and_hessian_equal_finite_differences(law, params):
    params = np.array(params, float)
    for model in models(law):
        score = approx_fprime(params, model.loglike, centered=True)
        np.testing.assert_allclose(model.score(params), score, rtol=1e-6, atol=1e-6)
        np.testing.assert_allclose(model.score_obs(params).sum(0), score, rtol=1e-6, atol=1e-6)
        hessian = approx_fprime(params, model.score, centered=True)
        np.testing.assert_allclose(model.hessian(params), hessian, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("method", ["mle", "nls"])
def test_a_weighted_fit_equals_one_row_a_fish(law, method):
    rng = np.random.default_rng(2)
    ages, weights, haul = draw_ages(400), rng.integers(0, 6, 400), rng.integers(-5, 15, 400)
    weighted = fs.DirectSurvival(ages, (1, 6), weights, law, haul=haul)
    expanded = fs.DirectSurvival(ages.repeat(weights), (1, 6), None, law, haul=haul.repeat(weights))
    for cov_type in ("fish", "HC0", "haul"):
        ours, theirs = (m.fit(method=method, cov_type=cov_type) for m in (weighted, expanded))
        for name in ("params", "bse", "llf", "nobs", "df_resid", "aic", "bic"):
            np.testing.assert_allclose(getattr(ours, name), getattr(theirs, name), rtol=1e-7)


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("method", ["mle", "nls"])
def test_noise_free_classes_return_the_truth(law, method):
    lower = np.array([1, 2, 3, 4, 5, 2, 3, 4.0])
    cohort = np.array([0] * 5 + [1] * 3)
    counts = [mass(law, 1.2, 0.7, a, a + 1) for a in lower] * np.array([1e3, 9e3])[cohort]
    results = fs.DirectSurvival.from_classes(lower, lower + 1, counts, cohort, sampling=law)
    assert results.fit(method=method).params.tolist() == pytest.approx([1.2, 0.7], rel=1e-7)


def test_least_squares_minimises_the_papers_criterion():
    ages = np.sort(draw_ages(300))
    empirical = 1 - np.arange(300) / 300

    def squares(params):
        tail = np.exp(-params[0] * (np.append(ages, 6) ** params[1] - 1))  # eq. 1.4.5
        return (((tail[:-1] - tail[-1]) / (1 - tail[-1]) - empirical) ** 2).sum()

    options = {"xatol": 1e-9, "fatol": 1e-15}
    expected = minimize(squares, [1, 1], method="Nelder-Mead", options=options).x
    np.testing.assert_allclose(
        fs.DirectSurvival(ages, (1, 6)).fit(method="nls").params, expected, 1e-6
    )


def test_least_squares_errors_match_the_scatter_of_its_estimates():
    fits = [fs.DirectSurvival(draw_ages(400, s), (1, 6)).fit("nls", alpha=0.7) for s in range(150)]
    scatter = np.std([fit.params["Z"] for fit in fits])
    assert np.mean([fit.bse["Z"] for fit in fits]) == pytest.approx(scatter, rel=0.15)


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_the_unit_of_the_counts_does_not_move_the_estimates(scale):
    fits = [fs.DirectSurvival.from_classes(LOWER, UPPER, COUNTS * s).fit() for s in (1, scale)]
    np.testing.assert_allclose(fits[0].params, fits[1].params, rtol=1e-9)
