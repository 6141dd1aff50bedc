"""The values of reference/dsa.json, which come from quadrature and simplex search."""

import numpy as np
import pandas as pd
import pytest

import fishstat as fs

LAWS = ["deaths", "abundance"]


def assert_matches(results, expected):
    assert results.converged
    assert results.params.tolist() == pytest.approx([expected["Z"], expected["alpha"]], rel=1e-5)
    assert results.llf == pytest.approx(expected["llf"], rel=1e-10)
    if "bse" in expected:
        assert results.bse.tolist() == pytest.approx(expected["bse"], rel=1e-3)


@pytest.mark.parametrize("law", LAWS)
def test_exact_ages(reference, law):
    case = reference("dsa")["exact_ages"]
    model = fs.DirectSurvival(case["ages"], interval=case["interval"], sampling=law)
    assert_matches(model.fit(), case["expected"][law])


@pytest.mark.parametrize("law", LAWS)
def test_classes_with_a_zero_and_a_plus_group(reference, law):
    case = reference("dsa")["classes_with_zero_and_plus_group"]
    upper = np.array(case["upper"], float)
    model = fs.DirectSurvival.from_classes(case["lower"], upper, case["counts"], sampling=law)
    assert_matches(model.fit(), case["expected"][law])


def test_cohorts_seen_at_different_ages(reference):
    case = reference("dsa")["cohorts_seen_at_different_ages"]
    expected = case["expected"]
    rows = case["lower"], case["upper"], case["counts"]
    results = fs.DirectSurvival.from_classes(*rows, cohort=case["cohort"]).fit()
    assert_matches(results, expected)
    k_star = {int(cohort): value for cohort, value in expected["k_star"].items()}
    assert results.cohort_effects()["k_star"].to_dict() == pytest.approx(k_star, rel=1e-5)
    test = results.stability_test()
    assert test.df == expected["df"]
    assert test.statistic == pytest.approx(expected["statistic"], rel=1e-5)
    assert test.pvalue == pytest.approx(expected["pvalue"], rel=1e-4, abs=0)


@pytest.mark.parametrize("law", LAWS)
def test_plaice_index(reference, shared_data, law):
    case = reference("dsa")["plaice_index"]
    table = pd.read_csv(shared_data / "flr" / "ple4_survey.csv")
    table = table.loc[table["survey"] == case["survey"], ["year", "age", "index"]]
    model = fs.DirectSurvival.from_index(table, case["ages"], case["timing"], sampling=law)
    assert_matches(model.fit(), case["expected"][law])
    held = model.fit(alpha=1)
    assert held.params["Z"] == pytest.approx(case["Z_with_alpha_held_at_1"], rel=1e-9)
    assert held.cov_type == "year"
