"""What a plain table becomes: hauls, classes and densities."""

import numpy as np
import pandas as pd
import pytest

import fishstat as fs

TABLE = pd.DataFrame(
    [
        (2001, 1, "a", 10, 2.0, 20, 6),
        (2001, 1, "a", 10, 2.0, 24, 2),
        (2001, 2, "a", 10, 6.0, None, 0),
        (2001, 3, "b", 30, 1.0, 22, 5),
        (2002, 1, "a", 10, 2.0, 28, 4),
        (2002, 2, "b", 30, 4.0, 20, 4),
    ],
    columns=["year", "haul", "stratum", "stratum_area", "swept_area", "length", "count"],
)


def test_density_is_a_ratio_of_sums_weighted_by_area():
    survey = fs.read_survey(TABLE)
    assert list(survey.density()) == pytest.approx([8 / 8 / 4 + 5 * 3 / 4, 2 / 4 + 3 / 4])
    assert list(survey.tally.lower) == [20, 22, 24, 26, 28]
    assert survey.tally.counts.toarray()[:2].tolist() == [[6, 0, 2, 0, 0], [0] * 5]
    assert (survey.dated, set(survey.hauls["timing"]), survey.ages) == (False, {0.5}, None)
    assert "5 hauls (1 empty)" in survey.summary()


def test_select():
    part = fs.read_survey(TABLE).select(years=[2002])
    assert part.lengths.to_numpy().tolist() == [[2002, 1, 28, 4], [2002, 2, 20, 4]]
    assert part.density().to_dict() == {2002: 1.25}
    with pytest.raises(fs.InputError, match="Choose from 2002"):
        part.select(years=1999)


def test_a_missing_stratum_warns():
    with pytest.warns(fs.FitWarning, match="stratum b in 2002"):
        assert fs.read_survey(TABLE[:-1]).density()[2002] == 2


def test_partly_missing_effort_is_never_mixed():
    table = TABLE.assign(swept_area=[2, 2, None, 1, 2, 4])
    assert set(fs.read_survey(table.assign(duration=30)).hauls["effort"]) == {30}
    with pytest.warns(fs.FitWarning, match="per haul.*missing in 1 of 5"):
        assert set(fs.read_survey(table).hauls["effort"]) == {1}


def test_choosing_a_sex_or_species_keeps_every_haul():
    table = TABLE.assign(sex=["F", "M", None, "M", "f", "M"])
    survey = fs.read_survey(table, sex="F")
    assert list(survey.tally.counts.sum(axis=1)) == [6, 0, 0, 4, 0]
    table = table.rename(columns={"sex": "species"})
    assert len(fs.read_survey(table, species="M").hauls) == 5
    with pytest.raises(fs.InputError, match="more than one species"):
        fs.read_survey(table)


def test_a_bare_table_of_ages_with_a_plus_group():
    survey = fs.read_data({"age": [1, 2, "4+"], "count": [9, 5, 2]})
    assert survey.hauls[["year", "haul"]].to_numpy().tolist() == [[0, 1]]
    assert (list(survey.tally.lower), list(survey.tally.upper)) == ([1, 2, 3, 4], [1, 2, 3, np.inf])
    assert survey.lengths is None


def classes(lengths, **options):
    tally = fs.read_survey({"length": lengths, "count": [50] * len(lengths)}, **options).tally
    assert tally.counts.sum() == 50 * len(lengths)
    assert list(tally.lower[1:]) == list(tally.upper[:-1])
    return [*tally.lower, tally.upper[-1]]


def test_class_widths():
    assert classes([10, 10.5, 12]) == [10, 10.5, 11, 11.5, 12, 12.5]
    assert classes(["10-14", "15-19", "20+"]) == [10, 15, 20, np.inf]
    assert classes([10, 12, 14], length_width=1) == [10, 11, 12, 13, 14, 15]
    assert classes([11, 12, 17], length_width=5) == [10, 15, 20]
    with pytest.warns(fs.FitWarning, match="1 from 10, 2 from 14"):
        assert classes([10, 11, 12, 13, 14, 16, 18, 20, 24]) == [10, 11, 12, 13, *range(14, 28, 2)]


