"""Indices and tables by year and age, plain and Lowestoft."""

import re

import numpy as np
import pandas as pd
import pytest

import fishstat as fs
from fishstat.data._ages._lowestoft_files import LowestoftFile
from fishstat.data._tables._source import open_source
from fishstat.data._tables._table import read_table


def by_text(series):
    return {f"{key:g}": value for key, value in series.items()}


def ends(labels):
    return [min(labels), max(labels)]


def test_real_lowestoft_tables(shared_data, expected):
    files = {k: v for k, v in expected["lowestoft"]["files"].items() if "format_code" in v}
    assert len(files) == 21
    for name, want in files.items():
        frame = fs.read_lowestoft(shared_data / name)
        values = frame.to_numpy()
        found = {"sum": values.sum(), "first": values[0, 0], "last": values[-1, -1]}
        found |= {key: frame.attrs[key] for key in ("type_code", "format_code")}
        assert found == pytest.approx({key: want[key] for key in found}, rel=1e-9), name
        assert (ends(frame.index), list(frame.attrs["ages"])) == (want["years"], want["ages"])
        surplus = re.findall(r"Left out (\d+) row", str(frame.attrs["notes"]))
        assert sum(map(int, surplus)) == want.get("surplus_rows", 0)
        if "sum_by_age" in want:
            assert by_text(frame.sum()) == pytest.approx(want["sum_by_age"], rel=1e-9)
            assert by_text(frame.sum(axis=1)) == pytest.approx(want["sum_by_year"], rel=1e-9)


@pytest.mark.parametrize("name", ["lowestoft/nscod/survey.dat", "lowestoft/ple4_ISIS.txt"])
def test_real_tuning_files(shared_data, expected, name):
    for fleet, want in expected["lowestoft"]["files"][name].items():
        index = fs.read_data(shared_data / name, survey=fleet)
        table = index.table
        assert (ends(table["year"]), ends(table["age"])) == (want["years"], want["ages"])
        assert table["index"].sum() == pytest.approx(want["sum"], rel=1e-9)
        assert index.timing == pytest.approx((want["start"] + want["end"]) / 2)
        wide = fs.read_lowestoft(shared_data / name, survey=fleet)
        assert wide.isna().sum().sum() == want["missing"] == wide.size - len(table)
        assert (wide.attrs["startf"], wide.attrs["endf"]) == (want["start"], want["end"])
        assert fs.read_index(wide).timing == index.timing


def test_real_sum_of_products(shared_data, expected):
    want = expected["lowestoft"]["files"]["lowestoft/nscod/cn.dat"]["sop_t_with_cw"]
    numbers, weights = (shared_data / f"lowestoft/nscod/{name}.dat" for name in ("cn", "cw"))
    products = by_text((fs.read_at_age(numbers) * fs.read_at_age(weights, "weight")).sum(axis=1))
    assert {year: products[year] for year in want} == pytest.approx(want, rel=1e-9)


def test_real_index_file(shared_data, expected):
    want = expected["lowestoft"]["files"]["lowestoft/her-irlw/index.txt"]
    path = shared_data / "lowestoft/her-irlw/index.txt"
    catch, landings = fs.read_at_age(path), fs.read_lowestoft(path, "landings")["all"]
    products = (catch * fs.read_at_age(path, "weight")).sum(axis=1)
    assert (catch.sum().sum(), catch.attrs["plus_age"]) == (want["landings_n_sum"], 7)
    assert (landings.sum(), landings[2011]) == (want["landings_t_sum"], want["landings_t_2011"])
    assert [products.sum(), products[2011]] == pytest.approx(
        [want["sop_t_sum"], want["sop_t_2011"]], rel=1e-9
    )
    assert (ends(catch.index), ends(catch.columns)) == (want["years"], want["ages"])
    index = LowestoftFile(open_source(path), None, None)
    assert (index.title, len(index.listed_paths())) == (want["name"], want["files_listed"])
    assert fs.read_at_age(path, "natural_mortality").sum().sum() == pytest.approx(104.5)


