"""The variances and log ratios of reference/stamper.json, which come from exact enumeration.

The product estimates each variance from a sample, so its mean over all samples must equal them.
"""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fishstat as fs
from fishstat.catch_sampling._keyed_catches import log_ratio_slopes
from fishstat.catch_sampling._landings import _within, random_sample_cov


def outcomes(total, marked, drawn):
    """Each possible number of marked fish in a sample, with its probability."""
    law = stats.hypergeom(total, marked, drawn)
    low, high = law.support()
    return [(found, law.pmf(found)) for found in range(int(low), int(high) + 1)]


def test_a_simple_sample(reference):
    for case in reference("stamper")["xi_variance"]["case_I_i"]:
        total, drawn = case["catch"], case["sample"]
        mean = sum(
            chance * fs.raise_sample(total, drawn, found)["sampling_var"]
            for found, chance in outcomes(total, case["in_cohort"], drawn)
        )
        assert mean == pytest.approx(case["variance"], rel=1e-11)


def test_the_second_stage_of_a_sample(reference):
    case = reference("stamper")["xi_variance"]["case_I_ii"]
    aged, wanted, sexed = (case[f"{n}_by_size"] for n in ("Y_age", "Y_cohort", "y_sexed"))
    sample, mean = (case["catch"], case["first_sample"]), 0
    for draw in itertools.product(*map(outcomes, aged, wanted, sexed)):
        found, chances = np.transpose(draw)
        mean += chances.prod() * fs.raise_sample(*sample, found, candidates=aged, examined=sexed)
    first_stage = fs.raise_sample(*sample, sum(wanted))["sampling_var"]
    assert mean["catch"] == pytest.approx(case["mean_given_first_sample"], rel=1e-12)
    second_stage = mean["sampling_var"] - first_stage
    assert second_stage == pytest.approx(case["variance_given_first_sample"], rel=1e-11)


def test_a_key_of_two_sizes(reference):
    case = reference("stamper")["xi_variance"]["two_size_key"]
    phi, total, drawn = np.array(case["phi"]), sum(case["catch_by_size"]), case["sample"]
    mean = sum(
        chance * phi @ random_sample_cov(total, np.array([found, drawn - found]), drawn) @ phi
        for found, chance in outcomes(total, case["catch_by_size"][0], drawn)
    )
    assert mean == pytest.approx(case["variance"], rel=1e-12)


def test_the_landings_of_table_1(reference):
    case = reference("stamper")["table1"]
    (landed, in_class), expected = np.transpose(case["landings"]), case["expected"]
    total, between = expected["total_fish"], expected["K"] * expected["S2_between"]
    plan = fs.plan_landings(landed, in_class, landings=12, fish=total / 4).iloc[0]
    within = [2 * expected["sum_cJ_S2J"], 2 * total * expected["S2_within"]]
    assert (plan[["unbiased_se", "published_se"]] ** 2 - between).tolist() == pytest.approx(
        within, 1e-9
    )
    spread = stats.variation(_within(in_class, landed))
    assert spread == pytest.approx(expected["cv_of_S2J"], rel=1e-10)


@pytest.mark.filterwarnings("ignore::fishstat.FitWarning")
def test_log_ratios_with_their_errors_and_slopes(reference):
    cases, rows = reference("stamper")["L_hat"]["cases"], []
    for number, case in enumerate(cases):
        for step, (name, sign) in enumerate([("first", 1), ("second", -1)]):
            weights, zeta = (np.array(case[name][key], float) for key in ("B", "zeta"))
            variance, start = weights**2 @ zeta + case[name]["nu"], 2 * number + step
            rows.append([number, start, start + 1, case[name]["effort"], weights @ zeta, variance])
            slopes = sign * log_ratio_slopes(weights, zeta, variance)
            assert slopes == pytest.approx(case[f"dL_dB_{name}"], rel=1e-9)
    table = pd.DataFrame(rows, columns=["cohort", "start", "end", "effort", "catch", "catch_var"])
    ratios = fs.CatchEffortMortality(table, M=0.2).fit("published", replicates=2).log_ratios
    np.testing.assert_allclose(ratios["observed"], [case["L_hat"] for case in cases], 1e-11)
    np.testing.assert_allclose(ratios["tau"] ** 2, [case["tau2"] for case in cases], 1e-11)
