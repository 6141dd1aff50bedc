import json
import pickle
from itertools import pairwise

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize

import fishstat as fs
from fishstat.base._errors import collect_warnings

GIVEN = {"Z0": 1.0, "alpha": 0.8, "M": 0.45}
NOISE = np.array([1.1, 0.9, 1.2, 1.05, 0.8, 1.15, 0.95])


@pytest.fixture
def case(reference):
    case = reference("dsa")["noise_free_catch"]
    return [np.array(case[key], float) for key in ("lower", "upper", "catch")], case["expected"]


def fit(lower, upper, catch, method="mle", **changes):
    return fs.CohortCatch(lower, upper, catch, **GIVEN | {"tp": 1} | changes).fit(method)


def expected_catch(lower, upper, Np, k_star):
    """Fishing rate times numbers, by quadrature."""

    def caught(t):
        return (k_star - 0.45) * 0.8 * t**-0.2 * Np * np.exp(-k_star * (t**0.8 - 1))

    return np.array([integrate.quad(caught, a, b)[0] for a, b in zip(lower, upper, strict=True)])


@pytest.mark.parametrize("method", ["mle", "nls"])
@pytest.mark.parametrize("classes", [7, 4], ids=["plus group", "unseen tail"])
def test_noise_free_reference(case, method, classes):
    columns, truth = case
    result = fit(*(column[:classes] for column in columns), method)
    assert result.params.to_dict() == pytest.approx({k: truth[k] for k in ("Np", "k_star")})
    for estimator in ("total", "early", "ratio", "2.4.5", "2.4.7", "2.4.10"):
        assert result.first_capture_age(estimator) == pytest.approx(truth["tc"])
    assert result.initial_size() == pytest.approx(truth["N0"])
    assert result.rsquared == pytest.approx(1)
    ages = np.array([0, 0.3, 0.85, 1, 4.5])
    survival = fs.WeibullSurvival(M=0.45, Z=1.3, alpha=0.8, tc=0.7).sf(ages)
    assert result.numbers(ages)["estimate"].to_numpy() == pytest.approx(truth["N0"] * survival)


@pytest.mark.parametrize("method", ["mle", "nls"])
def test_estimates_equal_a_simplex_search_on_quadrature(case, method):
    (lower, upper, catch), _ = case
    catch = catch * NOISE / 1e6

    def loss(params):
        mean = expected_catch(lower[1:], upper[1:], *params)
        misfit = (catch[1:] - mean) ** 2 if method == "nls" else mean - catch[1:] * np.log(mean)
        return misfit.sum()

    best = optimize.minimize(loss, [2.5, 1.3], method="Nelder-Mead", options={"xatol": 1e-8}).x
    result = fit(lower, upper, catch, method)
    assert result.params.to_numpy() == pytest.approx(best, rel=1e-6)
    assert result.fittedvalues == pytest.approx(expected_catch(lower[1:], upper[1:], *best), 1e-5)
    assert result.fittedvalues + result.resid == pytest.approx(catch[1:])


def test_three_estimators_follow_their_equations(case):
    (lower, upper, catch), _ = case
    catch = catch * NOISE
    result = fit(lower, upper, catch, "nls")
    Np, Z = result.params
    logs = {
        "total": np.log(Z * catch.sum() / ((Z - 0.45) * Np)),
        "early": np.log(1 + Z * catch[0] / ((Z - 0.45) * Np)),
        "ratio": np.log(1 + catch[0] / catch[1:].sum()),
    }
    for method, log in logs.items():
        assert result.first_capture_age(method) == pytest.approx((1 - log / Z) ** 1.25)


@pytest.mark.parametrize("method", ["mle", "nls"])
def test_unit_and_order_change_nothing(case, method):
    (lower, upper, catch), _ = case
    ones = fit(lower, upper, catch * NOISE, method)
    billions = fit(lower[::-1], upper[::-1], (catch * NOISE)[::-1] / 1e9, method)
    scale = np.array([[1e9], [1]])
    assert billions.params_table().to_numpy() * scale == pytest.approx(
        ones.params_table().to_numpy(), rel=1e-6
    )


