"""`fishstat production`, and the remedies that it names."""

import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import fishstat as fs
from benchmarks.production_simulator import simulate
from fishstat.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::fishstat.FitWarning")


def run(path, *words):
    return CliRunner().invoke(
        main, ["production", str(path), *map(str, words)], catch_exceptions=False
    )


@pytest.fixture
def good(write):
    made = simulate(1)
    table = pd.DataFrame(
        {"year": np.arange(1991, 2021), "catch": made.catch, "cpue": made.index[:, 0]}
    )
    return write(table.to_csv(index=False))


@pytest.fixture
def cases(shared_data):
    return shared_data.parent / "cases" / "production"


def test_the_state_space_fit_leads_and_the_json_keeps_the_papers(good):
    paper = fs.ProductionModel.from_table(good).fit()
    fit = fs.ProductionModel.from_table(good, error="both", timing=0.4).fit()
    found = json.loads(run(good, "--json", "--timing", 0.4, "--advice-year", 2022).stdout)
    assert [found["msy"], found["state_space"]["msy"]] == pytest.approx([paper.msy, fit.msy])
    assert found["state_space"]["advice"]["catch"] == pytest.approx(fit.advice(year=2022).catch)
    assert run(good).stdout.startswith("State-space production model")
    assert run(good, "--error", "observation").stdout.startswith("Production model")
    whole = run(good, "--full").stdout
    assert whole.index("Kobe") < whole.index("Catch options") < whole.index("Driven by")


@pytest.mark.parametrize(
    "words", [[], ["--project-catch", 900, "--p", "free"], ["--error", "observation"]]
)
def test_the_summary_fits_on_one_screen(shared_data, words):
    assert (
        len(run(shared_data / "production" / "white_marlin.csv", *words).stdout.splitlines()) <= 50
    )


@pytest.mark.parametrize("words", [[], ["--error", "observation"]])
def test_the_report_shows_the_projection(good, tmp_path, no_pictures, words):
    run(good, "--project-catch", 77, "--report", tmp_path / "a.html", *words)
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    wanted = ["The catch is 77 a year", "P(catch not supplied)", "2030", "Hindcast"]
    wanted += [] if words else ["Advised catch in 2021", "Priors and estimates", "Kobe plot"]
    assert [part for part in wanted if part not in page] == []


@pytest.mark.parametrize(
    "words", [[], ["--json"], ["--error", "observation"], ["--project-catch", 9]]
)
def test_no_fit_has_its_own_exit_status(cases, words):
    result = run(cases / "one-way.csv", *words)
    assert result.exit_code == 3
    assert "one-way trip" in result.stderr


def test_each_model_stands_in_where_the_other_refuses_the_data(good, write):
    table = pd.read_csv(good)
    gap = run(write(table.drop(index=9).to_csv(index=False), "gap.csv"), "--json")
    assert json.loads(gap.stdout)["state_space"]["converged"]
    in_per_cent = write(table.assign(cpue_cv=20, timing=0).to_csv(index=False), "cv.csv")
    result = run(in_per_cent)
    assert (result.exit_code, run(in_per_cent, "--error", "both").exit_code) == (0, 2)
    assert "not per cent" in result.stderr
    assert "--error both" not in result.stderr


@pytest.mark.parametrize("option", ["depletion", "p"])
def test_an_estimate_at_its_bound_is_not_identified(cases, shared_data, option):
    fit = fs.ProductionModel.from_table(cases / "depleted.csv", depletion="free").fit()
    if option == "p":
        made = simulate(0, p=30, r=6, sigma=0.01, process_sd=0.001)
        fit = fs.ProductionModel(made.catch, made.index[:, 0], p="free").fit()
    assert f"{option} is not determined" in fit.warnings[0]
    assert not fit.identified
    assert fit.diagnostics().at["K and r determined", "verdict"] == "fail"


def test_only_sound_shorter_fits_count(cases):
    fit = fs.ProductionModel.from_table(cases / "short.csv").fit()
    assert fit.retrospective().mohns_rho.isna().all()
    verdicts = fit.diagnostics()["verdict"].filter(regex="retrospective|hindcast")
    assert verdicts.tolist() == ["warn", "not tested", "not tested", "not tested"]


@pytest.mark.parametrize(
    ("file", "options", "absent", "present"),
    [
        ("noisy.csv", {"error": "process"}, "depletion", "prior on K"),
        ("one-way.csv", {}, "fit without", "prior on r"),
        (
            "one-way.csv",
            {"priors": {"r": (0.3, 0.5)}},
            "fit without|prior on r,  ?such",
            "depletion=",
        ),
        ("rising.csv", {"depletion": "free"}, "depletion=", "prior on K"),
        (
            "rising.csv",
            {"error": "both", "priors": {"K": (1e6, 5)}},
            "prior on K",
            "No other option",
        ),
    ],
)
def test_a_remedy_fits_the_options_in_use(cases, file, options, absent, present):
    text = pd.Series(
        [" ".join(fs.ProductionModel.from_table(cases / file, **options).fit().warnings)]
    )
    assert text.str.contains(present).all()
    assert not text.str.contains(absent).any()
