import numpy as np
import pandas as pd
import pytest

import fishstat as fs


def by_text(series):
    return {f"{key:g}": value for key, value in series.items()}


@pytest.fixture(scope="module")
def files(shared_data):
    return [shared_data / "medits" / name for name in ("TA.csv", "TC.csv", "strata_GSA10.csv")]


def test_real_rows_and_totals(files, expected):
    want = expected["medits"]["ARISFOL"]
    survey = fs.read_medits(*files[:2])
    said = " ".join(survey.notes)
    assert f"The input has {want['ta_rows']} TA and {want['tc_rows']:,} TC rows" in said
    assert f"{want['tc_rows_species']:,} of them of ARISFOL" in said
    assert (
        f"{want['measured_total']:,} measured fish were raised to {want['raised_total']:,}" in said
    )
    assert survey.lengths["count"].sum() == want["raised_total"]
    widths = {{"m": 1, "0": 5, "1": 10}[code] for code in want["length_code"]}
    assert set(survey.tally.upper - survey.tally.lower) == widths
    assert not survey.warnings


def test_real_shrimp_survey(files, expected):
    want = expected["medits"]["ARISFOL"]
    survey = fs.read_medits(*files[:2], species="ARIS FOL", strata=files[2])
    hauls, lengths = survey.hauls, survey.lengths
    assert len(hauls) == want["valid_hauls"]
    assert (survey.tally.counts.sum(axis=1) == 0).sum() == want["zero_hauls"]
    assert len(lengths.groupby(["year", "haul"])) == want["positive_hauls"]
    found = {
        "hauls_by_depth_stratum": hauls["stratum"].value_counts(),
        "stratum_area_km2": hauls.groupby("stratum")["stratum_area"].first(),
        "raised_by_year": lengths.groupby("year")["count"].sum(),
        "swept_km2_by_year": hauls.groupby("year")["swept_area"].sum(),
        "raised_by_length_mm": lengths.groupby("length")["count"].sum(),
        "density_n_km2_10_800m": survey.density(),
    }
    for name, values in found.items():
        assert by_text(values) == pytest.approx(want[name], rel=1e-9), name
    mean = np.average(survey.tally.lower, weights=survey.tally.counts.sum(axis=0))
    assert mean == pytest.approx(want["mean_lower_length_mm"], rel=1e-9)
    assert list(survey.tally.lower) == list(range(13, 74))
    one = want["one_haul"]
    chosen = f"year == {one['year']} and haul == {one['haul']}"
    assert lengths.query(chosen)["count"].sum() == one["raised"]
    assert list(
        hauls.query(chosen).iloc[0][["swept_area", "duration", "latitude", "longitude"]]
    ) == (
        pytest.approx(
            [one[k] for k in ("swept_km2", "duration_min", "shoot_lat_deg", "shoot_lon_deg")],
            rel=1e-9,
        )
    )


def test_real_sexes_and_deep_strata(files, expected):
    want = expected["medits"]["ARISFOL"]
    for sex, total in want["raised_by_sex"].items():
        survey = fs.read_medits(*files[:2], sex=sex)
        assert (len(survey.hauls), survey.lengths["count"].sum()) == (500, total)
    assert "one stratum" in survey.summary()
    deep = pd.read_csv(files[2], sep=";").query("CODE >= 4")
    survey = fs.read_medits(*files[:2], strata=deep)
    assert by_text(survey.density()) == pytest.approx(want["density_n_km2_200_800m"], rel=1e-9)
    assert "Left out 210 hauls at depths in no stratum" in survey.summary()


def test_lower_case_exports_in_any_order(files, write, expected):
    paths = []
    for file in reversed(files):
        frame = pd.read_csv(file, sep=";").rename(columns=str.lower).assign(name_of_survey="MEDITS")
        paths.append(write(frame.to_csv(sep=";", decimal=",", index=False), f"{len(paths)}.csv"))
    want = expected["medits"]["ARISFOL"]["density_n_km2_10_800m"]
    assert by_text(fs.read_data(paths).density()) == pytest.approx(want, rel=1e-9)


KEY = {"COUNTRY": "ESP", "AREA": 6, "VESSEL": "MOL", "YEAR": 2015, "MONTH": 5, "DAY": 3}
HAKE = KEY | {"GENUS": "MERL", "SPECIES": "MER"}


def ta(*rows):
    usual = {"VALIDITY": "V", "DISTANCE": 5000, "WING_OPENING": 200, "HAUL_DURATION": 60}
    usual |= {"SHOOTING_DEPTH": 90, "HAULING_DEPTH": 110}
    return pd.DataFrame([KEY | usual | {"HAUL_NUMBER": i} | row for i, row in enumerate(rows, 1)])


