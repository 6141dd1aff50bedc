"""Plain tables that parse well, but mean something else than their matched columns say."""

import pandas as pd
import pytest

import fishstat as fs

pytestmark = pytest.mark.filterwarnings("error::fishstat.FitWarning")

TABLE = pd.DataFrame(
    {"year": 2001, "haul": [1, 1, 2, 2], "length": [20, 21, 21, 22], "count": [8, 6, 7, 9]}
)


def renamed(**names):
    return TABLE.rename(columns=names)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (TABLE.assign(valid=[True, True, False, False]), "all hauls count as valid"),
        (TABLE.assign(raising_factor=[1, 1, 3, 3]), "taken as already raised"),
        (TABLE.assign(SweptAreaNM2=[1, 1, 3, 3]), "no swept_area column.*SweptAreaNM2"),
        (renamed(haul="Codice cala"), "no haul column.*Codice cala"),
        (renamed(year="Ejercicio").assign(Ejercicio=[2001, 2001, 2002, 2002]), "no year column"),
        (renamed(count="Catch (kg)"), "seems to hold weights"),
        (renamed(count="N (ind/km2)").assign(swept_area=0.1), "divided by the effort again"),
        (TABLE.assign(length=[20, 21, 22, 999]), "length 999 .* far from all others"),
        (TABLE.assign(length=[0, 20, 21, 22]), "length 0 .* far from all others"),
        (TABLE.assign(age=[1, 2, 3, 99], count=1), "age 99 .* far from all others"),
        (TABLE.assign(age=[1, 2, 1, 2]), "mean lengths at age"),
    ],
)
def test_warnings(table, message):
    with pytest.warns(fs.FitWarning, match=message):
        survey = fs.read_survey(table)
    assert len(survey.warnings) == 1


def test_harmless_columns_draw_no_warning():
    extra = {"valid": "V", "raising_factor": 1.0, "vessel": list("AABB"), "notes": list("abcd")}
    assert list(fs.read_survey(TABLE.assign(**extra)).hauls["haul"]) == [1, 2]
    assert not fs.read_survey(renamed(haul="Codice cala"), columns={"haul": None}).warnings


@pytest.mark.parametrize("column", ["Quarter", "vessel"])
def test_haul_numbers_that_start_again_are_told_apart(column):
    table = TABLE.assign(haul=1, duration=2, **{column: [1, 1, 3, 3]})
    with pytest.warns(fs.FitWarning, match=f"told apart by {column}"):
        survey = fs.read_survey(table)
    assert (list(survey.hauls["haul"]), survey.density()[2001]) == (["1:1", "3:1"], 30 / 4)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (TABLE.assign(haul=[1, 2, "Total", "Total"]), "row 3, column haul: 'Total'"),
        (TABLE.assign(sex=["F", "F", "M", "All"]), "row 4, column sex: 'All'.*--sex"),
        (TABLE.assign(year=[98, 99, 0, 1]), "row 3, column year.*in full"),
        (
            {"haul": [1] * 12 + [2] * 12, "No.": [*range(1, 13)] * 2, "length": 20},
            "numbers the rows",
        ),
    ],
)
def test_refusals(table, message):
    with pytest.raises(fs.InputError, match=message):
        fs.read_survey(table)
