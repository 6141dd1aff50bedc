import re
import zipfile

import numpy as np
import pandas as pd
import pytest

import fishstat as fs
from fishstat.data._hauls._classes import Remarks
from fishstat.data._surveys._datras_files import codes, read_tables, species_codes
from fishstat.data._surveys._datras_hauls import haul_of

pytestmark = pytest.mark.filterwarnings("ignore::fishstat.FitWarning")


def by_text(series):
    return {f"{key:g}": value for key, value in series.items()}


@pytest.fixture(scope="module")
def download(shared_data):
    return shared_data / "datras" / "BITS_1997.zip"


def check_totals(survey, want):
    lengths = survey.lengths
    assert lengths["count"].sum() == pytest.approx(want["raised_total"], rel=1e-9)
    fish = pd.Series(survey.tally.counts.sum(axis=1)).groupby(survey.hauls["quarter"]).sum()
    assert by_text(fish) == pytest.approx(want["raised_by_quarter"], rel=1e-9)
    mean = np.average(lengths["length"], weights=lengths["count"])
    assert mean == pytest.approx(want["mean_lower_length_cm"], rel=1e-9)
    assert survey.aged["count"].sum() == want["aged_fish_all_rows"]


@pytest.fixture(scope="module")
def tables(download):
    return read_tables(download, None, None, Remarks([], []))


@pytest.mark.parametrize("species", ["cod", "herring"])
def test_real_bookkeeping(download, tables, expected, species):
    """The counts on the way from the rows to the survey, and the totals of two known mistakes."""
    want, (tows, fish, aged) = expected["datras"][species], map(tables.get, ("HH", "HL", "CA"))
    code = str(want["aphia_id"])
    survey = fs.read_datras(download, code, length_width=1)
    valid = np.asarray(codes(tows, "haulval") == "V")
    fish, aged = (rows.take(species_codes(rows) == code) for rows in (fish, aged))
    fish = fish.take(valid[haul_of(fish, tows)])
    tow, aged_tow = haul_of(fish, tows), haul_of(aged, tows)
    written = np.nan_to_num(fish.numbers("hlnoatlngt", "non-negative", missing=True))
    with_age = aged.numbers("canoatlngt") * (aged.numbers("agerings", missing=True) >= 0)
    said = " ".join([*survey.notes, *survey.warnings])
    blind, unmeasured = (
        sum(map(int, re.findall(rf"Left out (\d+) hauls {why}", said)))
        for why in ("that did not record", "where the species was listed")
    )
    cells = survey.tally.counts.toarray()
    found = {
        "valid_hauls": len(survey.hauls) + blind + unmeasured,
        "zero_hauls": (cells.sum(axis=1) == 0).sum() + blind + unmeasured,
        "zero_hauls_with_unmeasured_catch": unmeasured,
        "ca_rows_species": len(aged),
        "ca_rows_without_matching_haul": (aged_tow < 0).sum(),
        "aged_fish_valid_hauls": with_age[valid[aged_tow]].sum(),
        "addspectrum_rounded_total": np.round(cells).sum(),
    }
    assert found == {name: want[name] for name in found}
    hourly = np.asarray(codes(tows, "datatype") == "C")
    raised = written * np.where(hourly, tows.numbers("hauldur") / 60, 1)[tow]
    mistakes = {
        "HLNoAtLngt summed as written": written.sum(),
        "only rows whose SpecCode equals the AphiaID": raised[
            codes(fish, "speccode") == code
        ].sum(),
    }
    assert mistakes == pytest.approx(want["known_wrong_totals"], rel=1e-9)
    assert f"{written.sum():,.0f} fish as written are {want['raised_total']:,.0f}" in said
    assert "do not add up" not in said


def test_real_haul_codes(tables, expected):
    want, tows = expected["datras"]["cod"], tables["HH"]
    validity, kinds = (pd.Series(np.asarray(codes(tows, name))) for name in ("haulval", "datatype"))
    assert validity.value_counts().to_dict() == want["hauls_by_validity"]
    assert kinds[validity == "V"].value_counts().to_dict() == want["valid_hauls_by_datatype"]


def test_real_cod(download, expected):
    want = expected["datras"]["cod"]
    survey = fs.read_datras(download, species=want["aphia_id"])
    check_totals(survey, want)
    hauls, fish = survey.hauls, survey.tally.counts.sum(axis=1)
    assert (len(hauls), (fish == 0).sum()) == (want["valid_hauls"], want["zero_hauls"])
    assert not hauls.duplicated(["year", "haul"]).any()
    found = {
        "valid_hauls_by_quarter": hauls["quarter"].value_counts(),
        "mean_n_per_hour_by_quarter": (fish / hauls["effort"]).groupby(hauls["quarter"]).mean(),
        "raised_by_length_cm": survey.lengths.groupby("length")["count"].sum(),
        "aged_fish_by_age_all_rows": survey.age_length_key().sum(),
    }
    for name, values in found.items():
        assert by_text(values) == pytest.approx(want[name], rel=1e-9), name
    assert (
        f"{want['hh_rows']} HH, {want['hl_rows']:,} HL, {want['ca_rows']:,} CA" in survey.summary()
    )
    assert ["quarters 1, 2, 4" in survey.warnings[0], "gears" in survey.warnings[1]] == [True] * 2


