"""The stock model on FLR's slots, against a simulated truth."""

import numpy as np
import pandas as pd
import pytest

import fishstat as fs
from benchmarks.stock_simulator import FBAR, simulate_stock
from fishstat import rbridge
from fishstat.data._simulate_stock import true_points
from fishstat.rbridge._calls import stock as calls

pytestmark = pytest.mark.filterwarnings("ignore::fishstat.FitWarning")


def codes(messages):
    return [message.code for message in messages]


def error(fit, made):
    """The largest relative error of SSB in the last five years."""
    return (fit.by_year()["ssb"] / made.truth["ssb"] - 1).iloc[-5:].abs().max()


@pytest.fixture(scope="module")
def fit(flr, made):
    return rbridge.stock_model(flr.stock(made), flr.index(flr.seen(made))).fit()


def test_the_slots_are_the_data(flr, made):
    natural = (0 * made.fishing + 0.2).mul(np.linspace(0.9, 1.1, 25), axis=0)
    changes = {"m": natural, "harvest.spwn": 0 * natural + 0.3, "m.spwn": 0 * natural + 0.4}
    changes |= {
        "landings.n": 0.72 * made.inputs["catch"],
        "discards.n": 0.18 * made.inputs["catch"],
    }
    seen = flr.seen(made, 0.9)
    ours = rbridge.stock_model(flr.stock(made, changes), flr.index(seen, 0.9)).fit()
    stock = made.stock(
        indices=fs.read_index(seen, timing=0.9),
        natural_mortality=natural,
        f_before_spawning=0.3,
        m_before_spawning=0.4,
        landed_share=0.8,
    )
    theirs = fs.StockModel(stock, FBAR).fit()
    pd.testing.assert_frame_equal(ours.by_year(), theirs.by_year())
    pd.testing.assert_frame_equal(ours.per_recruit([0.3]), theirs.per_recruit([0.3]))


def test_a_total_stands_in_for_a_year_without_ages(flr, made):
    catch = made.inputs["catch"].copy()
    catch.loc[2010] = np.nan
    slots = flr.stock(made, {"catch.n": catch, "catch": made.truth["catch"]})
    stock = rbridge.stock_model(slots, flr.index(flr.seen(made))).stock
    assert stock.total_catch.to_dict() == {2010: made.truth["catch"][2010]}


@pytest.mark.parametrize("is_plus", [False, True])
def test_the_data_decide_whether_a_marked_survey_ends_in_a_plus_group(flr, made, is_plus):
    seen = flr.seen(made)
    short = seen.loc[:, :5].copy()
    if is_plus:
        short[5] = seen.loc[:, 5:].sum(axis=1)
    fit = rbridge.stock_model(flr.stock(made), flr.index(short, plusgroup=5)).fit()
    assert fit.stock._overview().loc["survey", "ages"] == "1 to 5" + "+" * is_plus
    assert ("survey_plus_group_dropped" in codes(fit.notes)) == (not is_plus)
    assert fit.catchability()["estimate"].iloc[-1] == pytest.approx(1, rel=0.1)


@pytest.mark.parametrize("plus", ["abc", "b"])
def test_surveys_that_share_a_plus_group_do_not_hide_it(flr, made, plus):
    seen, indices = flr.seen(made, noise=0), {}
    for seed, name in enumerate("abc"):
        short = seen.loc[:, :7].copy()
        short[7] += seen[8] * (name in plus)
        noise = np.random.default_rng(seed).lognormal(0, 0.3, short.shape)
        indices[name] = flr.index(short * noise, plusgroup=7)
    ages = rbridge.stock_model(flr.stock(made), indices).fit().stock._overview()["ages"]
    assert "".join(name for name in "abc" if ages[name].endswith("+")) == plus