def test_real_plaice(shared_data, expected):
    want, folder = expected["flr"], shared_data / "flr"
    catch = fs.read_at_age(folder / "ple4_catch.csv")
    assert by_text(catch.sum()) == pytest.approx(want["catch_n_sum_by_age"], rel=1e-9)
    assert catch.sum().sum() == pytest.approx(want["catch_n_sum"], rel=1e-9)
    span = want["range"]
    assert ends(catch.columns) == [span["min"], span["max"]]
    assert ends(catch.index) == [span["minyear"], span["maxyear"]]
    assert list(catch.T.shape) == want["dims"][:2]
    for name in ("catch", "survey"):
        assert len(read_table(folder / f"ple4_{name}.csv")) == want[f"{name}_csv_rows"]
    numbers, stock_weight, maturity, weight, harvest = (
        fs.read_at_age(folder / "ple4_catch.csv", quantity)
        for quantity in ("stock_n", "stock_weight", "maturity", "weight", "harvest")
    )
    yearly = {
        "ssb_t": (numbers * stock_weight * maturity).sum(axis=1),
        "catch_t": (catch * weight).sum(axis=1),
        "fbar": harvest.loc[:, span["minfbar"] : span["maxfbar"]].mean(axis=1),
    }
    for name, values in yearly.items():
        found = {year: values[int(year)] for year in want[name]}
        assert found == pytest.approx(want[name], rel=1e-9), name
    for name, survey in want["indices"].items():
        index = fs.read_data(folder / "ple4_survey.csv", survey=name)
        assert len(index.table) == survey["cells"] - survey["missing"]
        assert (f"Left out {survey['missing']} missing cells." in index.notes) == (name == "SNS")
        span = survey["range"]
        assert ends(index.table["age"]) == [span["min"], span["max"]]
        assert ends(index.table["year"]) == [span["minyear"], span["maxyear"]]
        assert index.table["index"].sum() == pytest.approx(survey["sum"], rel=1e-9)
        assert index.timing == pytest.approx(
            (survey["range"]["startf"] + survey["range"]["endf"]) / 2
        )
    with pytest.raises(fs.InputError, match=r"--survey.*SNS"):
        fs.read_index(folder / "ple4_survey.csv")


def lowestoft(form, body, code=2, years="2001 2002"):
    return f"A title\n1 {code}\n{years}\n1 3\n{form}\n{body}"


@pytest.mark.parametrize(
    ("form", "body", "values"),
    [
        (1, "1 2 3\t\r\n\r\n# checked\r\n4e+00 5 6", [[1, 2, 3], [4, 5, 6]]),
        (1, "1, 2,\n3\n4,5\n6\n", [[1, 2, 3], [4, 5, 6]]),
        (2, "1 2 3\n", [[1, 2, 3], [1, 2, 3]]),
        (3, "0.2\n", [[0.2] * 3] * 2),
        (5, "0.2\n0.3\n", [[0.2] * 3, [0.3] * 3]),
        (3, "0,2\n", [[0.2] * 3] * 2),
        (5, "0,2\n0,3\n", [[0.2] * 3, [0.3] * 3]),
        (2, "0,4;0,3;1,250\n", [[0.4, 0.3, 1.25]] * 2),
    ],
)
def test_format_codes(write, form, body, values):
    frame = fs.read_at_age(write(lowestoft(form, body, 5)), "natural_mortality")
    assert frame.to_numpy().tolist() == values
    assert (list(frame.index), list(frame.columns)) == ([2001, 2002], [1, 2, 3])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lowestoft(4, "1 2 3"), "row 5: format code 4"),
        (lowestoft(1, "1 2 3\n"), "ends at row 6.*truncated"),
        (lowestoft(1, "1 2 3\n4 5"), "row 7: 2 values"),
        (lowestoft(1, "1 2 3\n4 x 6"), "row 7: 'x' in column 2"),
        (lowestoft(1, "1 2 3\n4 -5 6"), "row 7: -5 is negative"),
        (lowestoft(1, "1,500 2 3\n4 5 6"), "--decimal"),
        (lowestoft(3, "1", years="1 2000000000"), "row 3.*limit"),
        (lowestoft(5, "100\n200"), "one total a year"),
        (lowestoft(1, "2001 1 2 3\n2002 4 5 6"), "start with their year"),
        ("Stock\n1\ncanum.txt\nweca.txt\n", "no readable file of catch.*canum.txt"),
    ],
)
def test_lowestoft_refusals(write, text, message):
    with pytest.raises(fs.InputError, match=message):
        fs.read_at_age(write(text))


