import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fishstat as fs


def test_sigin_reference_and_refusals(reference):
    for case in reference("stamper")["sigin"]["cases"]:
        np.testing.assert_allclose(fs.sigin(case["X"], case["S"]), case["T"], rtol=1e-12)
    with pytest.raises(fs.InputError, match=r"matrix 2 .* singular"):
        fs.sigin([np.eye(3), np.arange(1, 10).reshape(3, 3) / 10], 0.01)
    with pytest.warns(fs.FitWarning, match="first-order"):
        fs.sigin(np.eye(2), 0.2)
    assert fs.error_bound([1, 2], [-3, 1]) == 5


@pytest.mark.filterwarnings("ignore::fishstat.FitWarning")
def test_the_papers_keys(reference):
    cases = reference("stamper")["key_examples"]["examples"]
    cases["3"]["N"], cases["6"]["N"] = cases["1"]["N"], 100 * np.array(cases["5"]["N"])
    for case in cases.values():
        ratios = fs.key_determinism(case["N"], inverse=case["key"] == "inverse")
        np.testing.assert_allclose(ratios, case["expected"], rtol=1e-6)


def test_tables_2_and_3(reference):
    case = reference("stamper")
    landed, in_class = np.transpose(case["table1"]["landings"])
    rows = pd.DataFrame(case["tables2_3"]["rows"], columns=case["tables2_3"]["columns"])
    for k, wanted in rows.groupby("k"):
        plan = fs.plan_landings(landed, in_class, landings=k, fish=wanted["f_n"] * 5296)
        found = [plan["bias"] / plan["se"], plan["se"], plan["published_se"], plan["unbiased_se"]]
        names = ["bias_ratio", "sd_ratio_estimator", "sd_unbiased_approx", "sd_unbiased_exact"]
        np.testing.assert_allclose(found, wanted[names].T, rtol=1e-5, atol=1e-9)


def test_two_stage_errors_match_the_exact_ones(reference):
    landed, in_class = np.transpose(reference("stamper")["table1"]["landings"])
    rng, rows = np.random.default_rng(0), []
    for _ in range(400):
        i = rng.choice(24, 12, replace=False)
        found = rng.hypergeometric(in_class[i], (landed - in_class)[i], landed[i] // 2)
        rows.append(fs.raise_landings(landed[i], landed[i] // 2, found, total=5296, fleet=24))
    assert np.sqrt((pd.concat(rows)["se"] ** 2).mean()) == pytest.approx(38.0, rel=0.05)


def test_more_landings_never_look_worse_after_a_lucky_pilot():
    plan = fs.plan_landings([200] * 4, [20] * 4, landings=[5, 20], fish=500, fleet=100)
    random_sample = np.sqrt(20_000 * 19_500 * 0.1 * 0.9 / 500)
    np.testing.assert_allclose(plan["se"], random_sample, rtol=0.01)


def test_a_plan_for_a_larger_fleet_matches_simulation(reference):
    landed, in_class = np.transpose(reference("stamper")["table1"]["landings"])
    plan = fs.plan_landings(landed, in_class, landings=20, fish=1100, fleet=2400).iloc[0]
    rng = np.random.default_rng(0)
    chosen = rng.integers(24, size=(20_000, 20))
    sizes, marked = landed[chosen], in_class[chosen]
    measured = np.round(sizes * 1100 / (20 * landed.mean())).astype(int)
    raised = (rng.hypergeometric(marked, sizes - marked, measured) * sizes / measured).sum(axis=1)
    ratio, unbiased = 100 * landed.sum() * raised / sizes.sum(axis=1), 120 * raised
    assert [plan["se"], plan["unbiased_se"]] == pytest.approx([ratio.std(), unbiased.std()], 0.03)


@pytest.mark.parametrize(
    ("use", "message"),
    [
        (lambda: fs.plan_landings([50], [5], landings=1, fish=9), "at least two"),
        (lambda: fs.plan_landings([50, 60], [5, 6], landings=3, fish=9), "fleet="),
        (lambda: fs.raise_landings([5, 6], [9, 6], [1, 1], total=99, fleet=9), "Landing 1"),
        (lambda: fs.raise_landings([5, 6], [5, 6], [1, 1], total=9, fleet=9), "hold 11"),
        (lambda: fs.raise_sample(100, 10, 11), "must nest"),
    ],
)
def test_impossible_landings_are_refused(use, message):
    with pytest.raises(fs.InputError, match=message):
        use()


def test_the_case_one_variance_is_unbiased():
    variances = [fs.raise_sample(40, 9, y)["sampling_var"] for y in range(10)]
    assert stats.hypergeom(40, 13, 9).pmf(range(10)) @ variances == pytest.approx(31)


@pytest.mark.parametrize("method", ["direct", "inverse", "likelihood"])
def test_errors_of_a_split_match_simulation(method):
    rng, joint = np.random.default_rng(0), np.array([[30, 2], [20, 10], [5, 18], [1, 14]]) / 100
    rows = []
    for _ in range(120):
        aged = pd.DataFrame(rng.poisson(800 * joint), columns=pd.Index([1, 2], name="age"))
        lengths = pd.Series(rng.multinomial(1000, joint.sum(axis=1)))
        rows.append(fs.age_length_key(aged).split(lengths, method=method).loc[1])
    found = pd.DataFrame(rows)
    assert found["estimate"].mean() == pytest.approx(560, rel=0.015)
    assert found["se"].mean() == pytest.approx(found["estimate"].std(), rel=0.2)


@pytest.mark.filterwarnings("ignore::fishstat.FitWarning")
def test_keys_go_into_a_survey_fit_as_they_are(shared_data):
    cod = fs.read_datras(shared_data / "datras" / "BITS_1997.zip", species=126436, quarter=1)
    keys = cod.age_length_key(), fs.age_length_key(cod), fs.age_length_key(cod, by="year")
    fits = [
        fs.DirectSurvival.from_survey(cod, key=key, interval=(3, 8)).fit().params for key in keys
    ]
    np.testing.assert_allclose(fits[1:], [fits[0]] * 2, rtol=1e-6)


def test_the_second_stage_variance_is_unbiased():
    # With the whole catch measured only the second stage is left: 8 * 5 * 5 * 3 / (3 * 7 * 8).
    found = [fs.raise_sample(50, 50, y, candidates=8, examined=3)["sampling_var"] for y in range(4)]
    assert stats.hypergeom(8, 5, 3).pmf(range(4)) @ found == pytest.approx(75 / 21)
