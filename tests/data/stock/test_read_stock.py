"""Sets of Lowestoft files, as working groups write them."""

import shutil

import numpy as np
import pytest

import fishstat as fs
from benchmarks.stock_simulator import simulate_stock
from tests.lowestoft import write_stock, write_table

pytestmark = pytest.mark.filterwarnings("ignore::fishstat.FitWarning")
MADE = simulate_stock(1, years=12, ages=5)
CATCH, WEIGHT = MADE.inputs["catch"], MADE.inputs["stock_weight"]


@pytest.fixture
def folder(tmp_path):
    return write_stock(tmp_path / "cod", MADE)


def assert_whole(stock):
    for name in ("catch", "stock_weight", "catch_weight", "maturity"):
        np.testing.assert_allclose(getattr(stock, name), MADE.inputs[name])
    assert [series.name for series in stock._series] == ["catch", "spring", "autumn"]
    assert stock.indices[1].timing == 0.8
    assert stock.warnings == []


def test_a_folder_a_zip_a_list_and_an_index_file_read_alike(folder):
    archive = shutil.make_archive(folder.parent / "cod", "zip", folder)
    files = sorted(folder.iterdir())
    (folder / "index.txt").write_text("Cod\n1\ncn.dat\nCW.DAT\nsw.dat\nnm.dat\nmo.dat\n")
    for source in (folder, archive, files, folder / "index.txt"):
        assert_whole(fs.read_stock(source))
    assert fs.read_stock(folder).name == "cod"


@pytest.mark.parametrize("pattern", ["COD_{}.DAT", "{}_sw.dat", "{}_2021.txt"])
def test_files_are_known_by_name(folder, pattern):
    for file in list(folder.iterdir()):
        file.rename(folder / pattern.format(file.stem))
    assert_whole(fs.read_stock(folder))


def test_files_are_known_by_type_code_and_backups_are_passed_over(folder):
    for number, file in enumerate(sorted(folder.iterdir())):
        shutil.copy(file, f"{file}.bak")
        file.rename(folder / f"file{number}.dat")
    stock = fs.read_stock(folder)
    assert_whole(stock)
    assert "Not used: cn.dat.bak" in stock.notes[0]


@pytest.mark.parametrize("names", [("cn19.dat", "cn20.dat"), ("cn_v1.dat", "cn_v2.dat")])
def test_two_versions_are_not_added_as_fleets(folder, names):
    shutil.copy(folder / "cn.dat", folder / names[0])
    (folder / "cn.dat").rename(folder / names[1])
    with pytest.raises(fs.InputError, match="several files that seem to hold catch"):
        fs.read_stock(folder)


def test_two_versions_of_the_surveys_are_refused(folder):
    shutil.copy(folder / "survey.dat", folder / "survey_old.dat")
    with pytest.raises(fs.InputError, match="Keep one version"):
        fs.read_stock(folder)


def test_numbered_catches_are_fleets(folder):
    (folder / "cn.dat").unlink()
    write_table(folder / "cn_1.dat", 0.7 * CATCH)
    write_table(folder / "cn_2.dat", 0.3 * CATCH)
    stock = fs.read_stock(folder)
    assert_whole(stock)
    np.testing.assert_allclose(stock.fleets["fleet 2"], 0.3 * CATCH)


def test_discards_are_added_to_landings_once(folder):
    write_table(folder / "dn.dat", 0.25 * CATCH, 22)
    write_table(folder / "ln.dat", 0.75 * CATCH)
    assert_whole(beside_the_whole := fs.read_stock(folder))
    (folder / "cn.dat").unlink()
    write_table(folder / "dw.dat", 0.6 * WEIGHT, 23)
    added = fs.read_stock(folder)
    np.testing.assert_allclose(added.catch, CATCH)
    np.testing.assert_allclose(added.catch_weight, 0.9 * WEIGHT)
    np.testing.assert_allclose([added.landed_share, beside_the_whole.landed_share], 0.75)
    write_table(folder / "dn.dat", 250 * CATCH, 22)
    with pytest.raises(fs.InputError, match=r"dn\.dat are 333 times"):
        fs.read_stock(folder)


def test_totals_fill_years_without_ages_but_do_not_stretch_the_biology(folder):
    totals = (CATCH * WEIGHT).sum(axis=1).reindex(range(2005, 2021)).bfill()
    write_table(folder / "la.dat", totals.to_frame(1), 1, form=5)
    write_table(folder / "cn.dat", CATCH.loc[2011:])
    stock = fs.read_stock(folder)
    assert stock.years[0] == 2009
    assert stock._overview().at["total catch", "used"] == 2
    assert "Left out 2005, 2006, 2007, 2008 of la.dat" in " ".join(stock.notes)


def test_a_fleet_without_ages_follows_ssb(folder):
    rows = "".join(f"2 {value}\n" for value in MADE.truth["ssb"])
    with (folder / "survey.dat").open("a") as file:
        file.write(f"eggs\n2009 2020\n1 1 0 0\n-1 -1\n{rows}")
    eggs = fs.read_stock(folder).indices[-1]
    assert eggs.kind == "ssb"
    np.testing.assert_allclose(eggs.values, MADE.truth["ssb"] / 2)


def test_a_plain_index_named_beside_the_folder_is_used(folder, write):
    eggs = write(MADE.truth[["ssb"]].to_csv(), "eggs.csv")
    assert [series.kind for series in fs.read_stock([folder, eggs])._series][-1] == "ssb"


def test_errors_name_the_file_and_the_cell(folder):
    write_table(
        folder / "sw.dat", WEIGHT.mask((WEIGHT.index == 2012)[:, None] & (WEIGHT.columns == 4)), 4
    )
    with pytest.raises(
        fs.InputError, match=r"sw\.dat \(stock_weight\), year 2012, age 4: the value is missing"
    ):
        fs.read_stock(folder)
    assert fs.read_stock(folder, stock_weight=WEIGHT).warnings == []
    (folder / "mo.dat").write_text("Maturity\n0.1 0.5 1\n")
    with pytest.raises(fs.InputError, match=r"mo\.dat is named as part of the stock"):
        fs.read_stock(folder)


def test_the_real_sets_read_without_false_alarms(shared_data):
    for folder in (shared_data / "stocks").glob("[A-Z]*/"):
        codes = [doubt.code for doubt in fs.read_stock(folder).warnings]
        assert codes == (["extra_columns"] if folder.name == "NScod" else [])
    herring = fs.read_stock(shared_data / "lowestoft" / "her-irlw" / "index.txt")
    assert (herring.catch.shape, herring.indices) == ((55, 7), [])
