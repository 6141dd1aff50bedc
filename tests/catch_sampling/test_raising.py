"""From samples of the catch to cohort catches: Cases I to III, with and without landings."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fishstat as fs
from benchmarks.study_catch_effort import M, Q, expected_catches, landings

AGED = pd.DataFrame({"length": [10, 11] * 2, "age": [3, 3, 4, 4], "count": [800, 200, 100, 900]})
JANUARY = {"year": 2020, "month": 1, "effort": 50, "total": 10_000}


def january(**columns):
    return pd.DataFrame(JANUARY | columns)


def test_case_one_is_the_hypergeometric_variance_and_the_catchs_own():
    raised = fs.raise_ages(january(age=["3", "4", "5+"], count=[50, 30, 20])).table
    assert raised["cohort"].tolist() == [2017, 2016]
    np.testing.assert_allclose(raised["catch"], [5000, 3000])
    sampling = 10_000 * 9900 * np.array([0.25, 0.21]) / 99
    np.testing.assert_allclose(raised["catch_var"], sampling + np.array([5000, 3000]))


def test_the_birthday_sets_the_cohort():
    raised = fs.raise_ages(january(age=[3, 3, 4]), birthday=0.5).table
    assert raised["cohort"].tolist() == [2016, 2015]
    assert raised["age"][0] == pytest.approx(3.5 + 1 / 24)


def test_landings_are_weighted_by_their_size():
    table = january(landing=[*"aabb"], landed=[100, None, 900, None], age=[3, 4] * 2)
    with pytest.warns(fs.FitWarning, match="Only 1 landing"):
        raised = fs.raise_ages(table.assign(count=[40, 10, 10, 40]))
    np.testing.assert_allclose(raised.table["catch"], [2600, 7400])


def test_errors_by_landing_match_the_scatter_which_random_sampling_understates():
    truth = expected_catches().set_index(["start", "cohort"])["catch"]

    def scatter(samples):
        table = pd.concat(fs.raise_ages(each).table for each in samples)
        table = table.query("catch > 0").set_index(["start", "cohort"])
        errors = table["catch"].to_numpy() - truth[table.index].to_numpy()
        return np.sqrt(np.mean(errors**2 / table["catch_var"]))

    samples = [landings(seed) for seed in range(4)]
    assert scatter(samples) == pytest.approx(1, abs=0.12)
    assert scatter([samples[0].drop(columns=["landing", "landed"])]) > 1.7
    fit = fs.CatchEffortMortality(fs.raise_ages(samples[0])).fit()
    assert (abs(fit.params - [Q, M]) < 3 * fit.bse).all()


@pytest.mark.parametrize("method", ["inverse", "likelihood"])
def test_case_two_has_the_errors_of_the_sample_and_of_the_key(method):
    key, samples = fs.age_length_key(AGED), january(length=[10, 11], count=[240, 160])
    raised = fs.raise_lengths(samples, key, method=method).table
    rng, runs = np.random.default_rng(0), 100_000
    small = rng.binomial(400, 0.6, runs) / 400
    young, old = (rng.binomial(1000, p, runs) / 1000 for p in (0.8, 0.1))
    simulated = rng.poisson(10_000, runs) * (small - old) / (young - old)
    assert raised["catch"][0] == pytest.approx(10_000 * 0.5 / 0.7)
    assert raised["catch_var"][0] == pytest.approx(simulated.var(), rel=0.03)


def test_fish_beyond_the_key_stay_in_the_catch():
    samples = january(length=[10, 11, 14], count=[240, 150, 10])
    raised = fs.raise_lengths(samples, fs.age_length_key(AGED))
    assert raised.table["catch"].sum() == pytest.approx(10_000)
    assert "10 fish (2.50%)" in repr(raised)


def test_the_keys_month_follows_from_dates():
    key = fs.age_length_key(pd.concat([AGED.assign(month=1), AGED[:2].assign(month=2)]), by="month")
    samples = january(length=[10, 11], count=50).drop(columns=["year", "month"])
    raised = fs.raise_lengths(
        samples.assign(start="2020-02-01", end="2020-02-29"), key, method="direct"
    )
    np.testing.assert_allclose(raised.table["catch"], [10_000, 0])
    with pytest.raises(fs.InputError, match="no part for month = 3, only for 1, 2"):
        fs.raise_lengths(january(month=3, length=[10]), key)


def test_a_closed_season_for_one_sex():
    both = january(sex=[*"FM"], age=3, count=50)
    males = january(month=2, sex=["M"], age=3, count=50)
    with pytest.warns(fs.FitWarning, match="absent from 1 sample"):
        fs.raise_ages(pd.concat([both, males]))
    closed = males.assign(sex="F", count=0, effort=0)
    table = fs.raise_ages(pd.concat([both, males, closed])).table
    assert table["effort"].tolist() == [50, 50, 0, 50]


def test_edited_catches_are_refused():
    raised = fs.raise_ages(landings(0))
    raised.table["catch"] *= 2
    with pytest.raises(fs.InputError, match="edited or reordered"):
        fs.CatchEffortMortality(raised)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"total": 3.5}, "column total.*less than the fish"),
        ({"total": [9000, 8000]}, "row 2, column total"),
        ({"effort": [5, 6]}, "row 2, column effort"),
        ({"length": [100, 110]}, "same unit"),
        ({"count": 0}, "No fish"),
        ({"landed": 500}, "no landing column"),
        ({"landing": [1, 2], "landed": 9000}, "less than its landings"),
        ({"landing": [1, 2], "landed": 20}, "column landed"),
    ],
)
def test_bad_samples_are_refused(columns, message):
    samples = january(**{"length": [10, 11], "count": 50} | columns)
    with pytest.raises(fs.InputError, match=message):
        fs.raise_lengths(samples, fs.age_length_key(AGED))


def test_case_three_with_growth_by_sex():
    edges, rows = np.arange(40.0, 181, 4), []
    catches = expected_catches().query("cohort >= 1997 and start < 2000.99")
    for sex, linf in (("F", 170), ("M", 200)):
        for (start, end, effort), month in catches.groupby(["start", "end", "effort"]):
            mean = linf * -np.expm1(-0.2 * ((start + end) / 2 - month["cohort"].to_numpy()))
            caught = np.diff(stats.norm.cdf(edges[:, None], mean, 0.04 * mean), axis=0)
            unit = {"start": start, "end": end, "effort": effort, "total": 2 * month["catch"].sum()}
            counts = np.round(caught @ month["catch"] / 2)
            rows.append(pd.DataFrame(unit | {"sex": sex, "length": edges[:-1], "count": counts}))
    growth = {
        sex: fs.IndividualGrowth(fs.VonBertalanffy(linf, 0.2), 0.04 * linf)
        for sex, linf in (("F", 170), ("M", 200))
    }
    fit = fs.fit_with_growth(pd.concat(rows), growth, (2, 3), fitted_ages=(2, 3), width=4)
    assert not fit.warnings
    np.testing.assert_allclose(fit.params, [Q, M], rtol=0.02)