def test_the_wrong_quantity_is_noticed(write):
    with pytest.warns(fs.FitWarning, match="seems to hold weight"):
        fs.read_at_age(write(lowestoft(2, "1 2 3", 3)))
    with pytest.raises(fs.InputError, match="not a yearly rate"):
        fs.read_at_age(write(lowestoft(2, "100 200 300")), "natural_mortality")


def test_an_index_file_adds_discards_to_landings(write):
    write(lowestoft(2, "1 2 3"), "land.dat")
    write(lowestoft(2, "10 0 0", 22), "disc.dat")
    catch = fs.read_at_age(write("Stock\n1\nC:\\VPA\\DISC.DAT\nland.dat\n", "index.txt"))
    assert list(catch.loc[2002]) == [11, 2, 3]


def test_tuning_values_are_divided_by_effort(write):
    fleets = "2010 survey\n2001 2002\n1 1 0.5 0.7\n1 2\n2 10 -1\n4 0 8\n"
    path = write(f"Title\n102\n{fleets}SSB\n2001 2001\n1 1 0 0\n-1 -1\n1 55\n")
    index = fs.read_index(path, survey="2010 survey")
    assert index.table.to_numpy().tolist() == [[2001, 1, 5], [2002, 1, 0], [2002, 2, 2]]
    with pytest.raises(fs.InputError, match="biomass index"):
        fs.read_index(path, survey="SSB")


WIDE = pd.DataFrame([[9, 4, 0], [8.5, np.nan, 1]], [2001, 2002], [0, 1, 2])
CELLS = [[2001, 0, 9], [2001, 1, 4], [2001, 2, 0], [2002, 0, 8.5], [2002, 2, 1]]


@pytest.mark.parametrize(
    "source",
    [
        WIDE,
        WIDE.T,
        WIDE.T.reset_index(drop=True),
        WIDE.rename_axis(index="year", columns="age").stack(),
        pd.DataFrame(CELLS, columns=["year", "age", "data"]).assign(unit="unique", iter="1"),
        pd.DataFrame(CELLS[::-1], columns=["Año", "Edad", "CPUE"]),
        "Year,age0,Age 1,age_2,Total\n2001,9,4,0,13\n2002,8.5,NA,1,9.5\nTotal,17.5,4,1,22.5\n",
        "Plaice\n\n;2001;2002\n0;9;8,5\n1;4;-9\n2;0;1\n",
        '"X0" "X1" "X2"\n"2001" 9 4 0\n"2002" 8.5 NA 1\n',
        '"","year","0","1","2"\n"1",2001,9,4,0\n"2",2002,8.5,NA,1\n',
        '"","X0","X1","X2"\n"2001",9,4,0\n"2002",8.5,NA,1\n',
        '"";"X";"X0";"X1";"X2";"X.1"\n"7";2001;9;4;0;NA\n"8";2002;8,5;NA;1;NA\n',
        '"","grupo","X2001","X2002"\n"4",0,9,8.5\n"5",1,4,NA\n"7",2,0,1\n',
        "Año;Edad;;\n;0;1;2\n2001;9;4;0\n2002;8,5;;1\n",
        "Year/Age,2001,2002\n0,9,8.5\n1,4,\n2,0,1\n",
        "year,0+,1,2\n2001,9,4,0\n2002,8.5,,1\n",
    ],
)
def test_forms_of_an_index(write, source):
    source = write(source) if isinstance(source, str) else source
    assert fs.read_data(source).table.to_numpy().tolist() == CELLS
    assert fs.read_index(source).timing is None


