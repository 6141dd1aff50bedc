import pickle

import numpy as np
import pandas as pd
import pytest

import fishstat as fs
from benchmarks.study_catch_effort import M, Q, expected_catches, fishery, lobsters, study, yearly


@pytest.fixture
def design(reference):
    case = reference("stamper")["noise_free_recovery"]
    edges = np.cumsum([0, *case["interval_months"]]) / 12

    def table(**columns):
        frame = pd.DataFrame(
            {"cohort": 1, "start": edges[:-1], "end": edges[1:], "effort": case["effort"]}
        )
        return frame.join(pd.DataFrame(columns, case["sampled_intervals"]))

    return case, table


def test_noise_free_catches_give_q_and_m(design):
    case, table = design
    fit = fs.CatchEffortMortality(table(catch=case["xi"])).fit(bias_correction=False)
    np.testing.assert_allclose(fit.params, [3e-5, 0.2], rtol=1e-8)
    whole = case["whole_interval_catch"]
    model = fs.CatchEffortMortality(table(catch=whole["catch"]))
    np.testing.assert_allclose(
        model.fit("ols", bias_correction=False).params, [whole["q"], whole["M"]], 1e-7
    )
    np.testing.assert_allclose(
        model.fit(bias_correction=False, whole_interval=True).params, [3e-5, 0.2], 1e-7
    )


def test_reference_estimates_and_errors(design, reference):
    case = reference("stamper")["ols_and_gls"]
    model = fs.CatchEffortMortality(
        design[1](catch=case["xi"], catch_var=np.add(case["xi"], case["nu"]))
    )
    gls, ols, paper = model.fit(), model.fit("ols"), model.fit("published", replicates=2000)
    found = [*gls.params, *gls.bse, *ols.params, *ols.bse, gls.goodness_of_fit().statistic]
    wanted = [*case["gls"], *case["gls_se"], *case["ols"], *case["ols_se_with_V"], case["gls_chi2"]]
    np.testing.assert_allclose(found, wanted, rtol=1e-7)
    np.testing.assert_allclose(gls.log_ratios["observed"], case["L_hat"], rtol=1e-9)
    np.testing.assert_allclose(paper.bse, case["ols_tau_if_independent"], rtol=0.05)
    np.testing.assert_allclose(paper.conf_int()[1] - paper.params, 2.2 * paper.bse, rtol=1e-3)
    assert gls.llf == pytest.approx(model.loglike(gls.params))


def test_constant_effort_cannot_part_q_from_m():
    table = fishery(1).assign(effort=1000)
    with pytest.raises(fs.InputError, match="cannot separate q, M"):
        fs.CatchEffortMortality(table).fit()
    assert fs.CatchEffortMortality(table, M=0.2).rank_check().inseparable == ()


def test_section_xiv_is_reproduced_and_not_identifiable(reference):
    case = reference("stamper")["section_XIV"]
    rows = [
        (
            zone,
            sex,
            -age,
            i / 2 - 0.25,
            i / 2 + 0.25,
            effort,
            1e3 if i in sampled and low <= age + i / 2 <= high else np.nan,
        )
        for zone, sampled in enumerate(case["sampled_intervals_by_zone"])
        for sex, (low, high) in enumerate(case["midpoint_age_range"].values())
        for age in range(3, 9)
        for i, effort in enumerate(case["effort_by_zone"][zone])
    ]
    table = pd.DataFrame(rows, columns=["zone", "sex", "cohort", "start", "end", "effort", "catch"])
    model = fs.CatchEffortMortality.rock_lobster(table, m_harmonics=1, m_degree=1)
    assert (model.rank_check().rank, model.rank_check().free) == (12, 13)
    middle_age = table["start"] + 0.25 - table["cohort"]
    low, high = np.array(list(case["midpoint_age_range"].values()))[table["sex"]].T
    everywhere = table.assign(catch=np.where(middle_age.between(low, high), 1e3, np.nan))
    full = fs.CatchEffortMortality.rock_lobster(everywhere, m_harmonics=1, m_degree=1)
    assert full.endog.size == case["equations_if_all_sampled"]
    assert full.rank_check().rank == case["jacobian_rank_if_all_sampled"]
    p = case["parameters"]
    params = [
        p[0],
        p[2],
        p[1] / p[0],
        p[3] / p[2],
        *np.subtract(p[4:7], 1),
        p[9],
        p[8],
        p[10],
        p[12],
        p[11],
        p[13],
    ]
    np.testing.assert_allclose(
        np.sort(model._problem.expected(np.array(params))),
        np.sort([r[-1] for r in case["rows"]]),
        atol=1e-10,
    )


