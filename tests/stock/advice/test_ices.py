"""ICES's reference points, each against its definition."""

import numpy as np
import pandas as pd
import pytest

import fishstat as fs
from benchmarks.stock_simulator import FBAR, simulate_stock
from fishstat.stock._advice._ices import Agreed, ices_points
from fishstat.stock._advice._present import Present
from fishstat.stock._advice._recruitment import Recruitment

pytestmark = pytest.mark.filterwarnings("ignore::fishstat.FitWarning")


def codes(table):
    return [doubt.code for doubt in table.attrs["warnings"]]


def long_run(fit, fbar, trigger=0, error=0.212):
    """SSB and yield of 4,000 stocks after 60 years, under a known hockey stick with sigma 0.5."""
    random, stock = np.random.default_rng(0), fit.stock
    selection = fit.by_age()["selection"].unstack().iloc[-3:].mean().to_numpy()
    weight, mature = stock.stock_weight.iloc[-1].to_numpy(), stock.maturity.iloc[-1].to_numpy()
    numbers, miss, years = np.tile(fit.numbers.iloc[-1], (4000, 1)), 0, []
    for _ in range(80):
        ssb, miss = numbers @ (weight * mature), 0.423 * miss + random.normal(0, error, 4000)
        f = (fbar * np.minimum(1, ssb / max(trigger, 1e-9)) * np.exp(miss))[:, None] * selection
        alive = numbers * np.exp(-f - 0.2)
        years.append([ssb, (numbers - alive) * f / (f + 0.2) @ weight])
        recruits = np.minimum(ssb, 1e5) * random.lognormal(0, 0.5, 4000)
        numbers = np.column_stack([recruits, alive[:, :-2], alive[:, -2:].sum(axis=1)])
    return np.hstack(years[60:])


@pytest.mark.parametrize("blim", [1e5, 2e5])
def test_the_simulated_points_meet_their_definitions(fit, blim):
    random = np.random.default_rng(1)
    ssb = random.uniform(2e4, 3e5, 20000)
    pairs = pd.DataFrame(
        {"ssb": ssb, "recruits": np.minimum(ssb, 1e5) * random.lognormal(0, 0.5, ssb.size)}
    )
    recruitment = Recruitment(pairs.iloc[:3000])
    found = ices_points(
        Present(fit._limits, 3, 0, 0), recruitment, "hockey_stick", Agreed(blim, 1.4 * blim)
    )

    def median_yield(fbar):
        return np.median(long_run(fit, fbar)[1])

    risk = (long_run(fit, found["f_p05"], 1.4 * blim)[0] < blim).mean()
    assert risk == pytest.approx(0.05, abs=0.012)
    most = median_yield(found["f_msy"])
    assert median_yield(found["f_msy_lower"]) / most == pytest.approx(0.95, abs=0.006)
    assert [found["b_msy"], found["msy"]] == pytest.approx(
        np.median(long_run(fit, found["f_msy"]), 1), 0.04
    )
    if blim == 1e5:
        assert most > max(median_yield(found["f_msy"] * times) for times in (0.85, 1.15))
        assert median_yield(found["f_msy_upper"]) / most == pytest.approx(0.95, abs=0.02)
    else:
        assert found["f_msy"] == found["f_msy_upper"] == found["f_p05"]
        assert "capped" in found.rows["f_msy"][1]


def test_blim_is_the_break_point_where_recruits_fall(placed):
    table = placed.ices_points()
    points = table["estimate"]
    assert points["blim"] == pytest.approx(placed.stock_recruit("hockey_stick").params["b"])
    assert points["btrigger"] == points["bpa"] == pytest.approx(1.3896 * points["blim"], 1e-4)
    assert points["f_msy_lower"] < points["f_msy"] < points["f_msy_upper"] <= points["f_p05"]
    assert codes(table) == []
    rule = placed.forecast(1, rule="msy").iloc[0]
    assert rule["fbar"] == pytest.approx(points["f_msy"] * min(1, rule["ssb"] / points["btrigger"]))


@pytest.mark.parametrize(("fbar", "lowest_is"), [(0.7, "blim"), (0.12, "bpa")])
def test_without_a_break_point_the_lowest_ssb_serves(fbar, lowest_is):
    made = simulate_stock(3, lambda n: np.full(n, fbar), ages=7, half_saturation=0, survey_sd=0.1)
    fit = fs.StockModel(made.stock(), FBAR).fit()
    table = fit.ices_points()
    assert table.at[lowest_is, "estimate"] == pytest.approx(fit.by_year()["ssb"].iloc[:-1].min())
    assert "curve_not_placed" in codes(table)
    # Only a stock that has been fished below F_MSY can show a higher trigger.
    assert (table.at["btrigger", "estimate"] > table.at["bpa", "estimate"]) == (fbar < 0.2)


def test_an_unsure_ssb_widens_the_buffer():
    fit = fs.StockModel(simulate_stock(1, years=12, ages=7, survey_sd=1.2).stock(), FBAR).fit()
    points, last = fit.ices_points(blim=5e4)["estimate"], fit.by_year().iloc[-1]
    sd = np.log(last["ssb_upper"] / last["ssb_lower"]) / 2 / 1.959964
    assert sd > 0.2
    assert points["bpa"] == pytest.approx(5e4 * np.exp(1.645 * sd))


def test_given_points_are_kept_and_a_risky_one_is_doubted(placed):
    table = placed.ices_points(blim=1.5e5, btrigger=1.6e5, f_msy=0.9)
    assert table.loc[["blim", "btrigger", "f_msy"], "estimate"].tolist() == [1.5e5, 1.6e5, 0.9]
    assert codes(table) == ["f_msy_not_precautionary"]
    assert "no_precautionary_f" in codes(placed.ices_points(blim=2e6))


@pytest.mark.parametrize("changes", [{"maturity": None}, {"stock_weight": 1, "catch_weight": 1}])
def test_f_01_stands_in_without_ssb_or_without_a_peak(changes):
    made = simulate_stock(1, years=20, ages=7, half_saturation=0)
    fit = fs.StockModel(made.stock(**changes), FBAR).fit()
    table = fit.ices_points(curve="beverton_holt" if "stock_weight" in changes else None)
    assert "f_msy_proxy" in codes(table)
    assert table.at["f_msy", "estimate"] <= fit.reference_points(draws=0).at["f_01", "estimate"]


def test_a_spell_of_poor_year_classes_is_noticed():
    random = np.random.default_rng(1)
    pairs = pd.DataFrame(
        {"ssb": random.uniform(1, 3, 40), "recruits": random.lognormal(0, 0.3, 40)}
    )
    assert Recruitment(pairs).on_regime() == []
    pairs.loc[30:, "recruits"] *= 0.4
    assert [doubt.code for doubt in Recruitment(pairs).on_regime()] == ["poor_recent_recruitment"]


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"blim": 70}, "out_of_range"),
        ({"blim": 9e4, "btrigger": 5e4}, "conflicting_arguments"),
        ({"f_msy": 0}, "bad_number"),
        ({"advice_error": 0.2}, "out_of_range"),
        ({"curve": "segreg"}, "bad_choice"),
        ({"curve_years": (2017, 2020)}, "too_few_pairs"),
    ],
)
def test_options_that_cannot_be_meant_are_refused(fit, options, code):
    with pytest.raises(fs.InputError) as error:
        fit.ices_points(**options)
    assert error.value.code == code