def test_a_column_of_values_with_no_age_warns(write):
    with pytest.warns(fs.FitWarning, match="Column older"):
        assert list(fs.read_at_age(write("year,1,2,older\n2001,9,4,2\n"))) == [1, 2]


def test_catch_in_numbers_goes_before_catch_in_tonnes():
    assert fs.read_at_age({"age": [1], "catch": [900], "catch.n": [7]}).iat[0, 0] == 7


def test_plus_groups(write):
    frame = fs.read_at_age(write("year,1,2,3+\n2001,9,4,2\n"))
    assert frame.attrs["plus_age"] == fs.read_at_age(frame).attrs["plus_age"] == 3
    changing = {"year": [1, 1, 2, 2, 2], "age": [1, "2+", 1, 2, "3+"], "index": [9, 5, 8, 4, 2]}
    index = fs.read_index(changing)
    assert (list(index.table["index"]), index.plus_age) == ([9, 5, 8, 6], 2)


def test_values_by_age_alone():
    for source in (
        {1: 0.5, 2: 0.2},
        pd.Series([0.5, 0.2], [1, 2]),
        {"age": [1, 2], "M": [0.5, 0.2]},
    ):
        frame = fs.read_at_age(source, "natural_mortality")
        assert frame.to_dict("index") == {0: {1: 0.5, 2: 0.2}}


def test_a_repeated_cell_is_refused(write):
    with pytest.raises(fs.InputError, match=r"row 4: year 2001, age 1 is also in row 2"):
        fs.read_at_age(write("year,age,catch\n2001,1,5\n2001,2,3\n2001,1,6\n"))


def test_a_plus_sign_on_every_age_makes_no_plus_group(write):
    with pytest.warns(fs.FitWarning, match="Every class"):
        index = fs.read_index(write("year,0+,1+,2+\n2001,9,4,2\n"))
    assert (list(index.table["index"]), index.plus_age) == ([9, 4, 2], None)


def test_a_plus_group_that_r_renamed(write):
    assert fs.read_index(write("year,age1,age2.\n2001,9,4\n")).plus_age == 2


def test_thousands_in_one_column_of_a_wide_table_are_asked_about(write):
    path = write("year\t1\t2\n2001\t12.345\t987\n")
    with pytest.raises(fs.InputError, match="--decimal"):
        fs.read_at_age(path)
    assert list(fs.read_at_age(path, decimal=",").loc[2001]) == [12345, 987]


def test_values_that_are_not_what_was_asked_for_warn():
    with pytest.warns(fs.FitWarning, match="seems to hold weights"):
        fs.read_at_age({"age": [1, 2], "Catch (t)": [9, 4]})
    with pytest.warns(fs.FitWarning, match="not divided by the effort"):
        fs.read_index({"age": [1, 2], "effort": [5, 5], "number": [9, 4]})


def test_a_year_missing_from_a_lowestoft_header_warns(write):
    with pytest.warns(fs.FitWarning, match="1 row of data.csv beyond the years"):
        fs.read_at_age(write(lowestoft(1, "1 2 3\n4 5 6\n7 8 9\n")))


def test_discards_of_fewer_years_warn(write):
    write(lowestoft(2, "1 2 3"), "land.dat")
    write(lowestoft(2, "10 0 0", 22, years="2002 2002"), "disc.dat")
    with pytest.warns(fs.FitWarning, match="differ in years or ages"):
        catch = fs.read_at_age(write("Stock\n1\ndisc.dat\nland.dat\n", "index.txt"))
    assert list(catch[1]) == [1, 11]


def test_a_fleet_goes_by_the_start_of_its_name(write):
    fleet = "\n2001 2001\n1 1 0.5 0.7\n1 2\n"
    path = write(f"Title\n102\nFLT1: Trawl (Effort: hours){fleet}2 8 4\nFLT10{fleet}1 5 3\n")
    assert list(fs.read_index(path, survey="flt1").table["index"]) == [4, 2]
    with pytest.raises(fs.InputError, match=r"row 3.*no whole fleet"):
        fs.read_data(write("Title\n101\nFLT1\n2001 2002\n1 1 0.5"))