def test_real_herring_has_only_true_zeros(download, expected):
    want = expected["datras"]["herring"]
    survey = fs.read_data(download, species="herring")
    check_totals(survey, want)
    by_mm = survey.lengths.groupby(survey.lengths["length"] * 10)["count"].sum()
    assert by_text(by_mm) == pytest.approx(want["raised_by_length_mm"], rel=1e-9)
    unmeasured = want["zero_hauls_with_unmeasured_catch"]
    assert len(survey.hauls) == want["hauls_recording_pelagics"] - unmeasured
    empty = (survey.tally.counts.sum(axis=1) == 0).sum()
    assert empty == want["zero_hauls_among_those"] - unmeasured


NEW_NAMES = {
    "RecordType": "RecordHeader",
    "Ship": "Platform",
    "StNo": "StationName",
    "HaulNo": "HaulNumber",
    "HaulVal": "HaulValidity",
    "HaulDur": "HaulDuration",
    "LngtCode": "LengthCode",
    "LngtClass": "LengthClass",
    "HLNoAtLngt": "NumberAtLength",
    "SubFactor": "SubsamplingFactor",
    "CANoAtLngt": "NumberAtLength",
    "AgeRings": "IndividualAge",
}


def test_real_quarter_from_separate_files_with_new_names(download, expected, write):
    with zipfile.ZipFile(download) as archive:
        parts = archive.read(archive.namelist()[0]).decode().split("RecordType")[1:]
    paths = []
    for part in reversed(parts):
        header, rows = f"RecordType{part}".split("\n", 1)
        header = ",".join(NEW_NAMES.get(name, name) for name in header.split(","))
        paths.append(write(f"{header}\n{rows}", f"{len(paths)}.csv"))
    survey = fs.read_data(paths, species=164712, quarter="4")
    want = expected["datras"]["cod"]
    assert len(survey.hauls) == want["valid_hauls_by_quarter"]["4"]
    assert survey.lengths["count"].sum() == pytest.approx(want["raised_by_quarter"]["4"], rel=1e-9)
    assert survey.aged["timing"].min() > 0.75


KEY = {"Survey": "X", "Quarter": 1, "Country": "DK", "Ship": "74E9", "Gear": "GOV"}
KEY |= {"StNo": "-9", "HaulNo": 1, "Year": 2020}
COD = {"SpecCodeType": "W", "SpecCode": 126436, "LngtCode": "1", "LngtClass": 30, "Sex": "-9"}
USUAL = {
    "HH": {"Month": 2, "HaulVal": "V", "HaulDur": 30, "DataType": "R", "StdSpecRecCode": 1},
    "HL": COD | {"SpecVal": 1, "SubFactor": "-9.0000", "HLNoAtLngt": 4},
    "CA": COD | {"PlusGr": "-9", "AgeRings": 2, "CANoAtLngt": 1},
}


def exchange(**tables):
    frames = [
        pd.DataFrame([{"RecordType": kind} | KEY | USUAL[kind] | row for row in rows], dtype=object)
        for kind, rows in ({"HH": [{}], "HL": [{}]} | tables).items()
    ]
    return "".join(frame.to_csv(index=False) for frame in frames)


@pytest.mark.parametrize(
    ("kind", "minutes", "factor", "count", "raised", "per_hour"),
    [
        ("R", 30, 2.5, 4, 10, 20),
        ("S", 20, 6, 3, 18, 54),
        ("C", 30, 1, 4, 2, 4),
        ("C", 30, 3, 4, 6, 12),
    ],
)
def test_raising(write, kind, minutes, factor, count, raised, per_hour):
    hh, hl = {"DataType": kind, "HaulDur": minutes}, {"SubFactor": factor, "HLNoAtLngt": count}
    survey = fs.read_data(write(exchange(HH=[hh], HL=[hl])))
    assert (survey.lengths["count"][0], survey.density()[2020]) == pytest.approx((raised, per_hour))


def test_worked_raising(write, expected):
    for row in expected["subsampling_examples"]["datras"]:
        hh, hl = ({name: row[name] for name in USUAL[kind] if name in row} for kind in ("HH", "HL"))
        survey = fs.read_data(write(exchange(HH=[hh], HL=[hl])))
        found = survey.lengths["count"][0], survey.density()[2020]
        assert found == pytest.approx((row["raised"], row["per_hour"]), rel=1e-9)