def test_cells_outside_the_range_or_marked_as_worthless_are_left_out(flr, made):
    seen, slots = flr.seen(made), flr.stock(made)
    wanted = rbridge.stock_model(slots, flr.index(seen.loc[:, :4])).fit().by_year()
    seen.loc[2016:, 5:] *= 5
    variances = np.repeat([0.04, 1e6], 4)
    for index in (flr.index(seen, min=1, max=4), flr.index(seen, slots={"index.var": variances})):
        pd.testing.assert_frame_equal(rbridge.stock_model(slots, index).fit().by_year(), wanted)


@pytest.mark.parametrize("scale", ["log", "relative", "natural"])
def test_index_var_weights_the_cells_on_whichever_scale_it_is(flr, made, scale):
    seen, of_logs = flr.seen(made), np.where(np.arange(25) % 2, 0.01, 0.09)[:, None] * np.ones(8)
    given = {"log": of_logs, "relative": 1e4 * of_logs, "natural": np.expm1(of_logs) * seen**2}
    index = flr.index(seen, slots={"index.var": given[scale]})
    stock = rbridge.stock_model(flr.stock(made), index).stock
    ratios = stock._series[1].weight * of_logs.ravel()
    assert ratios == pytest.approx(ratios[0])
    assert ("variances_converted" in codes(stock.warnings)) == (scale == "natural")


def test_a_change_of_sel_pattern_is_used_and_one_of_index_q_is_named(flr, made):
    creep = 1.06 ** np.arange(25)[:, None] * np.ones(8)
    seen, slots = flr.seen(made) * creep, flr.stock(made)
    used, named = (
        rbridge.stock_model(slots, flr.index(seen, slots={slot: creep})).fit()
        for slot in ("sel.pattern", "index.q")
    )
    assert error(used, made) < 0.12 < 0.3 < error(named, made)
    assert "slots_unused" not in codes(used.warnings)
    assert "index.q" in named.warnings[codes(named.warnings).index("slots_unused")]
    fitted = calls.all_fields(used)["index"].cubes["survey"].values[0]
    assert np.log(fitted / seen).std(axis=None).max() < 0.12


def test_a_biomass_index_sees_its_own_ages_selection_and_weights(flr, made):
    selection = 0 * made.numbers + [0, 0, 1, 0.5, 0.2, 0, 0, 1]
    weight = 0 * made.numbers + np.arange(8.0, 0, -1)
    exact = (flr.seen(made, 0.8, 0) * selection * weight).loc[:, :6].sum(axis=1)
    slots = {"sel.pattern": selection, "catch.wt": weight}
    biomass = flr.index(3 * exact, 0.8, slots, "FLIndexBiomass", min=1, max=6)
    indices = {"numbers": flr.index(flr.seen(made)), "weight": biomass}
    fit = rbridge.stock_model(flr.stock(made), indices).fit()
    assert fit.catchability().loc["weight", "estimate"].item() == pytest.approx(3, rel=0.05)


def test_the_updated_stock_obeys_the_catch_equation_and_keeps_m(flr, made, fit):
    slots = flr.stock(made)
    new = rbridge.update_stock(slots, fit)
    total = new["harvest"] + new["m"]
    caught = new["stock.n"] * new["harvest"] / total * -np.expm1(-total)
    assert new["m"] is slots["m"]
    np.testing.assert_allclose(new["catch.n"], caught)
    np.testing.assert_allclose(new["discards.n"], 0.2 * caught)
    np.testing.assert_allclose(new["landings"]["all"], 0.8 * fit.by_year()["catch"])
    np.testing.assert_allclose(new["stock"]["all"], fit.by_year()["biomass"])
    np.testing.assert_allclose(new["stock.n"].iloc[:-2, :4], made.numbers.iloc[:-2, :4], rtol=0.2)
    with pytest.warns(fs.FitWarning, match="another m"):
        rbridge.update_stock(slots | {"m": 2 * slots["m"]}, fit)
    with pytest.warns(fs.FitWarning, match="not the stock's catch.n"):
        rbridge.update_stock(slots | {"catch.n": 1000 * slots["catch.n"]}, fit)
    with pytest.raises(fs.InputError, match="ages 1 to 8, and the stock 1 to 6"):
        rbridge.update_stock(flr.stock(simulate_stock(2, years=25, ages=6)), fit)


