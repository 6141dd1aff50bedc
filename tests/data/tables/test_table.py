"""The forms in which a plain table is saved, and what is refused."""

import gzip
import io
import zipfile

import click
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

import fishstat as fs
from fishstat.cli._reading import reading_options
from fishstat.data._tables import _delimited, _limits
from fishstat.data._tables._table import read_table

pytestmark = pytest.mark.filterwarnings("ignore::fishstat.FitWarning")
NAMES = {"year": ("año",), "catch": ()}


@pytest.fixture(params=["small", "large"])
def size(request, monkeypatch):
    """Send the file down the path for small files, or the one for large ones."""
    if request.param == "large":
        monkeypatch.setattr(_delimited, "WHOLE_BYTES", 0)
        monkeypatch.setattr(_delimited, "_START_BYTES", 400)


def catches(source, **options):
    return list(read_table(source, NAMES, **options).numbers("catch", missing=True))


@st.composite
def surveys(draw):
    rng = np.random.default_rng(draw(st.integers(0, 1000)))
    rows = draw(st.integers(5, 60))
    haul = rng.integers(1, 5, rows)
    return pd.DataFrame(
        {
            "year": rng.integers(2001, 2004, rows),
            "haul": [f"Cádiz {number}" for number in haul],
            "swept_area": haul / 8,
            "length": rng.integers(20, 40, rows) / 2,
            "count": rng.integers(1, 30_000, rows) / 4,
        }
    )


@given(
    table=surveys(),
    marks=st.sampled_from([",.", ",,", ";,", ";.", "\t.", "\t,", "|.", " ."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from(["", "Campaña 2004, merluza; GSA 6\n\n", "# exported\n"]),
    headers=st.sampled_from([True, [" Año", "LANCE", "Swept area (km2)", "Talla (cm)", "Nº"]]),
    large=st.booleans(),
)
def test_any_saved_form_reads_like_the_table(
    table, marks, encoding, line_end, title, headers, large
):
    text = table.to_csv(index=False, sep=marks[0], decimal=marks[1], header=headers) + "\n"
    file = io.BytesIO((title + text).replace("\n", line_end).encode(encoding))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_delimited, "WHOLE_BYTES", 0 if large else 10**6)
        survey = fs.read_data(file, midpoints=False)
    sums = table.groupby(["year", "haul", "length"])["count"].sum()
    assert survey.lengths.set_index(["year", "haul", "length"])["count"].to_dict() == sums.to_dict()
    effort = table.drop_duplicates(["year", "haul"]).groupby("year")["swept_area"].sum()
    density = table.groupby("year")["count"].sum() / effort
    assert survey.density().to_dict() == pytest.approx(density.to_dict())


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("year;catch\n2001;1.234,5\n2002;1.234\n", [1234.5, 1234]),
        ('year,catch\n2001,"1,234"\n2002,0.5\n', [1234, 0.5]),
        ("year;catch;cpue\n2001;1,234;0,5\n", [1.234]),
        ("year;catch;cpue\n2001;1.234;0,5\n", [1234]),
        ("year,catch\n2001,1.234\n2002,7\n", [1.234, 7]),
        ("year;catch\n2001;1\u00a0234,5\n2002;\u22122\n", [1234.5, -2]),
        ("year,catch\n,tonnes\n2001,5\nTotal,5\n", [5]),
        ('"year","catch"\n"7",2001,5\n"12",2002,6\n', [5, 6]),
        ("year\tcatch\n7\t2001\t5\n12\t2002\t6\n", [5, 6]),
        ("sep=;\nyear;catch\n2001;5\n", [5]),
        (",,,\n,Año,,CATCH (t)\n,2001,,5\n,,,\n,2002,,6\n\nSource: ICES,,,\n", [5, 6]),
        ("year,catch\n2001,n/a\n2002,-\n2003,#N/A\n2004,\n", [np.nan] * 4),
    ],
)
def test_spellings(write, text, values):
    np.testing.assert_array_equal(catches(write(text)), values)


@pytest.mark.parametrize("cell", ["1,234", "1.234"])
def test_an_open_decimal_mark_is_asked_for(write, size, cell):
    path = write("year;catch\n" + "2001;5\n" * 100 + f"2002;{cell}\n")
    with pytest.raises(fs.InputError, match=r"row 102, column catch.*--decimal"):
        catches(path)
    assert {catches(path, decimal=mark)[-1] for mark in ".,"} == {1.234, 1234}


