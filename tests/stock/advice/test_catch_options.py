"""The table of an advice sheet, and the advice that is drawn from it."""

import json
import pickle

import numpy as np
import pytest
from matplotlib import pyplot

import fishstat as fs
from benchmarks.stock_simulator import FBAR
from fishstat.base._errors import Message

pytestmark = pytest.mark.filterwarnings("ignore::fishstat.FitWarning")


@pytest.fixture(scope="module")
def advice(detailed):
    return detailed.advice(blim=1.5e5, btrigger=2.2e5, f_msy=0.3, catch=[3e4, 1e8], fbar=0.11)


def test_each_option_is_a_forecast_judged_by_the_ssb_after_its_catch(detailed, advice):
    table, stock = advice.catch_options, detailed.stock
    previous = (stock.catch * stock.catch_weight).iloc[-1].sum()
    assert advice.year == 2022
    assert {"msy_rule", "zero", "status_quo", "f_msy", "f_p05", "f_01", "bpa"} <= set(table.index)
    for _, row in table[table["possible"]].iterrows():
        path = detailed.forecast(3, row["fbar"], intermediate="status_quo", draws=0)
        then, after = path.loc[2022], path.at[2023, "ssb"]
        expected = [*then[["catch", "landings", "discards"]], after]
        expected += [100 * (after / then["ssb"] - 1), 100 * (then["catch"] / previous - 1)]
        names = ["catch", "landings", "discards", "ssb", "ssb_change", "catch_change"]
        assert row[names].tolist() == pytest.approx(expected)
    assert table.loc[["blim", "btrigger"], "ssb"].tolist() == pytest.approx([1.5e5, 2.2e5])
    assert table.loc[["zero", "f_msy", "fbar=0.11"], "fbar"].tolist() == pytest.approx(
        [0, 0.3, 0.11]
    )
    assert table.at["status_quo", "fbar"] == pytest.approx(detailed.by_year()["fbar"].iloc[-1])


def test_the_risk_is_that_of_taking_the_catch_as_a_quota(detailed, advice):
    table = advice.catch_options.query("possible").sort_values("catch")
    assert table["risk_below_blim"].is_monotonic_increasing
    catch, risk = table.loc["blim", ["catch", "risk_below_blim"]]
    quota = detailed.forecast(3, catch=[catch, 0], intermediate="status_quo", level=1 - 2 * risk)
    unspent = quota.at[2023, "ssb"] / table.at["blim", "ssb"]  # by the fishing before spawning
    assert quota.at[2023, "ssb_lower"] / unspent == pytest.approx(1.5e5, 0.015)
    assert ((table["risk_below_blim"] > 0.025) == (table["ssb_lower"] < 1.5e5)).all()
    assert table.at["f_msy", "fbar_lower"] < 0.25 < 0.35 < table.at["f_msy", "fbar_upper"]


def test_a_catch_that_the_stock_cannot_give_is_marked_and_not_forced(advice):
    row = advice.catch_options.loc["catch=100000000"]
    assert (row["possible"], row["catch"], row["shortfall_risk"]) == (False, 1e8, 1)
    assert row[["fbar", "ssb", "landings"]].isna().all()
    assert "catch=100000000: more than the stock can give" in advice.summary()


@pytest.mark.parametrize(
    ("blim", "btrigger", "note"),
    [(0.2, 0.5, "F_MSY"), (0.5, 2, "below MSY Btrigger"), (1.2, 1.2, "reaches Blim"), (3, 4, "no")],
)
def test_the_msy_rule(fit, blim, btrigger, note):
    ssb = fit.forecast(2, draws=0).at[2022, "ssb"]
    advice = fit.advice(blim=blim * ssb, btrigger=btrigger * ssb, f_msy=0.4, draws=50)
    row = advice.catch_options.loc["msy_rule"]
    assert note in row["note"]
    assert advice.catch == row["catch"] == advice.forecast.at[2022, "catch"]
    if blim == 1.2:
        assert row["ssb"] == pytest.approx(blim * ssb)
    else:
        assert row["fbar"] == pytest.approx(0.4 * min(1, 1 / btrigger) * (blim < 3))
    assert ("2022: no catch" in advice.summary()) == (blim == 3)
    assert advice.catch_options.at["blim", "possible"] == (blim < 3)


def test_the_intermediate_year_and_the_previous_quota_can_be_given(fit):
    advice = fit.advice(intermediate={"catch": 2e4}, previous_catch=1e4, f_msy=1.2, draws=50)
    assert advice.forecast.at[2021, "catch"] == pytest.approx(2e4)
    assert advice.catch_options.at["msy_rule", "catch_change"] == pytest.approx(
        advice.catch / 100 - 100
    )
    assert "large_increase" in [doubt.code for doubt in advice.warnings]
    with pytest.raises(fs.InputError, match="cannot give a catch of 1000000000 in 2021"):
        fit.catch_options(intermediate={"catch": 1e9})
    with pytest.warns(fs.FitWarning, match="given for 2021 is 60, and the last one was"):
        fit.advice(intermediate={"catch": 60}, draws=0)
    with pytest.raises(fs.InputError, match="previous_catch is 60"):
        fit.advice(previous_catch=60, draws=0)
    with pytest.raises(fs.InputError, match="no argument 'b_lim'"):
        fit.catch_options(b_lim=1)


def test_a_fit_that_hardly_determines_the_stock_advises_nothing(made):
    fit = fs.StockModel(made.stock(maturity=None), FBAR).fit()
    assert fit.advice().catch == fit.catch_options().at["f_01", "catch"] > 0
    fit.warnings.append(Message("Hardly determined.", code="state_undetermined"))
    with pytest.warns(fs.FitWarning, match="Hardly determined"):
        advice = fit.advice()
    assert np.isnan(advice.catch)
    assert "No advice can be given" in advice.summary()
    assert not advice.catch_options.at["msy_rule", "possible"]


@pytest.mark.usefixtures("no_pictures")
def test_advice_is_stored_drawn_and_reported(advice, tmp_path):
    stored = fs.read_result(advice.to_json())
    assert (stored["kind"], stored["catch"]) == ("advice", advice.catch)
    assert json.loads(pickle.loads(pickle.dumps(advice)).to_json()) == stored
    kobe = advice.plot().axes[0]
    last = advice._fit.by_year().iloc[-1]
    assert kobe.lines[-1].get_xydata()[0] == pytest.approx(
        [last["ssb"] / 2.2e5, last["fbar"] / 0.3]
    )
    pyplot.close()
    fs.write_report(advice, tmp_path / "advice.html")
    assert "F_MSY = 0.3:" in (tmp_path / "advice.html").read_text()


def test_advice_repeats_the_doubts_that_overturn_it(made):
    stock = made.stock(catch_weight=1000 * made.inputs["catch_weight"], maturity=None)
    assert fs.StockModel(stock, FBAR).fit().advice(draws=0).warnings[0].code == "units_differ"
