"""Which columns of a table a production model is given."""

import pytest

import fishstat as fs
from fishstat.production._reading import read_columns

TABLE = {"year": [2001, 2002, 2003], "catch": [5, 6, 7], "cpue": [3, 2.5, 2]}


def indices(table, wanted=None):
    return list(read_columns(table, wanted)[0]["index"])


@pytest.mark.parametrize(
    "header", ["cpueCV", "IndexSE", "cpue.stdev", "index_low", "cpue_pred", "survey_month", "index"]
)
def test_what_describes_an_index_is_no_index(header):
    assert indices(TABLE | {header: [1, 2, 3]}) == ["cpue"]


@pytest.mark.parametrize("header", ["cpue2", "survey", "Index (kg/h)"])
def test_a_second_index(header):
    assert indices(TABLE | {header: [4, 2, 3]}) == ["cpue", header]


@pytest.mark.parametrize("header", ["cpue_std", "cpue_n", "nominal_cpue"])
def test_another_version_of_an_index_is_asked_about(header):
    table = TABLE | {header: [4, 2, 3]}
    with pytest.raises(fs.InputError, match=f"both cpue and {header}.*--index"):
        indices(table)
    assert indices(table, ["cpue", header]) == ["cpue", header]


@pytest.mark.parametrize(
    "text",
    [
        "Año;2001;2002;2003\nCapturas (t);5;6;7\ncpue;3;2,5;2\n",
        '"","X2001","X2002","X2003"\n"catch",5,6,7\n"cpue",3,2.5,2\n',
        '"","V1","V2","V3"\n"year",2001,2002,2003\n"catch",5,6,7\n"cpue",3,2.5,2\n',
    ],
)
def test_years_across(write, text):
    found = read_columns(write(text), None)[0]
    columns = [found["years"], found["catch"], found["index"]["cpue"]]
    assert [list(column) for column in columns] == list(TABLE.values())
    with pytest.raises(fs.InputError, match=r"row \d, column X?2002: 'six'"):
        read_columns(write(text.replace("6", "six")), None)


def test_landings_without_their_discards_warn():
    with pytest.warns(fs.FitWarning, match="without discards"):
        read_columns({"landings": [5, 6], "discards": [1, 2], "cpue": [3, 2]}, None)