@pytest.mark.parametrize(
    ("last", "message"),
    [
        ("2002,x,1\n", "row 103, column catch: 'x' is not a number"),
        ("2002,1,5,1\n", "row 103: 4 cells where the header has 3"),
        ("2002,1", "row 103: 2 cells.*truncated"),
        ("2002,1\n2003,1,1\n", "row 103: 2 cells"),
        ('2002,1,"a\n2003,1,1\n', "quotation mark"),
    ],
)
def test_damage_is_found_in_its_row(write, size, last, message):
    with pytest.raises(fs.InputError, match=message):
        catches(write("year,catch,note\n\n" + "2001,5,\n" * 100 + last))


def test_haul_names_stay_text(write, size):
    rows = "".join(f"{haul},10,1\n" for haul in [*range(100), "1.1", "1.10", "01"])
    assert len(fs.read_survey(write("haul,length,count\n" + rows)).hauls) == 103


def test_naming_columns(write):
    path = write("year,landed,discarded\n2001,5,1\n")
    assert catches(path, columns={"catch": "Landed"}) == [5]
    assert read_table(path, {"year": ()}).others == ["landed", "discarded"]
    with pytest.raises(fs.InputError, match=r"no catch column.*landed.*--column catch=HEADER"):
        catches(path)
    with pytest.raises(fs.InputError, match="several columns that could be catch"):
        read_table(path, {"catch": ("landed", "discarded")})


def test_workbooks(tmp_path):
    path = tmp_path / "book.xlsx"
    table = pd.DataFrame({"Year": [2001, 2002], "Catch": [1.234, "NA"]})
    with pd.ExcelWriter(path) as book:
        pd.DataFrame(["Read me"]).to_excel(book, sheet_name="About", index=False, header=False)
        table.to_excel(book, sheet_name="Cod", index=False, startrow=2, startcol=1)
    np.testing.assert_array_equal(catches(path), [1.234, np.nan])
    with pytest.raises(fs.InputError, match="row 5, column Catch"):
        read_table(path, NAMES).numbers("catch")
    with pd.ExcelWriter(path, mode="a") as book:
        table.assign(Catch=7).to_excel(book, sheet_name="Hake", index=False)
    with pytest.raises(fs.InputError, match=r"Cod, Hake.*--sheet"):
        catches(path)
    assert catches(path, sheet="hake") == catches(path, sheet=3) == [7, 7]


def zipped(text):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", text)
    return data.getvalue()


@pytest.mark.parametrize("pack", [zipped, lambda text: gzip.compress(text.encode())])
def test_archives(write, monkeypatch, pack):
    data = pack("year,catch\n" + "2001,5\n" * 100)
    assert catches(write(data)) == [5] * 100
    with pytest.raises(fs.InputError, match="truncated"):
        catches(write(data[:-20]))
    monkeypatch.setattr(_limits, "UNZIPPED_BYTES", 500)
    with pytest.raises(fs.InputError, match=r"unzips to.*limit is 500"):
        catches(write(data))


@pytest.mark.parametrize("limit", ["FILE_BYTES", "ROWS", "COLUMNS"])
def test_limits(write, monkeypatch, limit):
    monkeypatch.setattr(_delimited, "WHOLE_BYTES", 0)
    monkeypatch.setattr(_limits, limit, 1)
    with pytest.raises(fs.InputError, match=r"the limit is 1\."):
        catches(write("year,catch\n2001,5\n2002,6\n"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"year,catch\n", "no rows"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not readable"),
    ],
)
def test_files_without_a_table(write, content, message):
    with pytest.raises(fs.InputError, match=message):
        fs.read_data(write(content))


def test_a_wrong_path(tmp_path):
    for path in (tmp_path, tmp_path / "absent.csv"):
        with pytest.raises(fs.InputError, match="Check the path"):
            fs.read_data(path)


def test_only_the_flags_given_reach_the_command():
    seen = []

    @click.command()
    @reading_options
    def command(reading):
        seen.append(reading)

    CliRunner().invoke(command, [])
    CliRunner().invoke(command, "--lower-bounds --column count=N --column age= --sex F")
    assert seen == [{}, {"midpoints": False, "sex": "F", "columns": {"count": "N", "age": None}}]


def test_points_in_names_and_positions_settle_no_decimal_mark(write, size):
    with pytest.raises(fs.InputError, match="--decimal"):
        catches(write("year;haul;lat;catch\n2001;1.1;36.45;1.234\n2001;1.2;36.5;987\n"))


def test_rows_in_two_encodings_name_one_haul(write):
    data = "haul,length,count\nCádiz,10,1\n".encode() + "Cádiz,11,2\n".encode("cp1252")
    assert list(fs.read_survey(write(data)).hauls["haul"]) == ["Cádiz"]