def test_draws_are_as_wide_as_the_limits_and_move_with_them():
    def rising(years):
        return 0.25 * 1.25 ** np.maximum(np.arange(years) - years + 8, 0)

    made = simulate_stock(4, rising, wobble=0, year_sd=0.4)
    fit = fs.StockModel(made.stock(), FBAR).fit()
    assert {"shared_errors", "trend_allowed_for"} <= set(codes(fit.notes))
    cubes = calls.draws(fit, 3000, 1, False)["quants"].cubes
    drawn = np.log(cubes["harvest"].values[:, -1, FBAR[0] - 1 : FBAR[1]].mean(axis=1))
    lower, upper = np.log(fit.by_year()[["fbar_lower", "fbar_upper"]].iloc[-1])
    assert drawn.std() == pytest.approx((upper - lower) / 3.92, rel=0.05)
    assert drawn.mean() == pytest.approx((upper + lower) / 2, abs=0.2 * drawn.std())


def test_draws_get_the_errors_of_observation_if_asked(fit):
    plain, noisy = (calls.draws(fit, 40, 1, obserror) for obserror in (False, True))
    for part, name, sd in (
        ("quants", "catch.n", "sd_catch"),
        ("index", "survey", "sd_index[survey]"),
    ):
        errors = np.log(noisy[part].cubes[name].values / plain[part].cubes[name].values)
        assert errors.std() == pytest.approx(fit.params[sd], rel=0.05)


def test_the_points_in_flbrps_shape_are_those_of_a_stock_in_balance(made, fit):
    points = calls.refpts(fit)
    assert points.loc["f0.1", "harvest"] == pytest.approx(true_points(made)["f_01"], rel=0.05)
    assert points.loc["msy", "yield"] == pytest.approx(
        fit.reference_points().loc["msy", "estimate"]
    )
    assert points.loc["crash", "ssb"] < 1e-4 * points.loc["virgin", "ssb"]
    weight = np.pad(made.inputs["stock_weight"].iloc[-1], (0, 300), "edge")
    unfished = weight @ np.exp(-0.2 * np.arange(308))
    assert points.loc["virgin", "biomass"] == pytest.approx(unfished * points.loc["virgin", "rec"])
    spawners = points["ssb"] / points["rec"]
    assert spawners["spr.30"] == pytest.approx(0.3 * spawners["virgin"])


def test_many_fits_still_doubt_a_last_age_that_is_no_true_one(flr, made):
    slots, index = flr.stock(made), flr.index(flr.seen(made))
    slots["range"]["plusgroup"] = np.nan
    slots["catch.n"] = flr.quant(slots["catch.n"])
    assert "plus_group_doubted" in codes(calls.fit(slots, indices=index).warnings)


def test_slots_with_gaps_are_filled_from_others_or_named(flr, made, fit):
    weight, index = made.inputs["stock_weight"], flr.index(flr.seen(made))
    slots = flr.stock(made, {"catch.wt": np.nan * weight, "discards.wt": weight / 2})
    mixed = rbridge.stock_model(slots, index).fit()
    np.testing.assert_allclose(mixed.by_year()["catch"], 0.9 * fit.by_year()["catch"])
    np.testing.assert_allclose(
        rbridge.update_stock(slots, mixed)["catch"]["all"], mixed.by_year()["catch"]
    )
    slots = flr.stock(made, {"m": np.nan * weight})
    with pytest.raises(fs.InputError, match="m is all NA"):
        rbridge.stock_model(slots, index)
    with pytest.warns(fs.FitWarning, match="m has NA in the fitted years"):
        rbridge.update_stock(slots, rbridge.stock_model(slots, index, m=0.2).fit())
    partly = flr.index(flr.seen(made), slots={"index.var": [*[np.nan] * 7, 100]})
    assert "slots_unused" in codes(rbridge.stock_model(flr.stock(made), partly).stock.warnings)
