"""Refits, simulations and verdicts."""

from dataclasses import replace

import joblib
import numpy as np
import pandas as pd
import pytest

import fishstat as fs
from benchmarks.stock_simulator import FBAR, simulate_stock

pytestmark = pytest.mark.filterwarnings("ignore::fishstat.FitWarning")
NAMES = ["ssb", "fbar", "recruitment"]


def fitted(made, **changes):
    return fs.StockModel(made.stock(**changes), FBAR).fit()


def until(index, year):
    return replace(index, table=index.table[index.table["year"] <= year])


def test_a_peel_looks_as_the_data_did_then(made):
    catch, (spring, autumn) = made.inputs["catch"], made.inputs["indices"]
    old = replace(until(spring, 2008), name="old")
    old = replace(
        old,
        table=old.table.assign(
            index=old.table["index"].to_numpy()[::-1] ** 0.1 * old.table["index"]
        ),
    )

    def as_of(year):
        indices = [until(spring, year), until(autumn, year - 1), old]
        return fitted(made, catch=catch.loc[: year - 1], indices=indices)

    full, then = as_of(2020), [as_of(year).by_year() for year in (2019, 2018)]
    runs, now = full.retrospective(2), full.by_year()
    np.testing.assert_allclose(runs.trajectories.loc[2018], then[1][NAMES], 5e-3)
    for name, back in (("ssb", -1), ("fbar", -2)):
        rho = np.mean([(table[name] / now[name]).dropna().iloc[back] - 1 for table in then])
        assert runs.mohns_rho[name] == pytest.approx(rho, abs=3e-3)
    with pytest.raises(fs.InputError, match="at most 15 peels"):
        full.retrospective(16)


def test_a_hindcast_does_not_see_what_it_predicts(made, fit):
    shown = fitted(made, indices=[until(index, 2017) for index in made.inputs["indices"]])
    alive = shown.numbers * np.exp(-0.2 * shown.total_mortality)
    expected = alive.loc[2018:, :6] * shown.catchability().loc["spring", "estimate"].to_numpy()
    found = fit.hindcast(3)
    table = found.table.loc["spring"]
    np.testing.assert_allclose(table["predicted"].unstack(), expected, 0.01)
    last_seen = made.inputs["indices"][0].table.query("year == 2017")["index"]
    np.testing.assert_allclose(table.loc[2020, "naive"], last_seen)
    misses = abs(np.log(table[["predicted", "naive"]].div(table["observed"], axis=0))).mean()
    assert found.mase["spring"] == pytest.approx(misses["predicted"] / misses["naive"])
    assert found.rmse == fit.hindcast([2018, 2019, 2020]).rmse
    assert 0.3 < found.rmse < 0.6  # the surveys' own noise is 0.35


def test_a_survey_seen_only_in_hidden_years_is_not_predicted(made):
    spring, autumn = made.inputs["indices"]
    new = replace(autumn, table=autumn.table.query("year > 2018"))
    found = fitted(made, indices=[spring, new]).hindcast(3)
    assert found.table.loc["autumn", "predicted"].isna().all()
    assert list(found.mase.index) == ["spring"]


def test_leaving_a_survey_out_is_fitting_without_it(made, fit):
    alone = fitted(made, indices=made.inputs["indices"][0])
    np.testing.assert_allclose(
        fit.leave_out().loc["autumn", NAMES].astype(float),
        alone.by_year()[NAMES].iloc[-1].astype(float),
        5e-3,
    )
    assert alone.leave_out()["status"].tolist() == ["too little left"]


def test_simulated_stocks_have_the_fitted_noise(fit):
    stocks = fit.simulate(12, seed=1)
    refits = pd.DataFrame([fs.StockModel(stock.replace(), FBAR).fit().params for stock in stocks])
    observed = fit.params.filter(regex="catch|index")
    np.testing.assert_allclose(refits[observed.index].mean(), observed, 0.12)
    assert stocks[0].catch.shape == fit.stock.catch.shape
    assert not stocks[0].catch.equals(stocks[1].catch)