def test_a_formula_finds_no_trend_where_there_is_none():
    fit = fs.CatchEffortMortality(fishery(2), q="cos(2 * pi * season)", M="age").fit()
    assert (abs(fit.params - [3e-5, 0, 0.2, 0]) < 3 * fit.bse).all()
    assert str(pickle.loads(pickle.dumps(fit)).params) == str(fit.params)
    assert "short intervals" in str(fit.summary())
    assert fs.read_result(fit.to_json())["kind"] == "catch_effort"


def test_intervals_cover():
    found = study("plain", 200)
    assert found[["cover q", "cover M"]].between(0.92, 0.98).all()
    assert 0.02 <= found["rejected"] <= 0.09  # 5%, within the chance of 200 runs


def test_without_variances_the_test_holds_its_size_and_finds_a_season():
    assert study("no-variance", 60)["rejected"] <= 7 / 60  # exceeded once in 100 at 5%
    table = fishery(1).drop(columns="catch_var")
    table["catch"] *= np.exp(0.05 * np.sin(2 * np.pi * table["start"]))
    with pytest.warns(fs.FitWarning, match="with season or age"):
        fs.CatchEffortMortality(table).fit()


@pytest.mark.filterwarnings("ignore::fishstat.FitWarning")
@pytest.mark.parametrize(("wobble", "least", "most"), [(0, 0, 2), (0.15, 8, 10)])
def test_yearly_changes_in_q_are_doubted(wobble, least, most):
    fits = [fs.CatchEffortMortality(yearly(seed, wobble)).fit() for seed in range(10)]
    assert least <= sum("too narrow" in " ".join(fit.warnings) for fit in fits) <= most


def test_unmet_conditions_get_the_remedies_of_table_4():
    assert fs.CatchEffortMortality(fishery(1)).fit().conditions()["met"].all()
    table = expected_catches(4 * Q)  # the most deaths in a month are 4 Q 1800 + M / 12
    table["catch"] *= 30 / table["catch"].min()
    found = fs.CatchEffortMortality(table).fit().conditions()
    assert found["worst"].tolist() == pytest.approx([4 * Q * 1800 + M / 12, 30], rel=1e-4)
    assert found["remedy"].tolist() == ["split the intervals in 3", "pool 4 intervals or cohorts"]


def test_the_rank_check_names_only_what_is_confounded():
    table = pd.concat([fishery(1).assign(sex="F"), fishery(2).assign(sex="M", effort=900)])
    model = fs.CatchEffortMortality.rock_lobster(table, q_harmonics=0)
    assert model.rank_check().inseparable == ("q[M]", "M[M]")
    held = fs.CatchEffortMortality.rock_lobster(table, q_harmonics=0, M=0.2)
    assert (held.rank_check().rank, held.rank_check().free) == (2, 2)


@pytest.mark.parametrize(
    ("q", "axis"), [("cos(2 * pi * season)", "Season"), ("age", "Age"), ("time", "Time")]
)
def test_q_is_plotted_against_what_it_depends_on(q, axis):
    panel = fs.CatchEffortMortality(fishery(1), q=q).fit().plot().axes[0]
    assert panel.get_xlabel().startswith(axis)
    assert (np.diff(panel.lines[0].get_xdata()) > 0).all()


def test_a_lobster_fishery_is_recovered_through_an_estimated_key():
    samples, aged, truth = lobsters(1)
    key = fs.age_length_key(aged, by=["sex", "month"])
    fit = fs.CatchEffortMortality.rock_lobster(fs.raise_lengths(samples, key)).fit()
    assert (abs(fit.params - pd.Series(truth)) / fit.bse < 3.5).all()
    assert (fit.bse[["q[F]", "q[M]"]] < 0.15 * 3e-5).all()
    assert fit.zone_effects()["estimate"].mean() == pytest.approx(1)
    assert fit.conditions().loc["deterministic key", "worst"] < 1
    assert len(fit.plot().axes) == 3


def test_murphys_and_gullands_special_cases():
    years = pd.DataFrame({"cohort": 0, "year": [0, 1, 2], "effort": [1, 1, 1]})
    steady = years.assign(catch=1e6 * np.exp(-0.3 * years["year"]))
    total = fs.CatchEffortMortality(steady, q=0).fit("ols", bias_correction=False)
    assert total.params["M"] == pytest.approx(0.3)
    fishing = np.array([0.1, 0.25, 0.15])
    deaths = fishing + 0.2
    catch = 1e6 * fishing / deaths * -np.expm1(-deaths) * np.exp(deaths - deaths.cumsum())
    model = fs.CatchEffortMortality(years.assign(effort=fishing, catch=catch), M=0.2)
    assert model.fit(bias_correction=False, whole_interval=True).params["q"] == pytest.approx(1)
