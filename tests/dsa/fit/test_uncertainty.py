"""Errors by haul and year, the bootstrap, profiles, and a quick run of the simulation study."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import minimize_scalar

import fishstat as fs
from benchmarks.study_survey import CHANGED, SOUND, study

pytestmark = pytest.mark.filterwarnings("ignore::fishstat.FitWarning")


def fit_survey(table, **options):
    growth = fs.VonBertalanffy(85, 0.172, -0.177)
    return fs.DirectSurvival.from_survey(table, growth, (1, 6)).fit(**options)


@pytest.fixture(scope="module")
def table():
    return fs.simulate_survey(5, years=6, hauls=30).table


def everything(results):
    tests = results.stability_test(), results.recruitment_trend(), results.goodness_of_fit()
    limits = results.profile_intervals().to_numpy().ravel()
    effects = results.cohort_effects()["se"]
    return [*results.params, *results.bse, *effects, *limits, *(test.pvalue for test in tests)]


@pytest.mark.parametrize("scale", [1e-4, 1e6])
def test_rescaling_counts_or_an_index_changes_nothing(table, scale):
    scaled = table.assign(count=table["count"] * scale)
    np.testing.assert_allclose(everything(fit_survey(scaled)), everything(fit_survey(table)), 1e-5)
    index = pd.DataFrame(
        np.random.default_rng(1).lognormal(-np.sqrt(np.arange(6) + 1.5), 0.1, (9, 6)),
        pd.Index(range(2000, 2009), name="year"),
        range(1, 7),
    )
    fits = [fs.DirectSurvival.from_index(index * s, (1, 6), 0.5).fit() for s in (1, scale)]
    np.testing.assert_allclose(everything(fits[0]), everything(fits[1]), 1e-5)
    assert np.isnan(fits[0].aic)


def test_the_wider_of_hauls_and_years_is_used():
    table = fs.simulate_survey(2, year_effects=0.2).table
    fits = {kind: fit_survey(table, cov_type=kind) for kind in ("auto", "haul", "year", "fish")}
    rate = {kind: fit.mean_rate()["se"] for kind, fit in fits.items()}
    assert rate["year"] > rate["haul"] > rate["fish"]
    assert rate["auto"] == pytest.approx(rate["year"])
    assert fits["auto"].design_effect == pytest.approx((rate["year"] / rate["fish"]) ** 2, 1e-5)


def test_the_haul_sandwich_agrees_with_the_bootstrap_in_strata(table):
    deep = table["haul"] > 20
    strata = table.assign(stratum=deep * 1, stratum_area=np.where(deep, 300, 100))
    results = fit_survey(strata, cov_type="haul")
    draws = results.bootstrap(2000, seed=1)
    assert draws.failed == 0
    assert draws.bse["alpha"] == pytest.approx(results.bse["alpha"], rel=0.08)
    assert draws.bse["mean_rate"] == pytest.approx(results.mean_rate()["se"], rel=0.08)


@pytest.mark.parametrize("by", ["haul", "year", "fish"])
def test_the_bootstrap_is_the_same_for_any_number_of_workers(table, by):
    results = fit_survey(table)
    one, three = (results.bootstrap(50, seed=7, n_jobs=n, by=by).draws for n in (1, 3))
    pd.testing.assert_frame_equal(one, three, check_exact=True)
    assert not one.equals(results.bootstrap(50, seed=8, by=by).draws)


def test_the_bootstrap_counts_failures_and_shows_progress(capsys):
    model = fs.DirectSurvival.from_classes([1, 2, 3], [2, 3, 4], [5, 4, 4])
    with pytest.warns(fs.FitWarning, match="replicates failed"):
        draws = model.fit(alpha=1).bootstrap(200, seed=1, progress=True)
    assert 40 < draws.failed == draws.draws["Z"].isna().sum()
    assert "Bootstrap" in capsys.readouterr().err


def test_profile_limits_sit_where_the_likelihood_has_dropped(reference):
    model = fs.DirectSurvival(reference("dsa")["exact_ages"]["ages"], (1, 6))
    results = model.fit()
    limits = results.profile_intervals()
    params = {
        "Z": lambda value, free: [value, free],
        "alpha": lambda value, free: [free, value],
        "mean_rate": lambda value, free: [5 * value / (6**free - 1), free],
    }
    for name, make in params.items():
        for value in limits.loc[name, ["lower", "upper"]]:
            best = minimize_scalar(
                lambda x, make=make, value=value: -model.loglike(make(value, x)), bounds=(0.05, 4)
            )
            assert 2 * (results.llf + best.fun) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-4)
    assert results.conf_int(method="profile").loc["Z", 1] == limits.at["Z", "upper"]


def test_two_surveys_are_told_apart_only_when_they_differ():
    def fit(seed, Z):
        return fit_survey(fs.simulate_survey(seed, years=4, hauls=25, Z=Z).table)

    alike = [fit(2 * seed, 1.2).compare(fit(2 * seed + 1, 1.2)).pvalue for seed in range(30)]
    assert stats.kstest(alike, "uniform").pvalue > 0.05
    unlike = [fit(2 * seed, 1.2).compare(fit(2 * seed + 1, 3.0)).pvalue for seed in range(7)]
    assert np.median(unlike) < 0.001


def test_a_quick_run_of_the_study():
    """The limits are the targets widened by two binomial errors of 100 surveys."""
    found = study([SOUND[1], SOUND[6]], 100)
    assert (found[["alpha", "mean rate", "k*"]].min(axis=1) >= [88, 85]).all()
    assert (found[["stability test", "trend test"]] <= 13).all(axis=None)
    assert (found["rate by fish"] < 45).all()
    power = study([CHANGED[0], CHANGED[3]], 30)
    assert power["stability test"].iloc[0] > 35
    assert power["trend test"].iloc[1] > 55


def test_condensing_many_hauls_changes_no_error(table, monkeypatch):
    strata = table.assign(stratum=np.minimum(table["haul"], 2), stratum_area=1)  # one lone haul
    plain = fit_survey(strata, cov_type="haul")
    monkeypatch.setattr("fishstat.dsa._fit._haul_sandwich._MANY_HAULS", 5)
    condensed = fit_survey(strata, cov_type="haul")
    np.testing.assert_allclose(condensed.cov_params(), plain.cov_params(), 1e-8)
    np.testing.assert_allclose(condensed.recruitment()["se"], plain.recruitment()["se"], 1e-8)