def test_workers_change_no_draw(fit):
    def run(n_jobs):
        catches = [stock.catch for stock in fit.simulate(3, seed=2, n_jobs=n_jobs)]
        return catches, fit.retrospective(2, replicates=4, seed=2, n_jobs=n_jobs)

    (catches, runs), (others, threaded) = run(1), run(2)
    np.testing.assert_array_equal(catches, others)
    pd.testing.assert_frame_equal(runs.expected, threaded.expected, check_exact=True)
    pd.testing.assert_frame_equal(runs.table, threaded.table, check_exact=True)
    with joblib.parallel_config("threading"):
        np.testing.assert_array_equal(fit.simulate(1, seed=2)[0].catch, catches[0])


def test_a_sound_stock_passes_every_check(made):
    fit = fitted(made)
    checks = fit.diagnostics()
    assert set(checks["verdict"]) == {"pass"}
    assert len(checks) == 11
    assert fit.warnings == []
    residuals = fit.residuals()["residual"].dropna()
    assert abs(residuals.mean()) < 0.15
    assert residuals.std() == pytest.approx(1, abs=0.1)


def test_a_rise_in_m_gives_a_strong_retrospective_pattern():
    natural = np.interp(np.arange(50), [42, 44], [0.2, 0.7])[:, None]  # with 25 years of run-in
    fit = fitted(simulate_stock(2, years=25, natural=natural))
    assert "strong retrospective pattern" in str(fit.summary()).split("The latest state")[0]
    assert [doubt.code for doubt in fit.warnings] == ["retrospective_pattern"]
    runs = fit.retrospective(replicates=10, seed=1)
    assert (
        runs.mohns_rho["ssb"]
        > runs.expected.at["ssb", "upper"]
        > 0
        > runs.expected.at["ssb", "lower"]
    )


def test_a_step_in_all_the_surveys_is_warned_of(made):
    indices = [
        replace(
            i,
            table=i.table.assign(index=i.table["index"] * np.where(i.table["year"] > 2013, 4, 1)),
        )
        for i in made.inputs["indices"]
    ]
    (doubt,) = fitted(made, indices=indices).warnings
    assert doubt.startswith("From 2013 to 2014")


def test_residual_checks_name_the_fleet_at_fault():
    made = simulate_stock(1, years=40)
    spring, autumn = made.inputs["indices"]
    swing = np.exp(0.5 * np.sin(autumn.table["year"] / 3))
    swing[(autumn.table["year"] == 2000) & (autumn.table["age"] == 3)] /= 100
    autumn = replace(autumn, table=autumn.table.assign(index=autumn.table["index"] * swing))
    fit = fitted(made, indices=[spring, autumn])
    checks = fit.diagnostics(0).loc[["residual runs", "year effects", "outliers"]]
    assert checks["verdict"].tolist() == ["warn", "note", "warn"]
    assert checks["detail"].str.contains("autumn").all()
    assert "in 2000 at age 3" in checks.at["outliers", "detail"]


def test_a_catch_far_above_the_rest_is_named(made):
    catch = made.inputs["catch"].copy()
    catch.loc[2010, 6] *= 40
    (doubt,) = fitted(made, catch=catch).warnings
    assert doubt.startswith("catch, year 2010, age 6:")


def test_light_fishing_is_warned_of():
    made = simulate_stock(1, lambda years: np.full(years, 0.04), survey_sd=0.1)
    assert {doubt.code for doubt in fitted(made).warnings} & {
        "lightly_fished",
        "state_undetermined",
    }


def test_a_fit_that_gives_up_the_catches_says_so(shared_data):
    fit = fs.StockModel(fs.read_stock(shared_data / "stocks" / "CCGOMyt")).fit()
    reported = (fit.stock.catch * fit.stock.catch_weight).loc[2014:].sum(axis=None)
    ratio = fit.by_year().loc[2014:, "catch"].sum() / np.sum(reported)
    assert [doubt[:22] for doubt in fit.warnings] == [f"The fit has {ratio:.2g} times "]
