"""ICES's rule, and the risks of other catches."""

import numpy as np
import pytest
from scipy import stats

import fishstat as fs
from benchmarks.production_simulator import simulate
from benchmarks.spict_series import runs
from benchmarks.study_production import one_year

pytestmark = pytest.mark.filterwarnings("ignore::fishstat.FitWarning")


def both(stock, **options):
    return fs.ProductionModel(stock["catch"], stock["mean"], error="both", **options).fit()


@pytest.fixture(scope="module")
def fit(exact):
    return both(exact)


@pytest.fixture(scope="module")
def noisy():
    made = simulate(1)
    return fs.ProductionModel(made.catch, made.index[:, 0], error="both").fit()


def catch_at(biomass, F):
    return F * one_year(biomass, F, 0.8)[1]


@pytest.mark.parametrize(("trigger", "limit"), [(0.5, 0.3), (2, 0.3), (2, 1.6)])
def test_the_rule_on_an_exact_stock(fit, exact, trigger, limit):
    biomass = exact["end"].iloc[-1]
    status = biomass / 500
    rate = 0.4 * min(status / trigger, 1) * (status >= limit)
    advice = fit.advice(trigger=trigger, limit=limit)
    found = [advice.year, advice.biomass, advice.fishing_mortality, advice.median_catch]
    assert found == pytest.approx([2021, biomass, rate, catch_at(biomass, rate)], rel=3e-3)
    assert advice.catch == pytest.approx(
        advice.median_catch * np.exp(-0.3853 * advice.log_sd), 1e-4
    )
    assert ("gives no catch" in advice.summary()) == (rate == 0)


def test_the_spread_of_the_catch_is_that_of_f_where_the_stock_is_known(fit, exact):
    biomass, step = exact["end"].iloc[-1], np.sqrt(np.mean(np.diff(np.log(exact["F"])) ** 2))
    elasticity = np.log(catch_at(biomass, 0.4004) / catch_at(biomass, 0.4)) / np.log(1.001)
    assert fit.advice().log_sd == pytest.approx(elasticity * step, rel=0.01)
    assert fit.advice(0.5).catch == fit.advice().median_catch


def test_the_year_between_has_the_last_f_or_a_given_catch(fit, exact):
    biomass = exact["end"].iloc[-1]
    later = fit.advice(year=2022)
    assert later.biomass == pytest.approx(one_year(biomass, 0.15, 0.8)[0], rel=2e-3)
    assert later.log_sd > 1.2 * fit.advice().log_sd
    fished = fit.advice(intermediate={"catch": catch_at(biomass, 0.6)})
    assert [fished.year, fished.biomass] == pytest.approx(
        [2022, one_year(biomass, 0.6, 0.8)[0]], 2e-3
    )
    with pytest.warns(fs.FitWarning, match="cannot supply the catch before 2022"):
        fit.advice(intermediate={"catch": 5000})


def test_each_option_leaves_the_biomass_that_its_catch_would(fit, exact):
    biomass = exact["end"].iloc[-1]
    options = fit.catch_options(catch=[catch_at(biomass, 1.2)])
    for name, rate in [
        ("f_msy", 0.4),
        ("status_quo", 0.15),
        ("no_catch", 0),
        (options.index[-1], 1.2),
    ]:
        expected = [catch_at(biomass, rate), rate / 0.4, one_year(biomass, rate, 0.8)[0] / 500]
        assert options.loc[name, ["catch", "f_fmsy", "b_bmsy"]].tolist() == pytest.approx(
            expected, 4e-3
        )
    assert options.iloc[-1].filter(like="p_").tolist() == [1, 1, 0, 0]


def test_the_risks_agree_with_the_limits(noisy):
    points = noisy.reference_points(method="delta")
    for name, quarters, side in [("b_bmsy", "p_yellow", -1), ("f_fmsy", "p_orange", 1)]:
        value, se = points.loc[name, ["estimate", "se"]]
        expected = stats.norm.cdf(side * np.log(value) * value / se)
        assert noisy.kobe()[[quarters, "p_red"]].sum() == pytest.approx(expected, abs=0.02)
    assert noisy.catch_options().at["f_msy", "p_overfishing"] == pytest.approx(0.5, abs=0.05)


def test_a_projection_at_f_msy_has_the_stochastic_b_msy_as_its_mean():
    made = simulate(1, p=0, r=0.2)
    priors = {"r": (0.2, 1e-4), "K": (1000, 1e-4), "process_sd": (0.25, 1e-4)}
    fit = fs.ProductionModel(made.catch, made.index[:, 0], p=0, error="both", priors=priors).fit()
    last = fit.project(f_fmsy=1, years=40, nrep=20_000).iloc[-1]
    variance = 0.25**2 / (2 * 0.2)  # of log biomass, an Ornstein-Uhlenbeck process
    assert last["b_bmsy"] == pytest.approx(np.exp(-variance / 2), rel=0.02)
    spread = np.log(last["b_bmsy_upper"] / last["b_bmsy_lower"]) / (2 * 1.96)
    assert spread == pytest.approx(np.sqrt(variance), rel=0.04)


def test_a_closed_fishery_gets_advice(exact):
    closed = exact.copy()
    end, mean = one_year(exact.at[2019, "end"], 0, 0.8)
    closed.loc[2020, ["catch", "mean"]] = 0, mean
    fit = both(closed)
    assert fit.reference_points().loc["f_fmsy", ["estimate", "lower", "upper"]].tolist() == [
        0,
        0,
        0,
    ]
    assert fit.advice().median_catch == pytest.approx(catch_at(end, 0.4), rel=3e-3)


@pytest.mark.parametrize("name", ["albacore", "hake", "yellowfin_1967"])
def test_the_advice_for_a_given_stock_is_near_spicts(shared_data, name):
    run = runs()[name]
    fit, theirs = run.fit(), run.results["stochastic"]["msy"]["est"] * run.advice["b_bmsy"]
    advice = fit.advice()
    assert advice.catch / (fit.msy * fit.b_bmsy) == pytest.approx(
        run.advice["catch"] / theirs, 0.05
    )
    assert advice.log_sd == pytest.approx(run.advice["log_sd"], abs=0.06)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"year": 2020}, "from 2021 to 2026"),
        ({"year": 2021, "intermediate": {"catch": 9}}, "from 2022"),
        ({"intermediate": {"fbar": 0.2}}, "status_quo"),
        ({"fractile": 35}, "such as 0.35"),
        ({"trigger": 250}, "are B / B_MSY"),
    ],
)
def test_bad_options_are_refused(fit, options, words):
    with pytest.raises(fs.InputError, match=words):
        fit.advice(**options)


def test_a_fit_with_one_kind_of_error_or_no_fit_gives_no_advice(exact):
    with pytest.raises(fs.InputError, match="--error both"):
        fs.ProductionModel(exact["catch"], exact["mean"]).fit().advice()
    with pytest.raises(fs.InputError, match="No fit"):
        fs.ProductionModel(np.full(20, 9.0), np.ones(20), error="both").fit().advice()
