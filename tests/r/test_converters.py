"""FLR objects in pandas, checked against the CSV files of the same objects."""

import numpy as np
import pandas as pd
import pytest

import fishstat as fs
from fishstat.rbridge._attrs import index_attrs

pytestmark = pytest.mark.filterwarnings("ignore::fishstat.FitWarning")


@pytest.fixture(scope="module")
def stock(rbridge, shared_data):
    return rbridge.read_rds(shared_data / "flr" / "ple4.rds")


@pytest.fixture(scope="module")
def index(rbridge, shared_data, reference):
    indices = rbridge.read_rds(shared_data / "flr" / "ple4_indices.rds")
    return indices[reference("dsa")["plaice_index"]["survey"]]


@pytest.fixture
def flr(r, rbridge):
    r.need("FLCore")
    return rbridge


def same(ours, theirs):
    pd.testing.assert_frame_equal(ours, theirs)
    assert ours.attrs == theirs.attrs


def test_an_flstock_is_read_by_label(stock, shared_data):
    table = pd.read_csv(shared_data / "flr" / "ple4_catch.csv")
    wanted = table.pivot(index="year", columns="age", values="catch_n")
    pd.testing.assert_frame_equal(stock["catch.n"], wanted, rtol=1e-6)
    assert stock["catch.n"].attrs == {"units": "1000", "plus_age": 10}
    assert list(stock["range"][["minfbar", "maxfbar"]]) == [2, 6]


def test_an_flindex_gives_the_reference_fit(index, reference):
    fit = fs.DirectSurvival.from_index(index, ages=(2, 8)).fit()
    wanted = reference("dsa")["plaice_index"]["expected"]["abundance"]
    assert fit.params.to_dict() | {"llf": fit.llf} == pytest.approx(wanted, rel=1e-6)


def test_what_is_no_flr_file_is_refused(rbridge, tmp_path):
    (tmp_path / "text.rds").write_text("year,age\n")
    for name, message in (("text.rds", "not a file that saveRDS wrote"), ("none", "Cannot read")):
        with pytest.raises(fs.InputError, match=message):
            rbridge.read_rds(tmp_path / name)


def test_objects_come_back_as_they_went(flr, stock, index):
    back = flr.from_flr(flr.to_flstock(stock))
    assert set(back) == set(stock)
    for name, slot in stock.items():
        if isinstance(slot, pd.DataFrame):
            same(back[name], slot)
    assert back["range"].equals(stock["range"])
    same(flr.from_flr(flr.to_flindex(index)), index)
    read = fs.read_index(index)
    assert flr.from_flr(flr.to_flindex(read)).attrs["startf"] == pytest.approx(0.705)


def test_further_dimensions_are_kept_and_never_fitted_as_one(flr, index):
    by_sex = pd.concat({"F": index, "M": 2 * index}, names=["unit"])
    back = flr.from_flr(flr.to_flquant(by_sex, "1000"))
    np.testing.assert_array_equal(back.xs("M", level="unit"), 2 * index)
    with pytest.raises(fs.InputError):
        fs.DirectSurvival.from_index(back)


def test_a_harvest_without_units_is_refused(rbridge, stock):
    with pytest.raises(fs.InputError, match="harvest"):
        rbridge.to_flstock(stock | {"harvest": pd.DataFrame(stock["harvest"].to_numpy())})


def test_an_updated_stock_obeys_the_survival_equation(rbridge, stock, index):
    result = fs.assess(fs.read_index(index), None, stock["m"], catch=stock["catch.n"], ages=(2, 8))
    assert result.baseline.interval == pytest.approx((2.705, 8.705))
    with pytest.warns(fs.FitWarning, match="ages 9, 10"):
        updated = rbridge.update_stock(stock, result)
    n = updated["stock.n"]
    left = n * np.exp(-updated["harvest"] - updated["m"])
    np.testing.assert_allclose(n.loc[1958:, 3:8], left.loc[:2016, 2:7])
    assert n[[1, 9, 10]].isna().all(axis=None)


def test_r_opens_what_python_hands_back(r, flr, stock, tmp_path):
    analysis = fs.cohort_analysis(stock["catch.n"], stock["m"], stock["harvest"])
    flr.write_rds(flr.to_flstock(flr.update_stock(stock, analysis)), tmp_path / "new.rds")
    code = 'cat(FLCore::fbar(readRDS(commandArgs(TRUE)))[, "2000"])'
    done = r.run("Rscript", "-e", code, tmp_path / "new.rds")
    assert float(done.stdout) == pytest.approx(stock["harvest"].loc[2000, 2:6].mean(), rel=1e-3)


def test_ages_written_as_text_keep_their_order_and_plus_group(flr):
    table = pd.DataFrame([[3.0, 1.0, 2.0]], [2020], ["11+", "9", "10"])
    back = flr.from_flr(flr.to_flindex(table))
    assert back.loc[2020].to_dict() == {9: 1, 10: 2, 11: 3}
    assert list(back.columns) == [9, 10, 11]
    assert back.attrs["plus_age"] == 11


def test_a_stock_cut_to_fewer_years_goes_back(flr, stock):
    cut = {
        n: slot.loc[2000:] if isinstance(slot, pd.DataFrame) else slot for n, slot in stock.items()
    }
    limits = flr.from_flr(flr.to_flstock(cut))["range"]
    assert list(limits[["minyear", "maxyear", "minfbar", "plusgroup"]]) == [2000, 2017, 2, 10]


def test_a_stock_without_its_slots_is_refused(rbridge, stock):
    with pytest.raises(fs.InputError, match="lacks m, mat"):
        rbridge.update_stock({"catch.n": stock["catch.n"]}, None)


def test_a_biomass_index_keeps_its_class_ages_and_selection(flr, stock):
    total, slots = stock["stock"].copy(), {"sel.pattern": stock["mat"]}
    limits = pd.Series({"min": 2, "max": 7, "startf": 0.1, "endf": 0.2, "minyear": 1990})
    total.attrs = {"units": "t"} | index_attrs(total, "FLIndexBiomass", slots | {"range": limits})
    same(flr.from_flr(flr.to_flindex(total)), total)