def test_years_measured_more_coarsely_set_the_width():
    lengths = [*range(10, 40), *range(10, 40, 2)]
    with pytest.warns(fs.FitWarning, match="2002 are in wider classes"):
        survey = fs.read_survey(
            {"year": [2001] * 30 + [2002] * 15, "length": lengths, "n": [5] * 45}
        )
    assert survey.tally.counts.toarray().tolist() == [[10] * 15, [5] * 15]


def test_midpoints():
    assert classes([11, 13, 15], midpoints=True) == [10, 12, 14, 16]
    assert classes([10.5, 11.5, 12.5], midpoints=False)[0] == 10.5
    with pytest.warns(fs.FitWarning, match="read as midpoints.*--lower-bounds"):
        assert classes([10.5, 11.5, 12.5]) == [10, 11, 12, 13]
    with pytest.warns(fs.FitWarning, match="read as lower bounds.*--midpoints"):
        assert classes([11, 13, 15])[0] == 11


def test_unbinned_measurements_one_fish_a_row():
    lengths = np.random.default_rng(1).uniform(10, 60, 2000)
    tally = fs.read_survey({"length": lengths}).tally
    assert 50 <= len(tally.lower) <= 150
    counts = np.histogram(lengths, [*tally.lower, tally.upper[-1]])[0]
    assert list(tally.counts.toarray()[0]) == list(counts)


def test_lengths_with_some_ages_give_a_key():
    survey = fs.read_survey({"length": [10, 10, 11, 12], "age": [1, None, 1, 2]})
    assert survey.tally.counts.sum() == 4
    assert survey.age_length_key().to_numpy().tolist() == [[1, 0], [1, 0], [0, 1]]


@pytest.mark.parametrize(
    "text",
    [
        "length,2001,2002,2003\n20,6,,\n22,1,3,\n",
        '"","year","X20.22","X22.24"\n"1",2001,6,1\n"2",2002,0,3\n',
        "Year,Length (cm),\n,20,22\n2001,6,1\n2002,0,3\n",
        '"len","year","unit","iter","data"\n20,2001,"unique",1,6\n22,2001,"unique",1,1\n'
        '22,2002,"unique",1,3\n',
        "Year;L20;L22\n2001;6;1\n2002;0;3\n",
        "midLengths,2001-06-15,2002-06-15\n21,6,0\n23,1,3\n",
    ],
)
def test_wide_length_frequencies(write, text):
    survey = fs.read_data(write(text))
    assert list(survey.hauls["year"]) == [2001, 2002]
    assert (list(survey.tally.lower), survey.tally.counts.toarray().tolist()) == (
        [20, 22],
        [[6, 1], [0, 3]],
    )


def days(dates, **options):
    table = {"haul": range(len(dates)), "date": dates, "age": 1, "count": 1}
    extra = {"month": options.pop("month")} if "month" in options else {}
    hauls = fs.read_survey(table | extra, **options).hauls
    assert set(hauls["year"]) == {2010}
    return list(np.round(hauls["timing"] * 365 + 0.5))


def test_dates():
    spellings = [
        "2010-04-03 10:15",
        "3 Apr 2010",
        "April 3rd, 2010",
        "03-abr-10",
        "20100403",
        "40271",
        "3 aprile 2010 10.15",
    ]
    assert days(spellings) == [93] * 7
    assert days(pd.to_datetime(["2010-04-03"])) == [93]
    assert days(["03/04/2010", "13/04/2010"]) == days(["04/03/2010", "04/13/2010"]) == [93, 103]
    assert days(["03/04/2010"], date_order="mdy") == days(["03/04/2010"], month=3) == [63]
    with pytest.raises(fs.InputError, match=r"row 1, column date: '03/04/2010'.*--date-order dmy"):
        days(["03/04/2010"])
    with pytest.raises(fs.InputError, match=r"row 2.*not a date"):
        days(["2010-04-03", "2010-02-30"])


