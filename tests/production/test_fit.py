import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from statsmodels.tools.numdiff import approx_fprime

import fishstat as fs
from benchmarks.study_production import SCENARIOS, one_year, simulate, study
from fishstat.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::fishstat.FitWarning")
TRUTH = {"r": 0.4, "K": 1000, "q": 0.01}


@pytest.fixture(scope="module")
def series():
    return simulate(1)[:2]


@pytest.fixture(scope="module")
def fit(series):
    return fs.ProductionModel(*series, years=np.arange(1990, 2020)).fit()


def noise_free(rates, biomass=1000.0, p=1):
    means = []
    for F in rates:
        biomass, mean = one_year(biomass, F, p=p)
        means.append(mean)
    return np.array(rates) * means, 0.01 * np.array(means)


RATES = np.interp(np.arange(25), [0, 10, 16, 24], [0.05, 0.45, 0.05, 0.2])


@pytest.mark.parametrize("number", range(12))
def test_the_reference_cases(reference, shared_data, number):
    case = reference("production")["cases"][number]
    table = pd.read_csv(shared_data.parent / case["file"])
    fit = fs.ProductionModel(
        table["catch"], table["cpue"], table["year"], case["p"], case["mean"]
    ).fit()
    found = {n: fit.params[n] if n in fit.params else getattr(fit, n) for n in case["expected"]}
    assert found == pytest.approx(case["expected"], rel=1e-4)


@pytest.mark.parametrize("driver", ["catch", "effort"])
@pytest.mark.parametrize("error", ["observation", "process"])
def test_every_kind_of_fit_recovers_a_noise_free_stock(driver, error):
    fit = fs.ProductionModel(*noise_free(RATES), driver=driver, error=error).fit()
    assert fit.params[list(TRUTH)].to_dict() == pytest.approx(TRUTH, rel=1e-4)


def test_shape_and_depletion_with_gaps_zero_catch_and_two_indices():
    catch, index = noise_free(np.where(np.arange(25) == 15, 0, RATES), 700, p=0.4)
    early, late = np.where(np.arange(25) < 15, index, np.nan), 5 * index
    late[:8] = late[20] = np.nan
    fit = fs.ProductionModel(catch, {"a": early, "b": late}, p="free", depletion="free").fit()
    expected = [0.4, 1000, 0.4, 0.7, 0.01, 0.05]
    assert fit.params.iloc[:6].tolist() == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"p": "free", "depletion": "free"},
        {"driver": "effort"},
        {"error": "process"},
        {"mean": "transformed", "p": 0},
    ],
)
def test_the_score_equals_finite_differences(series, options):
    model = fs.ProductionModel(*series, **options)
    params = 1.02 * model.fit().params.to_numpy()
    by_logs = approx_fprime(
        np.zeros(params.size), lambda x: model.loglike(params * np.exp(x)), centered=True
    )
    np.testing.assert_allclose(model.score(params) * params, by_logs, rtol=1e-5, atol=1e-5)


def test_units_do_not_matter(series, fit):
    scaled = fs.ProductionModel(series[0] * 1e6, series[1] * 1e-7).fit()
    points = scaled.reference_points().div([1e6, 1e6, 1, 1, 1, 1], axis=0)
    np.testing.assert_allclose(points, fit.reference_points(), rtol=1e-4)


def test_a_prior_pulls_and_is_shown(series):
    fit = fs.ProductionModel(*series, priors={"r": (0.3, 0.001)}).fit()
    assert fit.params["r"] == pytest.approx(0.3, rel=0.01)
    assert "Prior on r" in str(fit.summary())


def test_a_one_way_trip_is_named():
    index = 100 - 2.5 * np.arange(20) + np.random.default_rng(0).normal(0, 2, 20)
    with pytest.warns(fs.FitWarning, match="one-way trip"):
        fit = fs.ProductionModel(np.full(20, 50.0), index).fit()
    assert not fit.identified


