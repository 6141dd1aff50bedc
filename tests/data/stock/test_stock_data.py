"""A stock's tables on one grid, and the mistakes that must be named."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fishstat as fs
from benchmarks.stock_simulator import simulate_stock

pytestmark = pytest.mark.filterwarnings("ignore::fishstat.FitWarning")
MADE = simulate_stock(1)
CATCH, WEIGHT, (SPRING, AUTUMN) = (
    MADE.inputs[name] for name in ("catch", "stock_weight", "indices")
)
WIDE = SPRING.table.pivot(index="year", columns="age", values="index").rename(columns=int)


def times(table, factor, years, ages=slice(None)):
    table = table.copy()
    table.loc[years, ages] *= factor
    return table


def survey(table):
    return {"IBTS": fs.read_index(table, timing=0.2)}


def test_every_form_of_a_table_gives_the_same_grid():
    by_age = WEIGHT.iloc[0]
    long = WEIGHT.melt(ignore_index=False, value_name="stock_wt").reset_index()
    for form in (WEIGHT.T, by_age, by_age.to_dict(), long, lambda age: by_age[int(age)]):
        stock = MADE.stock(stock_weight=form)
        pd.testing.assert_frame_equal(stock.stock_weight, WEIGHT)
    assert stock.warnings == []
    assert (stock.natural_mortality == 0.2).all(axis=None)
    assert stock.replace(natural_mortality=0.3).catch.equals(CATCH)


def test_what_is_left_out_or_repeated_is_noted():
    tables = {name: MADE.inputs[name].loc[:2019] for name in ("stock_weight", "maturity")}
    stock = MADE.stock(
        catch=CATCH.loc[1993:2019, 2:6],
        stock_weight=WEIGHT.loc[:2019, :6],
        maturity=tables["maturity"],
        catch_weight=None,
        indices=SPRING,
    )
    notes = " ".join(stock.notes)
    assert (stock.years[0], stock.years[-1], stock.ages[-1]) == (1993, 2020, 6)
    assert "Left out 14 values of spring from before" in notes
    assert "Left out 28 values of spring at ages that the catch lacks (1)" in notes
    assert "stock_weight lacks 2020" in notes
    oldest = stock._series[1].value[stock._series[1].first == 4]
    np.testing.assert_allclose(oldest, WIDE.loc[1993:, 6:].sum(axis=1))


REFUSED = {
    "catch, year 2005: the values are": {"catch": times(CATCH, 1000, slice(2005, None))},
    "catch, year 2010, age 4:": {"catch": times(CATCH, 1e4, 2010, 4)},
    "IBTS, year 2012: the values are": {"indices": survey(times(WIDE, 1e-3, slice(2012, None)))},
    "stock_weight, year 2000: the values": {"stock_weight": times(WEIGHT, 1000, slice(2000, None))},
    "stock_weight, year 2001, age 5: the value is missing": {
        "stock_weight": times(WEIGHT, np.nan, 2001, 5)
    },
    "catch_weight, year 1991, age 8 and 29 other": {"catch_weight": WEIGHT.loc[:, :7]},
    "maturity, year 1991, age 1 and 71 other": {"maturity": MADE.inputs["maturity"].loc[2000:]},
    "maturity, year 2020: every age is 0": {"maturity": times(MADE.inputs["maturity"], 0, 2020)},
    "is not a share from 0 to 1": {"maturity": 100 * MADE.inputs["maturity"]},
    "It covers 1891 to 1920": {"indices": survey(WIDE.rename(index=lambda year: year - 100))},
    "needs natural_mortality": {"natural_mortality": None},
    "Give the variance of the log": {"variances": {"catch": (0.2 * CATCH) ** 2}},
    "by these names: catch, spring, autumn": {"variances": {"winter": WIDE}},
    "total_catch, year 2020": {
        "catch": CATCH.loc[:2019],
        "total_catch": 1000 * (CATCH * WEIGHT).sum(axis=1),
    },
    "Wrap it": {"indices": MADE.truth["ssb"]},
}


@pytest.mark.parametrize("words", REFUSED)
def test_impossible_input_is_refused_by_its_cell(words):
    with pytest.raises(fs.InputError, match=words):
        MADE.stock(**REFUSED[words])


def folded(catch, age, since):
    catch = catch.copy()
    catch.loc[since:, age] = catch.loc[since:, age:].sum(axis=1)
    return times(catch, np.nan, slice(since, None), slice(age + 1, None))


DOUBTED = [
    ("unit_changes", "IBTS, year 2020", {"indices": survey(times(WIDE, 12, 2020))}),
    (
        "unit_changes",
        "year 2012",
        {"indices": fs.BiomassIndex(MADE.truth["ssb"] * np.where(WIDE.index > 2011, 10, 1))},
    ),
    (
        "absurd_value",
        "stock_weight, year 2019, age 6",
        {"stock_weight": times(WEIGHT, 0.1, 2019, 6)},
    ),
    ("zero_weight", "year 2019, age 6", {"stock_weight": times(WEIGHT, 0, 2019, 6)}),
    ("units_differ", "1,000 times", {"catch_weight": 1000 * WEIGHT}),
    (
        "cohorts_misaligned",
        "a year later",
        {"indices": survey(WIDE.rename(index=lambda year: year + 1))},
    ),
    (
        "cohorts_misaligned",
        "a year earlier",
        {"indices": survey(WIDE.rename(columns=lambda age: age + 1))},
    ),
    (
        "many_zeros",
        "values of IBTS",
        {"indices": survey(times(WIDE, 0, slice(None, None, 2), slice(3, None)))},
    ),
    ("year_without_catch", "2007", {"catch": times(CATCH, 0, 2007)}),
    ("plus_groups_differ", "year 2012, age 5", {"catch": folded(CATCH, 5, 2012)}),
    ("repeated_values", "copy", {"indices": [SPRING, replace(SPRING, name="again")]}),
    (
        "fleet_absent",
        "only 1991 to 2019",
        {"catch": {"trawl": CATCH, "net": 0.5 * CATCH.loc[:2019]}},
    ),
    (
        "fleet_catch_missing",
        "net, year 2003, age 2",
        {"catch": {"trawl": CATCH, "net": times(0.5 * CATCH, np.nan, 2003, 2)}},
    ),
    (
        "no_overlap",
        "IBTS",
        {"indices": survey(WIDE[[1]].rename(columns={1: 0})) | {"autumn": AUTUMN}},
    ),
    ("survey_far_ahead", "end in 2016", {"catch": CATCH.loc[:2016], "indices": SPRING}),
    (
        "variances_missing",
        "weigh the same",
        {"variances": {"catch": WEIGHT.rename(index=lambda year: year - 100)}},
    ),
]


@pytest.mark.parametrize(("code", "words", "changes"), DOUBTED, ids=[case[0] for case in DOUBTED])
def test_doubtful_input_gets_one_warning(code, words, changes):
    (doubt,) = MADE.stock(**changes).warnings
    assert doubt.code == code
    assert words in doubt


def test_sound_noisy_stocks_draw_no_doubt():
    for seed in range(20):
        assert simulate_stock(seed, survey_sd=0.6, year_sd=0.3, catch_sd=0.4).stock().warnings == []


def test_a_column_of_cvs_weights_an_index():
    cv = np.where(SPRING.table["age"] == 1, 0.8, 0.2)
    series = MADE.stock(indices=SPRING.table.assign(CV=cv))._series[1]
    assert series.weight[1] / series.weight[0] == pytest.approx(np.log(1.64) / np.log(1.04))


def test_hauls_give_an_index_with_their_variances():
    cells = pd.MultiIndex.from_product(
        [range(2000, 2006), range(8), range(1, 4)], names=["year", "haul", "age"]
    ).to_frame(False)
    hauls = cells.assign(
        count=np.random.default_rng(1).poisson(60 / cells["age"] * (1 + cells["haul"] % 3))
    )
    (index,) = fs.StockData(indices=fs.read_survey(hauls)).indices
    by_cell = hauls.groupby(["year", "age"])["count"]
    variances = np.log1p((by_cell.sem() / by_cell.mean()) ** 2)
    np.testing.assert_allclose(index.table["index"], by_cell.mean())
    np.testing.assert_allclose(index.table["log_variance"], variances + variances.median())


def test_a_misspelt_survey_name_neither_doubles_nor_splits_it_in_silence():
    table = SPRING.table.assign(survey="IBTS")
    table.loc[0, "survey"] = "ibts"
    assert len(MADE.stock(indices=table).indices) == 1
    table.loc[0, "survey"] = "IBTS."
    assert [doubt.code for doubt in MADE.stock(indices=table).warnings] == ["one_year_survey"]