def test_months_and_the_timing_option():
    table = {"month": ["Ene", "july"], "age": 1, "count": 1}
    assert list(fs.read_survey(table).hauls["timing"]) == [0.5 / 12, 6.5 / 12]
    survey = fs.read_data(fs.read_survey(TABLE), timing=0.2)
    assert (survey.dated, set(survey.hauls["timing"])) == (True, {0.2})


def test_a_haul_entered_twice_is_refused():
    haul = pd.DataFrame({"year": 2001, "haul": 7, "length": [10, 11, 12], "count": [3, 5, 2]})
    with pytest.raises(fs.InputError, match=r"row 4: a duplicate haul.*repeats row 1"):
        fs.read_survey(pd.concat([haul, haul]))
    sexes = pd.concat([haul.assign(sex="F"), haul.assign(sex="M")])
    assert fs.read_survey(sexes).tally.counts.sum() == 20
    with pytest.raises(fs.InputError, match="row 7: a duplicate haul"):
        fs.read_survey(pd.concat([sexes, sexes]))
    assert fs.read_survey(pd.concat([haul, haul]).assign(count=2.5)).tally.counts.sum() == 15


def test_row_numbers_are_not_taken_for_fish():
    with pytest.raises(fs.InputError, match="only numbers the rows"):
        fs.read_survey({"No.": range(1, 31), "length": 12})
    with pytest.raises(fs.InputError, match="both an index and a count"):
        fs.read_data(pd.DataFrame({"age": [1, 2], "count": [9, 4]}).reset_index())


@pytest.mark.parametrize("kind", ["category", "string", "object", "nullable"])
def test_column_types_of_a_dataframe(kind):
    table = TABLE.convert_dtypes() if kind == "nullable" else TABLE.astype(kind)
    survey = fs.read_survey(table.iloc[::-1].set_index(["year", "haul"]))
    assert list(survey.density()) == pytest.approx([4, 1.25])


def test_the_length_written_for_an_empty_haul_makes_no_class():
    assert list(fs.read_survey(TABLE.fillna(0)).tally.lower) == [20, 22, 24, 26, 28]


def test_a_change_of_width_is_seen_in_small_numbers_too():
    lengths = [*range(10, 20), *range(20, 40, 2)]
    with pytest.warns(fs.FitWarning, match="2 from 20"):
        assert list(fs.read_survey({"length": lengths, "count": 0.05}).tally.lower) == lengths


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("count", -1, "row 2, column count.*negative"),
        ("count", "many", "row 2, column count: 'many' is not a number"),
        ("count", np.inf, "row 2, column count: 'inf' is"),
        ("count", None, "row 2, column count.*missing"),
        ("length", None, "row 2, column length.*missing where fish were counted"),
        ("length", 1e9, "row 2, column length.*limit"),
        ("length", 29_998, "classes, and the limit"),
        ("year", 20011, "row 2, column year"),
        ("year", 1, "row 2, column year.*centuries"),
        ("swept_area", 3, "row 2, column swept_area.*duplicate haul"),
        ("swept_area", 0, "row 2, column swept_area.*above zero"),
        ("stratum", "b", "row 2, column stratum.*duplicate haul"),
        ("stratum_area", 11, "row 2, column stratum_area.*one area"),
    ],
)
def test_refusals_name_the_cell(write, column, value, message):
    table = TABLE.astype(object)
    table.loc[1, column] = value
    with pytest.raises(fs.InputError, match=message):
        fs.read_survey(table)
    with pytest.raises(fs.InputError, match=message.replace("row 2", "data.csv, row 3")):
        fs.read_survey(write(table.to_csv(index=False)))