def test_a_catch_that_could_not_be_supplied_is_named(series):
    catch = series[0].copy()
    catch[20] = 5000
    with pytest.warns(fs.FitWarning, match="could not have supplied"):
        fit = fs.ProductionModel(catch, series[1], priors={"K": (1000, 0.01)}).fit()
    assert not fit.converged
    assert np.isnan(fit.msy)


def test_the_bootstrap_is_the_same_for_any_number_of_workers(fit):
    one, two = (fit.bootstrap(60, seed=3, n_jobs=n).draws for n in (1, 2))
    pd.testing.assert_frame_equal(one, two, check_exact=True)


def test_projections_follow_the_equation_and_rank_the_risks(fit):
    ahead = fit.project(fishing_mortality=0.1, years=3)
    r, size = fit.params[["r", "K"]]
    expected = one_year(fit.final_depletion * size, 0.1, r, size)[0] / fit.bmsy
    assert ahead.loc[2021, "b_bmsy"] == pytest.approx(expected, rel=0.02)
    light, heavy = (fit.project(share * fit.msy).iloc[-2] for share in (0.5, 1.6))
    assert light["p_green"] > 0.95
    assert heavy["p_red"] > 0.95


def test_the_retrospective_equals_fits_to_fewer_years(series, fit):
    shorter = [fs.ProductionModel(series[0][:-n], series[1][:-n]).fit().msy for n in (1, 2, 3)]
    rho = np.mean(shorter) / fit.msy - 1
    assert fit.retrospective(3).mohns_rho["msy"] == pytest.approx(rho, abs=1e-5)


def test_plots_show_the_fit(fit):
    titles = [axes.get_title("left") for axes in fit.plot().axes]
    assert {"Kobe plot", "Production curve", "Index and fit"} <= set(titles)
    drawn = fit.plot("fit").axes[0].lines[1].get_ydata()
    np.testing.assert_allclose(drawn, fit.fittedvalues)
    assert len(fit.plot(projection=fit.project(80)).axes) == 4


def test_the_command(series, fit, tmp_path):
    name = "<b>cpue</b>"
    table = pd.DataFrame({"Year": np.arange(1990, 2020), "Catch": series[0], name: series[1]})
    table.to_csv(tmp_path / "in.csv", index=False, sep=";", decimal=",")
    words = ["production", str(tmp_path / "in.csv")]
    more = ["--json", "--project-catch", "80", "--report", str(tmp_path / "out.html")]
    result = json.loads(CliRunner().invoke(main, words + more, catch_exceptions=False).stdout)
    assert result["msy"] == pytest.approx(fit.msy)
    assert len(result["projection"]) == 11
    page = (tmp_path / "out.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;cpue" in page
    assert name not in page
    assert CliRunner().invoke(main, [*words, "--p", "-3"]).exit_code == 2


def test_a_quick_run_of_the_study():
    """The limit is the target of 90% less two binomial errors of 50 stocks."""
    found = study(list(SCENARIOS)[:1], 50).iloc[0]
    assert found[["profile", "delta", "bootstrap"]].min() >= 82
    assert abs(found["MSY bias"]) < 1


def test_an_index_that_wanders_from_the_model_warns_that_the_limits_are_too_narrow():
    catch, index, _ = simulate(1, sigma=0.02)
    wave = np.exp(0.2 * np.sin(np.arange(index.size) * 0.7))
    with pytest.warns(fs.FitWarning, match="correlated from year to year"):
        fs.ProductionModel(catch, index * wave).fit()


def test_a_plan_is_matched_by_year(fit):
    ahead = fit.project(catch={2021: 80, 2020: 50}, nrep=100)
    assert ahead["catch"].dropna().to_dict() == {2020: 50, 2021: 80}
    with pytest.raises(fs.InputError, match="from 2020"):
        fit.project(catch=pd.Series({2022: 50, 2023: 80}))