def tc(*rows):
    usual = {"HAUL_NUMBER": 1, "LENGTH_CLASSES_CODE": "0", "SEX": "F", "LENGTH_CLASS": 205}
    usual |= {"WEIGHT_OF_THE_FRACTION": 6000, "WEIGHT_OF_THE_SAMPLE_MEASURED": 1500}
    usual["NUMBER_OF_INDIVIDUALS_IN_THE_LENGTH_CLASS_AND_MATURITY_STAGE"] = 12
    return pd.DataFrame([HAKE | usual | row for row in rows])


def test_worked_raising(expected):
    for row in expected["subsampling_examples"]["medits"]:
        rows = tc(row).drop(columns=tc({}).columns[-1])
        assert list(fs.read_medits(ta({}), rows).lengths["count"]) == [row["raised"]]


def test_each_fraction_is_raised_by_its_own_weights():
    survey = fs.read_medits(
        ta({}, {}), tc({}, {"WEIGHT_OF_THE_FRACTION": 1500, "LENGTH_CLASS": 220})
    )
    assert list(survey.lengths["count"]) == [48, 12]
    assert list(survey.tally.lower) == [205, 210, 215, 220]
    assert survey.density()[2015] == pytest.approx(60 / 0.2)


def test_mixed_length_codes_share_the_widest_class():
    survey = fs.read_medits(ta({}), tc({}, {"LENGTH_CLASSES_CODE": "1", "LENGTH_CLASS": 210}))
    assert (list(survey.tally.lower), list(survey.tally.upper)) == ([200, 210], [210, 220])


def test_the_date_keeps_out_the_catch_of_an_invalid_tow():
    hauls = ta({"VALIDITY": "I"}, {"HAUL_NUMBER": 1, "DAY": 4})
    survey = fs.read_medits(hauls, tc({}, {"DAY": 4, "LENGTH_CLASS": 300}))
    assert list(survey.lengths["length"]) == [300]
    assert "Left out 1 invalid haul" in survey.summary()


def test_a_mistyped_date_is_reported_and_the_catch_kept():
    with pytest.warns(fs.FitWarning, match="another date"):
        assert fs.read_medits(ta({}), tc({"DAY": 30})).lengths["count"].sum() == 48


def test_a_year_without_any_lengths_warns():
    with pytest.warns(fs.FitWarning, match="no rows for 2016"):
        assert fs.read_medits(ta({}, {"YEAR": 2016}), tc({})).density()[2016] == 0


def test_an_unmeasured_catch_is_no_zero():
    tb = pd.DataFrame([HAKE | {"HAUL_NUMBER": i, "TOTAL_NUMBER_IN_THE_HAUL": 48} for i in (1, 2)])
    with pytest.warns(fs.FitWarning, match="not measured"):
        survey = fs.read_data([tb, tc({}), ta({}, {}, {})])
    assert list(survey.hauls["haul"]) == [1, 3]
    with pytest.warns(fs.FitWarning, match="48 against 90"):
        fs.read_medits(ta({}), tc({}), tb=tb[:1].assign(TOTAL_NUMBER_IN_THE_HAUL=90))


def test_a_depth_on_a_boundary_belongs_to_the_shallower_stratum():
    strata = pd.DataFrame({"CODE": [2, 3, 3], "SURF": [10, 20, 10]})
    survey = fs.read_medits(ta({}, {"HAULING_DEPTH": 111}), tc({}), strata=strata)
    assert list(survey.hauls["stratum"]) == [2, 3]
    assert survey.density()[2015] == pytest.approx(48 / 0.1 * 10 / 40)


def test_two_vessels_may_share_haul_numbers():
    survey = fs.read_medits(ta({}, {"VESSEL": "COR", "HAUL_NUMBER": 1}), tc({"VESSEL": "COR"}))
    assert list(survey.lengths["haul"]) == ["ESP:6:COR:1"]


@pytest.mark.parametrize(
    ("hauls", "rows", "options", "message"),
    [
        ([{}, {"HAUL_NUMBER": 1}], [{}], {}, "table 1, row 2: a duplicate haul"),
        ([{}], [{}, {"HAUL_NUMBER": 9}], {}, "table 2, row 2, column HAUL_NUMBER.*no haul"),
        ([{}], [{}], {"species": "MULLBAR"}, "no species 'MULLBAR'.*--species.*MERLMER"),
        ([{}], [{}, {"GENUS": "MULL"}], {}, "more than one species"),
        ([{}], [{}], {"sex": "M"}, "no sex 'M'"),
        ([{}], [{"WEIGHT_OF_THE_FRACTION": 10}], {}, "more than WEIGHT_OF_THE_FRACTION"),
        ([{}], [{"WEIGHT_OF_THE_SAMPLE_MEASURED": 0}], {}, "above zero"),
        ([{}], [{"LENGTH_CLASSES_CODE": "x"}], {}, "row 1, column LENGTH_CLASSES_CODE"),
        ([{}], [{"LENGTH_CLASS": 1e30}], {}, "too long"),
        ([{}], [{}], {"length_width": 1e30}, "the limit"),
        ([{"WING_OPENING": 18}], [{}], {}, "decimetres"),
        ([{"VALIDITY": "I"}], [{}], {}, "no valid haul"),
        ([{}], [{}], {"quarter": 1}, "--quarter.*does not apply to MEDITS"),
    ],
)
def test_refusals(hauls, rows, options, message):
    with pytest.raises(fs.InputError, match=message):
        fs.read_data([ta(*hauls), tc(*rows)], **options)


