"""DirectSurvival behaves as a statsmodels model should, and refuses what would mislead."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.base.model import GenericLikelihoodModel

import fishstat as fs


@pytest.fixture
def ages(reference):
    return np.array(reference("dsa")["exact_ages"]["ages"])


def test_parameters_have_names_everywhere(ages):
    model = fs.DirectSurvival(ages, (1, 6))
    results = model.fit()
    assert isinstance(model, GenericLikelihoodModel)
    for labelled in (results.params, results.bse, results.pvalues, results.conf_int()):
        assert list(labelled.index) == ["Z", "alpha"]
    z = (results.params["alpha"] - 1) / results.bse["alpha"]
    assert float(results.t_test("alpha = 1").pvalue) == pytest.approx(2 * stats.norm.sf(z))
    assert results.wald_test("alpha = 1").statistic == pytest.approx(z**2)
    assert model.loglike(results.params[::-1]) == pytest.approx(results.llf)
    assert (results.conf_int(0.001) > 0).all(axis=None)


def test_counts_are_of_fish_and_of_free_parameters(ages):
    model = fs.DirectSurvival(ages, (1, 6), np.full(120, 3))
    for results, free in ((model.fit(), 2), (model.fit(alpha=1), 1)):
        assert (results.nobs, results.df_resid) == (360, 360 - free)
        assert results.aic == pytest.approx(-2 * results.llf + 2 * free)
        assert results.bic == pytest.approx(-2 * results.llf + np.log(360) * free)


def test_cluster_errors_equal_the_textbook_sandwich(ages):
    hauls = np.arange(120) % 8 - 3
    model = fs.DirectSurvival(ages, (1, 6))
    results = model.fit(cov_type="cluster", cov_kwds={"groups": hauls})
    totals = pd.DataFrame(model.score_obs(results.params)).groupby(hauls).sum().to_numpy()
    bread = np.linalg.inv(model.hessian(results.params))
    np.testing.assert_allclose(
        results.cov_params(), bread @ totals.T @ totals @ bread * 8 / 7, 1e-7
    )
    assert results.use_t
    assert results.df_resid_inference <= 7


def test_the_summary_outlives_pickling_and_remove_data(tmp_path):
    stock = fs.simulate_survey(1, years=4, hauls=10)
    results = fs.DirectSurvival.from_survey(stock.survey, stock.growth, (1, 6)).fit()
    text, size = str(results.summary()), len(pickle.dumps(results))
    assert pickle.loads(pickle.dumps(results)).stability_test() == results.stability_test()
    results.save(str(tmp_path / "fit.pickle"), remove_data=True)
    loaded = type(results).load(str(tmp_path / "fit.pickle"))
    assert str(loaded.summary()) == text
    assert all(word in text for word in ("Converged", "by haul", "Design effect"))
    assert len(pickle.dumps(loaded)) < size / 10
    with pytest.raises(fs.InputError, match="remove_data"):
        loaded.cohort_effects()


def test_predictions_follow_the_weibull(ages):
    results = fs.DirectSurvival(ages, (1, 6)).fit()
    Z, alpha = results.params
    assert results.predict(3) == pytest.approx(Z * alpha * 3 ** (alpha - 1))
    assert results.predict([3], "survival") == pytest.approx([np.exp(-Z * (3**alpha - 1))])
    assert results.mortality().loc[2, "estimate"] == pytest.approx(Z * (3**alpha - 2**alpha))
    gradient = np.array([6**alpha - 1, Z * 6**alpha * np.log(6)]) / 5
    se = np.sqrt(gradient @ results.cov_params() @ gradient)
    assert results.mean_rate()["se"] == pytest.approx(se, rel=1e-6)


def test_what_would_mislead_is_refused(ages):
    with pytest.raises(TypeError):
        fs.DirectSurvival(ages, (1, 6), wieghts=ages)
    with pytest.raises(NotImplementedError):
        fs.DirectSurvival.from_formula("age ~ 1", pd.DataFrame({"age": ages}))
    with pytest.raises(fs.InputError, match="different pandas indexes"):
        fs.DirectSurvival(pd.Series(ages), (1, 6), pd.Series(ages)[::-1])
    with pytest.raises(fs.InputError, match="two hauls"):
        fs.DirectSurvival(ages, (1, 6), haul=np.ones(120))
    with pytest.raises(fs.InputError, match="cov_type"):
        fs.DirectSurvival(ages, (1, 6)).fit(cov_type="HC3")
    with pytest.raises(AttributeError, match="mislead"):
        _ = fs.DirectSurvival(ages, (1, 6)).fit().bsejac


@pytest.mark.parametrize(
    ("counts", "cause"),
    [
        ([10, 20, 40, 80, 160], "do not fall with age"),
        ([1000, 60, 50, 45, 44], "alpha runs to 0"),
        ([50, 0, 0, 0, 0], "no interior maximum"),
    ],
)
@pytest.mark.parametrize("method", ["mle", "nls"])
def test_a_fit_without_a_maximum_names_the_cause(counts, cause, method):
    lower = np.arange(1, 6)
    model = fs.DirectSurvival.from_classes(lower, lower + 1, counts, sampling="abundance")
    with pytest.warns(fs.FitWarning, match=cause):
        results = model.fit(method=method)
    assert not results.converged
    assert "no interior maximum" in " ".join(str(results.summary()).split())


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: fs.DirectSurvival([1, np.nan, 2], (1, 6)), "position 2"),
        (lambda: fs.DirectSurvival([1.5, 2.5], (3, 6)), "No fish lie in the interval"),
        (lambda: fs.DirectSurvival([1.5, 2.5], (6, 1)), "younger first"),
        (lambda: fs.DirectSurvival([1.5, 2.5], (1, 6), [1, -1]), "weights"),
        (lambda: fs.DirectSurvival.from_classes([1, 2], [2, 3], [9, 4]).fit(), "Too few"),
        (lambda: fs.DirectSurvival.from_classes([1, 2], [2, 1], [9, 4]), "row 2"),
        (lambda: fs.DirectSurvival.from_classes([1, 2], [2, 3], [9]), "same length"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(fs.InputError, match=message):
        build()


def test_fish_outside_the_interval_are_counted(ages):
    results = fs.DirectSurvival(ages, (1.1, 5)).fit()
    assert results.fish == {"used": 110, "younger": 8, "older": 2}


def test_whole_ages_given_as_exact_draw_a_warning(ages):
    with pytest.warns(fs.FitWarning) as caught:
        fs.DirectSurvival(np.floor(ages), (1, 6)).fit()
    assert "look like classes" in str(caught[0].message)
