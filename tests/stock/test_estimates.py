"""The stock model against its dense reference, against SAM, and against simulated truth."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fishstat as fs
from benchmarks.stock_simulator import FBAR, falling, jumping, simulate_stock
from benchmarks.study_stock import beside_sam, study

pytestmark = pytest.mark.filterwarnings("ignore::fishstat.FitWarning")
# From the dense reference, run until it no longer moves: F and SSB in three years, and parameters.
REFERENCE_YEARS = [[0.61425, 23964.0], [0.34023, 11277.0], [0.13196, 2429.3]]
REFERENCE_PARAMS = [0.3987, 0.7587, 0.2017, 0.1647, 0.3177, 0.8713, 0.6569, 0.7553, 0.9153, 0.545]
EXACT = {"wobble": 0, "catch_sd": 0.02, "survey_sd": 0.02}


def codes(messages):
    return [message.code for message in messages]


def last_errors(fit, made):
    names = ["fbar", "ssb"]
    return (fit.by_year()[names] / made.truth[names] - 1).iloc[-1].abs().max()


@pytest.fixture(scope="module")
def exact():
    return simulate_stock(2, **EXACT)


def test_gulf_of_maine_cod_as_the_dense_reference_gives_it(shared_data):
    fit = fs.StockModel(fs.read_stock(shared_data / "stocks" / "GOMcod"), (5, 9)).fit()
    table = fit.by_year().loc[[1982, 2000, 2016], ["fbar", "ssb"]]
    np.testing.assert_allclose(table, REFERENCE_YEARS, 2e-3)
    np.testing.assert_allclose(fit.params, REFERENCE_PARAMS, 3e-3)
    assert fit.warnings == []


def test_seven_real_stocks_beside_sam(shared_data):
    table = beside_sam(folder=shared_data / "stocks")
    assert (table["F inside"] & table["SSB inside"]).sum() >= 6
    assert table["error"].mean() < table["SAM's error"].mean()
    assert table["rho"].mean() < table["SAM's rho"].mean()


def test_plaice_and_the_other_cod_need_no_settings(shared_data):
    tables = shared_data / "flr" / "ple4_catch.csv"
    stock = fs.StockData(
        tables, tables.with_name("ple4_survey.csv"), tables, stock_weight=tables, maturity=tables
    )
    plaice = fs.StockModel(stock, (2, 6)).fit()
    working_group = fs.read_at_age(tables, "harvest").loc[2017, 2:6].mean()
    assert plaice.by_year().at[2017, "fbar"] / working_group == pytest.approx(1.15, abs=0.1)
    cod = fs.StockModel(fs.read_stock(shared_data / "lowestoft" / "nscod")).fit()
    assert (plaice.warnings, cod.warnings, cod.fbar) == ([], [], (2, 4))
    assert cod.by_year()["predicted"].tolist()[-2:] == [False, True]
    assert cod.by_year().at[2014, "fbar"] < 0.45


@pytest.mark.parametrize(
    ("name", "fewest"),
    [("survey year effects (sd 0.3)", 90), ("F falls along a straight line", 90)],
)
def test_limits_cover_where_the_model_alone_would_not(name, fewest):
    # Without the allowances these cover about 83%.
    found = study([name], 100).iloc[0]
    assert found["failed"] == 0
    assert min(found["F cover"], found["SSB cover"]) >= fewest


def test_the_error_that_a_surveys_ages_share_is_measured_and_simulated():
    made = simulate_stock(1, years=150, year_sd=0.25)
    fit = fs.StockModel(made.stock(), FBAR).fit()
    true = 0.25**2 / (0.25**2 + np.array([0.3, 0.39]) ** 2)
    np.testing.assert_allclose(fit._limits.errors.correlations[1:], true, atol=0.1)
    again = fs.StockModel(fit.simulate(1, seed=1)[0], FBAR).fit()
    np.testing.assert_allclose(again._limits.errors.correlations[1:], true, atol=0.15)


def test_precise_data_give_the_truth_at_every_age(exact):
    fit = fs.StockModel(exact.stock(), FBAR).fit()
    np.testing.assert_allclose(fit.numbers, exact.numbers, 0.1)
    np.testing.assert_allclose(fit.fishing_mortality, exact.fishing, 0.1)
    by_age, q = fit.by_age(), fit.catchability().loc["spring"]
    np.testing.assert_allclose(by_age["numbers"].unstack(), fit.numbers)
    np.testing.assert_allclose(by_age["z"] - by_age["f"], 0.2)
    np.testing.assert_allclose(by_age["selection"].unstack().loc[:, 3:6].mean(axis=1), 1)
    np.testing.assert_allclose(q["estimate"], 1e-3 / (1 + np.exp(-2 * np.arange(7))), 0.05)
    assert ((by_age["f_lower"] < by_age["f"]) & (by_age["f"] < by_age["f_upper"])).all()


def test_a_doubling_of_f_is_seen():
    made = simulate_stock(1, jumping, 20, 10, wobble=0, catch_sd=0, survey_sd=0.2, plus_group=False)
    fit = fs.StockModel(made.stock(plus_group=None), FBAR).fit()
    assert last_errors(fit, made) < 0.15
    assert not fit.stock.plus_group
    assert "plus_group_chosen" in codes(fit.notes)


def test_a_last_age_that_is_stated_wrongly_is_doubted():
    made = simulate_stock(1, plus_group=False, **EXACT)
    fit = fs.StockModel(made.stock(plus_group=True), FBAR).fit()
    assert "plus_group=False" in str(fit.summary()).replace("\n", " ")


def test_spawning_time_and_m_by_year_enter_ssb(exact):
    natural = pd.Series(0.2, exact.truth.index.to_list())
    stock = exact.stock(natural_mortality=natural, f_before_spawning=0.5, m_before_spawning=0.25)
    mature = exact.numbers * stock.stock_weight * stock.maturity
    true = (mature * np.exp(-0.5 * exact.fishing - 0.05)).sum(axis=1)
    np.testing.assert_allclose(fs.StockModel(stock).fit().by_year()["ssb"], true, 0.05)


@pytest.mark.parametrize("kind", ["ssb", "biomass"])
def test_an_index_in_weight_alone_tunes_the_stock(kind):
    made = simulate_stock(2, lambda years: np.where(np.arange(years) < 12, 0.8, 0.3), **EXACT)
    weight = made.inputs["stock_weight"] * (made.inputs["maturity"] if kind == "ssb" else 1)
    values = 0.01 * (made.numbers * np.exp(-0.4 * (made.fishing + 0.2)) * weight).sum(axis=1)
    fit = fs.StockModel(made.stock(indices=fs.BiomassIndex(values, kind, 0.4)), FBAR).fit()
    assert last_errors(fit, made) < 0.12
    assert fit.catchability()["estimate"].item() == pytest.approx(0.01, 0.05)


def test_a_surveys_plus_group_sees_all_older_ages(exact):
    seen = exact.numbers.loc[:, :4].assign(plus=exact.numbers.loc[:, 5:].sum(axis=1))
    index = fs.read_index(seen.rename(columns={"plus": "5+"}), timing=0)
    fit = fs.StockModel(exact.stock(indices=index), FBAR).fit()
    np.testing.assert_allclose(fit.catchability()["estimate"], 1, 0.05)
    assert last_errors(fit, exact) < 0.05


def test_variances_take_the_weight_off_bad_years(exact):
    index = exact.inputs["indices"][0]
    bad = index.table["year"] > 2018
    index = replace(
        index, table=index.table.assign(index=index.table["index"] * np.where(bad, 2, 1))
    )
    variances = pd.DataFrame(0.001, exact.numbers.index, exact.numbers.columns)
    variances.loc[2019:] = 0.9
    plain, weighted = (
        fs.StockModel(exact.stock(indices=index, variances=given), FBAR).fit()
        for given in (None, {"spring": variances})
    )
    assert last_errors(plain, exact) > 0.4
    assert last_errors(weighted, exact) < 0.1


def test_fleets_are_summed_and_share_f(exact):
    catch, weight = exact.inputs["catch"], exact.inputs["catch_weight"]
    share = np.linspace(0.9, 0.2, 8)
    stock = exact.stock(
        catch={"trawl": catch * share, "net": catch * (1 - share)},
        catch_weight={"trawl": weight, "net": 1.5 * weight},
    )
    fit, whole = (fs.StockModel(one, FBAR).fit() for one in (stock, exact.stock()))
    np.testing.assert_allclose(fit.numbers, whole.numbers, 1e-6)
    np.testing.assert_allclose(fit.fishing_mortality_of("trawl"), exact.fishing * share, 0.1)
    fleets = fit.by_fleet()
    np.testing.assert_allclose(
        fleets.groupby("year")[["fbar", "catch"]].sum(), fit.by_year()[["fbar", "catch"]]
    )
    true = (catch * (1 - share) * 1.5 * weight).sum(axis=1)
    np.testing.assert_allclose(fleets.loc["net", "catch"], true, 0.05)


def test_years_with_only_a_total_catch():
    made = simulate_stock(2, jumping, **EXACT)
    catch = made.inputs["catch"]
    totals = (catch * made.inputs["catch_weight"]).sum(axis=1)
    late = [
        replace(index, table=index.table.query("year > 1999")) for index in made.inputs["indices"]
    ]
    stock = made.stock(catch=catch.loc[1997:2018], total_catch=totals, indices=late)
    fit = fs.StockModel(stock, FBAR).fit()
    table = fit.by_year()
    assert last_errors(fit, made) < 0.1
    assert not table["predicted"].any()
    np.testing.assert_allclose(table["catch"].drop(2019), totals.drop(2019), 0.1)  # but the jump
    assert (table["ssb_upper"] / table["ssb_lower"]).max() < 10  # the unseen first year too


def test_gaps_zeros_and_ages_never_caught_are_ordinary(exact):
    catch = exact.inputs["catch"].copy()
    catch.loc[:1992, 7:], catch.loc[2005], catch[1] = 0, np.nan, 0
    spring = exact.inputs["indices"][0]
    spring = replace(spring, table=spring.table.query("year > 2002 and year != 2010 and age != 3"))
    fit = fs.StockModel(exact.stock(catch=catch, indices=spring), FBAR).fit()
    assert last_errors(fit, exact) < 0.1
    first = fit.by_year().iloc[0]  # its oldest ages are never seen
    assert (
        0.3
        < first["ssb_lower"] / exact.truth["ssb"].iloc[0]
        < 1
        < first["ssb_upper"] / exact.truth["ssb"].iloc[0]
        < 3
    )
    assert (fit.fishing_mortality[1] == 0).all()
    assert "Left out 34 zeros" in " ".join(fit.notes)
    assert fit.warnings == []


def test_surveys_alone_see_a_fall_in_z():
    made = simulate_stock(4, falling, wobble=0, survey_sd=0.1)
    fit = fs.StockModel(made.stock(catch=None, plus_group=None), (4, 6)).fit()
    table, true = fit.by_year(), made.fishing.loc[:, 4:6].mean(axis=1) + 0.2
    np.testing.assert_allclose(table["zbar"].iloc[:-1], true.iloc[:-1], 0.2)
    np.testing.assert_allclose(table["zbar"] - table["fbar"], 0.2)
    recruits = made.truth["recruitment"]
    np.testing.assert_allclose(table["recruitment"], recruits / recruits.mean(), 0.3)
    np.testing.assert_allclose(fit.numbers[1], table["recruitment"])
    assert table["ssb"].mean() == pytest.approx(1)
    assert table["catch"].isna().all()
    assert table["predicted"].tolist()[-2:] == [False, True]
    assert fit.total_mortality.loc[:, :3].isna().all(axis=None)


def test_limits_of_a_relative_size_match_draws(made):
    fit = fs.StockModel(made.stock(catch=None, plus_group=False), (3, 6), year_effects=True).fit()
    layout = fit._fit.layout
    draws = fit._fit.draw(np.random.default_rng(1).normal(size=(4000, layout.size)))
    recruits = np.exp(draws[:, : layout.steps * layout.block : layout.block])
    spread = np.log(recruits / recruits.mean(axis=1, keepdims=True)).std(axis=0)
    table = fit.by_year()
    np.testing.assert_allclose(
        np.log(table["recruitment_upper"] / table["recruitment_lower"]) / 3.92, spread, 0.05
    )


def test_the_weibull_shape_of_z():
    ages, recruits = np.arange(1, 9), np.random.default_rng(1).lognormal(0, 0.4, 30)
    alive = np.array([recruits[year - ages] for year in range(8, 30)]) * np.exp(-1.2 * ages**0.6)
    stock = fs.StockData(
        indices=fs.read_index(pd.DataFrame(alive, range(2000, 2022), ages), timing=0)
    )
    z = fs.StockModel(stock, (1, 7), alpha=0.6).fit().total_mortality
    np.testing.assert_allclose(z.loc[2010], 1.2 * ((ages + 1) ** 0.6 - ages**0.6), 0.01)


def test_student_errors_resist_outliers(exact):
    catch = exact.inputs["catch"].copy()
    catch.loc[2020, 4] *= 8
    catch.loc[2018, 5] /= 8
    normal, robust = (
        fs.StockModel(exact.stock(catch=catch), FBAR, student_df=df).fit() for df in (None, 4)
    )
    assert robust.params["sd_catch"] < 0.05 < 0.15 < normal.params["sd_catch"]
    assert last_errors(robust, exact) < 0.05


def test_year_effects_and_variances_by_age_are_recovered():
    made = simulate_stock(3, years=50, year_sd=0.4, survey_sd=0.2, catch_sd=0.1)
    catch = made.inputs["catch"].copy()
    catch[2] *= np.random.default_rng(1).lognormal(0, 0.7, 50)
    options = {"year_effects": True, "variance_by_age": True}
    params = fs.StockModel(made.stock(catch=catch), FBAR, **options).fit().params
    assert params["sd_year[spring]"] == pytest.approx(0.4, abs=0.1)
    assert params["sd_catch[2]"] == pytest.approx(0.7, abs=0.15)
    assert params["sd_catch[4]"] == pytest.approx(0.1, abs=0.05)


def test_f_and_q_are_flat_from_the_ages_asked(made):
    fit = fs.StockModel(made.stock(), flat_f_from=4, flat_q_from={"spring": 2}).fit()
    assert fit.fishing_mortality.nunique(axis=1).eq(4).all()
    assert fit.catchability()["estimate"].groupby("survey").nunique().to_dict() == {
        "autumn": 5,
        "spring": 2,
    }


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"fbar": (3, 12)}, "out_of_range"),
        ({"fbar": (5, 3)}, "bad_shape"),
        ({"alpha": 0.8}, "not_applicable"),
        ({"student_df": 1}, "out_of_range"),
        ({"flat_q_from": {"winter": 3}}, "no_such_group"),
        ({"year_effects": "yes"}, "bad_choice"),
    ],
)
def test_bad_options_are_refused(made, options, code):
    with pytest.raises(fs.InputError) as caught:
        fs.StockModel(made.stock(), **options)
    assert caught.value.code == code


def test_too_little_and_too_much_are_refused(made):
    with pytest.raises(fs.InputError, match="has no survey"):
        fs.StockModel(made.stock(indices=None))
    with pytest.raises(fs.InputError, match="4 years or more"):
        fs.StockModel(simulate_stock(1, years=3).stock())
    surveys = {f"survey {number}": (0.5, 1) for number in range(20)}
    assert (
        fs.StockModel(simulate_stock(1, years=200, ages=40, surveys=surveys).stock()).endog.size
        > 16e4
    )
    with pytest.raises(fs.InputError, match="limit is 60"):
        simulate_stock(1, ages=61).stock()