def test_one_file_alone_asks_for_the_other():
    with pytest.raises(fs.InputError, match="also need the TA file"):
        fs.read_data(tc({}))
    with pytest.raises(fs.InputError, match="MEDITS or DATRAS"):
        fs.read_survey(tc({}))


def test_files_of_single_years_are_stacked():
    later = {"YEAR": 2016}
    survey = fs.read_data([ta({}), tc({}), tc(later), ta(later, later)])
    assert survey.density().to_dict() == pytest.approx({2015: 48 / 0.1, 2016: 48 / 0.2})
    with pytest.raises(fs.InputError, match="duplicate haul"):
        fs.read_medits([ta({}), ta({})], tc({}))


def test_one_workbook_may_hold_all_tables(tmp_path):
    path = tmp_path / "medits.xlsx"
    with pd.ExcelWriter(path) as book:
        for title, table in {"Notes": ta({}), "TA": ta({}, {}), "TC": tc({})}.items():
            table.to_excel(book, sheet_name=title, index=False)
    assert fs.read_data(path).density()[2015] == pytest.approx(48 / 0.2)


def test_lengths_given_twice_are_refused():
    rows = tc({}, {"LENGTH_CLASS": 210, tc({}).columns[-1]: 3})
    with pytest.raises(fs.InputError, match=r"row 3: a duplicate haul.*repeats row 1"):
        fs.read_medits(ta({}), pd.concat([rows, rows]))
    stages = [rows.assign(MATURITY=stage) for stage in (1, 2)]
    assert fs.read_medits(ta({}), stages).lengths["count"].sum() == 120


def test_lost_rows_show_against_the_number_measured():
    with pytest.warns(fs.FitWarning, match="12 against 30"):
        fs.read_medits(ta({}), tc({"NO_OF_INDIVIDUAL_OF_THE_ABOVE_SEX_MEASURED": 30}))


def test_a_cruise_that_measured_other_species_only_warns():
    other = {"YEAR": 2016, "GENUS": "MULL"}
    with pytest.warns(fs.FitWarning, match="MERLMER in TC has no rows for 2016"):
        fs.read_medits(ta({}, {"YEAR": 2016, "HAUL_NUMBER": 1}), tc({}, other), "MERLMER")
    with pytest.warns(fs.FitWarning, match="no rows for 2015 HRV"):
        fs.read_medits(ta({}, {"COUNTRY": "HRV"}), tc({}))


def test_a_zero_written_in_tb_is_a_zero():
    totals = {"TOTAL_NUMBER_IN_THE_HAUL": [48, 0], "TOTAL_WEIGHT_IN_THE_HAUL": [6000, 0]}
    tb = pd.DataFrame(HAKE | {"HAUL_NUMBER": [1, 2]} | totals)
    assert fs.read_medits(ta({}, {}), tc({}), tb=tb).density()[2015] == pytest.approx(48 / 0.2)


def test_strata_with_a_code_for_each_part_and_limits_a_metre_apart():
    strata = {"CODE": [602, 603, 608], "SURF": [10, 20, 10]}
    strata |= {"MIN_DEPTH": [51, 101, 101], "MAX_DEPTH": [100, 200, 200]}
    hauls = ta({}, {"HAULING_DEPTH": 111})
    survey = fs.read_medits(hauls, tc({}), strata=strata)
    assert (len(survey.hauls), survey.density()[2015]) == (2, pytest.approx(48 / 0.1 * 10 / 40))
    with pytest.raises(fs.InputError, match="overlaps"):
        fs.read_medits(hauls, tc({}), strata=strata | {"MIN_DEPTH": [51, 101, 90]})


def test_a_fixed_width_file_is_named_as_one(write):
    with pytest.raises(fs.InputError, match="fixed-width MEDITS"):
        fs.read_data(write("TAITA 10PECGOC73GC73WHS81996 6 1  1SS 5301\n" * 2))
