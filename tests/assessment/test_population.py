"""`assess` leads with the state of the stock, in Python and on the command line."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import fishstat as fs
from benchmarks.stock_simulator import FBAR, jumping, simulate_stock
from fishstat.cli import main
from tests.lowestoft import write_stock

pytestmark = pytest.mark.filterwarnings("ignore::fishstat.FitWarning")
MADE = simulate_stock(1, years=14, ages=7)
CATCH, (SPRING, AUTUMN) = MADE.inputs["catch"], MADE.inputs["indices"]
QUICK = {"diagnostics": False}


def codes(messages):
    return [message.code for message in messages]


@pytest.fixture(scope="module")
def by_year():
    return fs.StockModel(MADE.stock(), FBAR).fit().by_year()


def test_a_stock_and_its_parts_give_one_answer(by_year):
    parts = {name: value for name, value in MADE.inputs.items() if name != "indices"}
    for result in (
        fs.assess(MADE.stock(), fbar=FBAR, **QUICK),
        fs.assess([SPRING, AUTUMN], fbar=FBAR, **parts, **QUICK),
    ):
        pd.testing.assert_frame_equal(result.by_year, by_year)
        assert result.summary().startswith("State of the stock")
        assert f"F at ages 3 to 6 in 2020 is {by_year.at[2020, 'fbar']:.3g}" in result.summary()
        assert "long-run average, not the current F" in " ".join(result.summary(full=True).split())
        assert result.to_dict()["by_year"][-1]["ssb"] == by_year.at[2020, "ssb"]


def test_the_baseline_is_the_same_with_it_and_without():
    both, alone, published = (
        fs.assess(SPRING, natural_mortality=0.2, catch=CATCH, ages=(3, 6), **QUICK, **options)
        for options in ({}, {"population": False}, {"published": True})
    )
    assert (alone.population, alone.by_year, published.population) == (None, None, None)
    changed = {key for key, value in alone.to_dict().items() if both.to_dict()[key] != value}
    assert changed == {"population", "by_year", "inputs", "warnings", "missing"}
    assert both.warnings[1:] == alone.warnings
    assert alone.summary().startswith("Direct Survival Analysis")


def test_a_doubled_f_is_found_and_the_baselines_is_disowned():
    made = simulate_stock(1, jumping, 20, 10, wobble=0, catch_sd=0, survey_sd=0.2, plus_group=False)
    result = fs.assess(
        made.inputs["indices"][0],
        None,
        0.2,
        1,
        made.inputs["catch"],
        ages=(3, 10),
        fbar=FBAR,
        **QUICK,
    )
    assert result.by_year.at[2020, "fbar"] == pytest.approx(0.6, 0.2)
    assert "latest_f_differs" in codes(result.warnings)


def test_the_summary_says_when_the_methods_disagree():
    dome = SPRING.table["index"] * np.exp(-0.5 * SPRING.table["age"].clip(upper=5))
    index = replace(SPRING, table=SPRING.table.assign(index=dome))
    result = fs.assess(index, None, 0.2, catch=CATCH, ages=(2, 5), plus_group=True, **QUICK)
    assert "The two methods disagree" in result.summary().split("Warnings")[0]


def test_one_index_gives_z_by_year_over_the_baselines_ages():
    result = fs.assess(SPRING, ages=(3, 5), **QUICK)
    assert (result.population.fbar, result.population.stock.ages[-1]) == ((3, 5), 5)
    assert result.by_year["zbar"].mean() == pytest.approx(0.55, abs=0.12)
    assert "Z at ages 3 to 5 in 2019 is" in result.summary()
    assert result.disagreements == []


def test_growth_gives_weights_and_an_age_gives_maturity():
    growth = fs.VonBertalanffy(80, 0.3, a=1e-5, b=3)
    result = fs.assess(
        SPRING, growth, 0.2, 2, CATCH, maturity=3, ages=(3, 6), plus_group=True, **QUICK
    )
    numbers = result.population.numbers.loc[:, 3:]
    np.testing.assert_allclose(result.by_year["ssb"], numbers @ growth.weight(np.arange(3, 8)))


def test_too_little_is_said_and_bad_data_leave_the_rest():
    short = fs.assess(replace(SPRING, table=SPRING.table.query("year > 2017")), **QUICK)
    assert short.population is None
    assert "too_few_years" in codes(short.missing)
    catch = CATCH.copy()
    catch.loc[2015:] *= 1000
    result = fs.assess(SPRING, None, 0.2, catch=catch, **QUICK)
    assert result.population is None
    assert result.baseline.converged
    assert "catch, year 2015" in result.warnings[0]
    with pytest.raises(fs.InputError, match="fbar has age 12"):
        fs.assess(SPRING, None, 0.2, catch=CATCH, fbar=(3, 12))


def test_without_an_index_by_age_there_is_only_the_stock_model(tmp_path):
    result = fs.assess(MADE.stock(indices=fs.BiomassIndex(MADE.truth["ssb"], "ssb")), **QUICK)
    assert (result.baseline, result.rates, result.to_dict()["baseline"]) == (None, None, None)
    assert "no_baseline" in codes(result.warnings)
    assert "SSB in 2020 is" in result.summary()
    assert "F at ages" in repr(result)


def test_the_command_reads_a_folder(tmp_path, by_year):
    folder, tables = write_stock(tmp_path / "cod", MADE), tmp_path / "tables"
    flags = ["--fbar", "3", "6", "--json", "--tables", tables, "--report", tmp_path / "cod.html"]
    run = CliRunner().invoke(main, ["assess", str(folder), *map(str, flags)])
    stored = json.loads(run.stdout)
    assert stored["by_year"][-1]["fbar"] == pytest.approx(by_year.at[2020, "fbar"])
    assert len(stored["population"]["checks"]) == 11
    np.testing.assert_allclose(pd.read_csv(tables / "by_year.csv")["ssb"], by_year["ssb"])
    page = (tmp_path / "cod.html").read_text()
    assert (
        page.index("F at ages 3 to 6, 2020")
        < page.index("State of the stock")
        < page.index("Survival analysis")
    )
    over = CliRunner().invoke(main, ["assess", str(folder), "--report", str(folder / "cn.dat")])
    assert (over.exit_code, "is an input" in over.stderr) == (2, True)


def test_the_command_reads_several_indices_with_a_catch(write, by_year):
    files = [
        write(index.table.assign(timing=index.timing).to_csv(index=False), f"{index.name}.csv")
        for index in (SPRING, AUTUMN)
    ]
    flags = ["--natural-mortality", 0.2, "--fbar", 3, 6, "--plus-group", "--json"]
    for name in ("catch", "stock_weight", "maturity"):
        flags += [f"--{name.replace('_', '-')}", write(MADE.inputs[name].to_csv(), f"{name}.csv")]
    run = CliRunner().invoke(main, ["assess", *map(str, files + flags)])
    assert json.loads(run.stdout)["by_year"][-1]["ssb"] == pytest.approx(by_year.at[2020, "ssb"])
