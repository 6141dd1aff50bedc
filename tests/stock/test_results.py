"""What a stock fit shows and stores."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
from statsmodels.tools.numdiff import approx_hess

import fishstat as fs
from benchmarks.stock_simulator import FBAR, falling, simulate_stock
from fishstat.base import _laplace
from fishstat.stock._results import PLOTS


def test_it_is_a_statsmodels_fit(fit):
    assert fit.model.loglike(fit.params) == pytest.approx(fit.llf, abs=1e-6)
    assert fit.model.loglike(fit.params * 0.8) < fit.llf
    assert fit.model.loglike(-fit.params) == -np.inf
    assert fit.nobs == len(fit.resid) == 20 * (7 + 6 + 6)
    np.testing.assert_allclose(np.exp(fit.fittedvalues + fit.resid), fit.residuals()["observed"])
    assert fit.t_test("sd_catch = 0.2").pvalue > 0.05
    text = str(fit.summary())
    assert "F at ages 3 to 6" in text
    assert "Laplace approximation" in text


def test_errors_of_the_parameters_are_the_likelihoods_curvature():
    made = simulate_stock(2, falling, years=25, ages=6, surveys={"only": (0.5, 1)})
    fit = fs.StockModel(made.stock(), FBAR).fit()
    sds, priors = fit.params.iloc[:6].to_numpy(), np.array([0.2, 0.6, 0.15, 0.1, 0.25, 0.5])

    def with_priors(logs):
        params = np.append(np.exp(logs), fit.params.iloc[6:])
        return fit.model.loglike(params) - ((priors / params[:6]) ** 2).sum()

    free = fit.bse > 0
    precision = np.linalg.inv(fit.cov_params().loc[free, free])[:6, :6] * np.outer(sds, sds)
    np.testing.assert_allclose(precision, -approx_hess(np.log(sds), with_priors, 2e-3), 0.05, 1.5)


def test_json_holds_the_tables(fit, tmp_path):
    fit.to_json(tmp_path / "fit.json")
    stored = fs.read_result(tmp_path / "fit.json")
    assert (stored["kind"], stored["status"], stored["options"]["fbar"]) == (
        "stock_model",
        "converged",
        [3, 6],
    )
    assert stored["by_year"][-1] == {"year": 2020, **fit.by_year().loc[2020]}
    assert stored["by_age"][-1]["numbers"] == fit.numbers.iat[-1, -1]


def test_a_fit_can_be_pickled(fit):
    assert pickle.loads(pickle.dumps(fit)).by_year().equals(fit.by_year())


def test_a_lower_level_gives_narrower_limits(fit):
    for table in (fit.by_year, fit.by_age, fit.by_fleet, fit.catchability):
        wide, narrow = table(), table(level=0.5)
        assert (narrow.filter(like="lower") > wide.filter(like="lower")).all(axis=None)
        assert (narrow.filter(like="upper") < wide.filter(like="upper")).all(axis=None)


@pytest.mark.parametrize("which", PLOTS)
def test_plots_draw_the_fit(fit, which):
    figure = fit.plot(which)
    titles = [axes.get_title("left") for axes in figure.axes]
    if which == "state":
        assert titles == ["SSB", "F at ages 3 to 6", "Recruitment at age 1", "Catch in weight"]
        np.testing.assert_allclose(figure.axes[0].lines[0].get_ydata(), fit.by_year()["ssb"])
    elif which in ("fits", "residuals"):
        assert titles == ["catch", "spring", "autumn"]
    else:
        assert titles[0].startswith(("Selection", "SSB: Mohn's rho"))
    plt.close(figure)


def test_a_fit_that_fails_has_a_status_and_no_numbers(made, monkeypatch, tmp_path):
    monkeypatch.setattr(_laplace, "_ACCELERATED_ROUNDS", 1)
    monkeypatch.setattr(_laplace, "_PLAIN_ROUNDS", 1)
    with pytest.warns(fs.FitWarning, match="did not converge"):
        fit = fs.StockModel(made.stock(plus_group=None)).fit()
    assert (fit.converged, fit.status) == (False, "the variances did not settle")
    assert fit.by_year().drop(columns="predicted").isna().all(axis=None)
    assert fit.numbers.isna().all(axis=None)
    assert "The latest state" not in str(fit.summary())
    assert fit.to_dict()["by_year"][0]["ssb"] is None
    assert fit.diagnostics()["verdict"].to_dict() == {"convergence": "fail"}
    with pytest.raises(fs.InputError, match="did not converge"):
        fit.retrospective()
    fs.write_report(fit, tmp_path / "report.html")
    assert 'class="key-figures"' not in (tmp_path / "report.html").read_text()
    with pytest.warns(fs.FitWarning):
        result = fs.assess(made.stock(), diagnostics=False)
    assert result.by_year is None
    assert result.baseline.converged
    assert "in 2020 is" not in result.summary()
    assert "not_converged" in [doubt.code for doubt in result.warnings]