def test_catches_given_twice_are_refused(write):
    lines = exchange(HL=[{}, {"LngtClass": 31, "HLNoAtLngt": 2}]).splitlines(True)
    files = [write("".join(lines), "all.csv"), write("".join(lines[2:]), "HL.csv")]
    with pytest.raises(fs.InputError, match=r"HL.csv, row 2: a duplicate haul.*all.csv, row 4"):
        fs.read_data(files)


def test_numbers_at_length_are_checked_against_the_total(write):
    rows = [{"Sex": "F", "SubFactor": 10}, {"Sex": "M", "SubFactor": 10}]
    for total in (40, 80):  # of each sex, or of both
        assert not fs.read_data(write(exchange(HL=[r | {"TotalNo": total} for r in rows]))).warnings
    shifted = {"SubFactor": 10000, "TotalNo": 4}  # 1.0000, opened where the point groups thousands
    with pytest.warns(fs.FitWarning, match="TotalNo.*row 4, 40,000 against 4"):
        fs.read_data(write(exchange(HL=[shifted])))


def test_length_codes_and_both_species_codes(write):
    rows = [{}, {"LngtCode": ".", "LngtClass": 309}, {"LngtCode": "0", "LngtClass": 325}]
    rows += [{"SpecCodeType": "T", "SpecCode": 164712, "LngtClass": 32}]
    survey = fs.read_datras(write(exchange(HL=rows)), 126436)
    assert list(survey.lengths["length"]) == [30, 30.9, 32, 32.5]
    assert survey.tally.counts.toarray().tolist() == [[8, 0, 8]]
    plus = fs.read_datras(write(exchange(HL=[{}, {"LngtCode": "9", "LngtClass": 32}])))
    assert list(plus.tally.upper) == [31, 32, np.inf]


def test_station_codes_are_text(write):
    stations = [{"StNo": name} for name in ("001", "1", "45E6", "450E5")]
    survey = fs.read_datras(write(exchange(HH=stations, HL=stations[1:3])))
    assert list(survey.tally.counts.sum(axis=1)) == [0, 4, 4, 0]


def test_validity_and_durations(write):
    hauls = [{}, {"HaulNo": 2, "HaulVal": "N", "HaulDur": 0}, {"HaulNo": 3, "HaulDur": -9}]
    path = write(exchange(HH=hauls, HL=[{}, {"HaulNo": 3}]))
    with pytest.warns(fs.FitWarning, match="1 valid haul with no duration"):
        assert fs.read_datras(path).density()[2020] == 8
    assert fs.read_datras(path, validity="V,N").density()[2020] == 4


def test_aged_fish_need_no_haul(write):
    aged = [{}, {"HaulNo": 7, "CANoAtLngt": 3}, {"AgeRings": -9}, {"AgeRings": 9}]
    aged += [{"AgeRings": 6, "PlusGr": "+", "LngtCode": ".", "LngtClass": 417}]
    key = fs.read_datras(write(exchange(CA=aged))).age_length_key()
    assert key.to_dict("index") == {30: {2: 4, 6: 1}, 41: {2: 0, 6: 1}}


def test_several_downloads_and_an_empty_table(write):
    later = {"Year": 2021}
    first = write(exchange() + exchange(CA=[{}]).splitlines()[-2] + "\n", "2020.csv")
    second = write(exchange(HH=[later], HL=[later | {"HLNoAtLngt": 5}]), "2021.csv")
    assert fs.read_data([first, second]).density().to_dict() == {2020: 8, 2021: 10}
    with pytest.raises(fs.InputError, match=r"again.csv, row 2: a duplicate haul.*2020.csv, row 2"):
        fs.read_data([first, write(exchange(), "again.csv")])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (exchange(HL=[{}, {"HaulNo": 2}]), {}, "row 5, column HaulNo.*no haul"),
        (exchange(HL=[{"HLNoAtLngt": -3}]), {}, "row 4, column HLNoAtLngt.*negative"),
        (exchange(HL=[{"HLNoAtLngt": "four"}]), {}, "row 4.*not a number"),
        (exchange(HL=[{"LngtCode": "-9"}]), {}, "not a length code"),
        (exchange(), {"species": 1}, r"no species 1.*126436 \(cod\)"),
        (exchange(), {"quarter": 3}, "no quarter '3'"),
        (exchange(), {"validity": "Z"}, "--validity"),
        (exchange(), {"strata": "x.csv"}, "does not apply to DATRAS"),
        (exchange(HH=[{}, {"Year": 2021}]), {}, "no HL rows at all"),
        (exchange()[:-20], {}, "row 4.*truncated"),
        ("".join(exchange().splitlines(True)[:2]), {}, "no HL rows"),
    ],
    ids=lambda value: "" if len(str(value)) > 60 else None,
)
def test_refusals(write, text, options, message):
    with pytest.raises(fs.InputError, match=message):
        fs.read_data(write(text), **options)