def test_intervals_cover_under_lognormal_noise(case):
    (lower, upper, catch), truth = case
    rng, covered = np.random.default_rng(1), []
    for _ in range(200):
        with collect_warnings():
            result = fit(lower, upper, catch * rng.lognormal(-0.02, 0.2, 7))
        table = pd.concat([result.params_table(), result.derived_table().loc[["tc_early", "N0"]]])
        values = [truth[name] for name in ("Np", "k_star", "tc", "N0")]
        covered.append((table["lower"] < values) & (table["upper"] > values))
    assert np.mean(covered, axis=0).min() >= 0.91
    assert np.mean(covered) <= 0.98


@pytest.mark.parametrize("method", ["mle", "nls"])
def test_no_fishing_left_is_named(case, method):
    with pytest.raises(fs.InputError, match="not above natural mortality"):
        fit(*case[0], method, M=1.4)


def test_little_fishing_warns(case):
    (lower, upper, catch), _ = case
    with pytest.warns(fs.FitWarning, match="not clearly above natural"):
        fit(lower, upper, catch * NOISE, M=1.15)


def test_two_classes_give_no_errors(case):
    with pytest.warns(fs.FitWarning, match="Two classes"):
        result = fit(*(column[1:3] for column in case[0]))
    assert result.params["k_star"] == pytest.approx(1.3)
    assert result.bse.isna().all()


@pytest.mark.parametrize(
    ("young", "cause"), [(0, "no catch below"), (np.nan, "missing"), (1e8, "no real solution")]
)
def test_no_first_capture_age_is_explained(case, young, cause):
    (lower, upper, catch), truth = case
    result = fit(lower, upper, [young, *catch[1:]])
    for method in (result.first_capture_age, result.initial_size):
        with pytest.raises(fs.InputError, match=cause):
            method()
    assert result.initial_size(tc=0.7) == pytest.approx(truth["N0"])
    assert "tc_early" not in str(result.summary())


@pytest.mark.parametrize(
    ("lower", "upper", "catch", "cause"),
    [
        ([1, 2, 3], [2, 3, 4], [1, 5, 20], "do not fall"),
        ([1, 2, 3], [2, 3, 4], [9, 0, 0], "Too few classes"),
        ([1, 2, 3], [1, 2, 3], [9, 4, 1], "must exceed"),
        ([1, 2, 2], [2, 3, 3], [9, 4, 1], "overlap"),
        ([0, 2, 3], [2, 3, 4], [9, 4, 1], "inside the class"),
        ([1, 2, 3], [2, 3, 4], [9, -4, 1], "non-negative"),
    ],
)
def test_bad_input(lower, upper, catch, cause):
    with pytest.raises(fs.InputError, match=cause):
        fit(lower, upper, catch)


@pytest.mark.parametrize("sampling", ["abundance", "deaths"])
def test_first_capture_age_from_survey_frequencies(sampling):
    edges = np.append(np.arange(0.1, 6, 0.1), np.inf)
    life = fs.WeibullSurvival(M=0.45, Z=1.0, alpha=0.8, tc=0.7)
    density = life.sf if sampling == "abundance" else life.pdf
    counts = [integrate.quad(density, a, b)[0] for a, b in pairwise(edges)]
    model = fs.CohortCatch.from_frequencies(
        edges[:-1], edges[1:], counts, lambda age: age > 0.7, **GIVEN, tp=1.5, sampling=sampling
    )
    assert model.fit().first_capture_age() == pytest.approx(0.7)


def test_results_print_store_and_plot(case):
    (lower, upper, catch), _ = case
    result = pickle.loads(pickle.dumps(fit(lower, upper, catch * NOISE)))
    assert "R-squared" in str(result.summary())
    assert json.loads(result.to_json())["params"]["Np"] == result.params["Np"]
    figure = result.plot()
    assert [bar.get_height() for bar in figure.axes[0].patches] == list((catch * NOISE)[1:])
    plt.close(figure)
