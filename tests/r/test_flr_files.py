"""The saved FLR objects, against the values that FLCore itself gives for them."""

import json

import pytest

import fishstat as fs


@pytest.fixture(scope="module")
def expected(shared_data):
    return json.loads((shared_data / "expected_readers.json").read_text())["flr"]


def test_the_stock_has_its_shape_units_and_totals(rbridge, shared_data, expected):
    stock = rbridge.read_rds(shared_data / "flr" / "ple4.rds")
    catch = stock["catch.n"]
    assert [*catch.shape[::-1], *[catch.index.nlevels] * 4] == expected["dims"]
    assert stock["range"].to_dict() == expected["range"]
    assert {slot: stock[slot].attrs["units"] for slot in expected["units"]} == expected["units"]
    found = {
        "catch_n_sum_by_age": catch.sum(),
        "ssb_t": (stock["stock.n"] * stock["stock.wt"] * stock["mat"]).sum(axis=1),
        "fbar": stock["harvest"].loc[:, 2:6].mean(axis=1),
        "catch_t": (catch * stock["catch.wt"]).sum(axis=1),
    }
    for name, values in found.items():
        wanted = {int(label): value for label, value in expected[name].items()}
        assert values[list(wanted)].to_dict() == pytest.approx(wanted, rel=1e-6)


def test_the_indices_have_their_ranges_and_gaps(rbridge, shared_data, expected):
    indices = rbridge.read_rds(shared_data / "flr" / "ple4_indices.rds", whole_index=True)
    assert list(indices) == list(expected["indices"])
    for name, wanted in expected["indices"].items():
        values = indices[name]["index"]
        assert indices[name]["range"].to_dict() == pytest.approx(wanted["range"], rel=1e-6)
        assert (values.size, values.isna().sum().sum()) == (wanted["cells"], wanted["missing"])
        assert values.sum().sum() == pytest.approx(wanted["sum"], rel=1e-6)


def test_a_stock_of_type_list_is_read_with_its_units(r, rbridge, tmp_path):
    r.need("FLCore")
    save = 'data(ple4sex, package = "FLCore"); saveRDS(ple4sex, commandArgs(TRUE))'
    r.run("Rscript", "-e", save, tmp_path / "ple4sex.rds")
    catch = rbridge.read_rds(tmp_path / "ple4sex.rds")["catch.n"]
    assert list(catch.index.unique("unit")) == ["F", "M"]


def test_an_empty_list_is_not_read_as_nothing(r, rbridge, tmp_path):
    r.run("Rscript", "-e", "saveRDS(list(), commandArgs(TRUE))", tmp_path / "empty.rds")
    with pytest.raises(fs.InputError, match="holds no FLR object"):
        rbridge.read_rds(tmp_path / "empty.rds")
