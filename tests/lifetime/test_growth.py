import dataclasses

import numpy as np
import pytest
from scipy import optimize
from statsmodels.tools.numdiff import approx_fprime

import fishstat as fs

CURVE = fs.VonBertalanffy(85, 0.2, -0.3)


def fish(ages, seed=1, sigma=3):
    rng = np.random.default_rng(seed)
    age = rng.choice(ages, 400) + 0.5
    return age, CURVE.length(age) + sigma * rng.standard_normal(400)


def test_age_inverts_length_and_is_never_nan():
    assert CURVE.age(CURVE.length([0, 3, 20])) == pytest.approx([0, 3, 20])
    assert CURVE.age([0, 85, 90]).tolist() == [-0.3, np.inf, np.inf]


def test_weight_needs_the_relation_and_is_zero_before_t0():
    with pytest.raises(fs.InputError, match="--lw-a"):
        CURVE.weight(2)
    weighed = dataclasses.replace(CURVE, a=0.01, b=3.1, t0=0.5)
    assert weighed.weight([0, np.inf]) == pytest.approx([0, 0.01 * 85**3.1])


def test_errors_of_many_fish_allow_for_a_spread_that_grows():
    rng, age = np.random.default_rng(3), np.repeat(np.arange(1, 13), [60] * 4 + [15] * 8)
    samples = CURVE.length(age) * rng.normal(1, 0.08, (200, len(age)))
    fits = [fs.fit_growth(age, length) for length in samples]
    actual = np.std([fit.params for fit in fits], axis=0)[:3]
    assert np.mean([fit.bse for fit in fits], axis=0)[:3] == pytest.approx(actual, rel=0.12)


def test_fit_agrees_with_scipy():
    age, length = (column[:80] for column in fish(range(1, 15)))
    results = fs.fit_growth(age, length)
    params, cov = optimize.curve_fit(
        lambda t, linf, k, t0: linf * (1 - np.exp(-k * (t - t0))),
        age,
        length,
        [80, 0.3, 0],
        ftol=1e-14,
    )
    assert results.params.iloc[:3].to_numpy() == pytest.approx(params, rel=1e-5)
    assert results.cov_params().iloc[:3, :3].to_numpy() == pytest.approx(cov, rel=1e-3)
    assert results.growth.linf == results.params["linf"]
    assert results.predict([4])["estimate"].item() == pytest.approx(results.growth.length(4))
    assert not results.warnings
    assert "linf" in str(results.summary())
    away = np.array([80, 0.25, 0.1, 4])
    numeric = approx_fprime(away, results.model.loglike, centered=True)
    assert results.model.score(away) == pytest.approx(numeric, rel=1e-6)


def test_weighted_fit_equals_one_row_a_fish():
    age, length = fish(range(1, 15))
    counts = np.random.default_rng(2).integers(0, 4, 400)
    weighted = fs.fit_growth(age, length, counts)
    single = fs.fit_growth(age.repeat(counts), length.repeat(counts))
    for name in ("params", "bse", "llf", "bic"):
        assert np.allclose(getattr(weighted, name), getattr(single, name), rtol=1e-6)


def test_young_fish_alone_do_not_determine_linf():
    with pytest.warns(fs.FitWarning, match="poorly determined"):
        fs.fit_growth(*fish([1, 2, 3]))
    with pytest.warns(fs.FitWarning, match="levels off"):
        straight = fs.fit_growth([1, 2, 3, 4, 5], [10, 19, 30, 41, 53])
    assert not straight.converged


def test_unusable_fish_are_refused():
    with pytest.raises(fs.InputError, match="3 different ages"):
        fs.fit_growth([1, 1, 2, 2], [10, 11, 20, 21])
    with pytest.raises(fs.InputError, match="does not rise"):
        fs.fit_growth([1, 2, 3, 4], [40, 30, 25, 22])
