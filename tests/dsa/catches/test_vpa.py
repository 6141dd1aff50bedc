import json

import numpy as np
import pandas as pd
import pytest

import fishstat as fs
from fishstat.base._errors import collect_warnings
from fishstat.dsa._catches._stock import stock_size

LABELS = pd.Index(range(2000, 2010), name="year"), pd.Index(range(1, 7), name="age")
M = np.array([0.5, 0.4, 0.3, 0.2, 0.2, 0.2])


def population(F, recruits):
    """Numbers, F and catches, projected forwards; the last age is a plus group."""
    survival, N = np.exp(-F - M), np.full(F.shape, 100.0)
    N[:, 0] = recruits
    for year in range(1, len(N)):
        N[year, 1:] = (N * survival)[year - 1, :-1]
        N[year, -1] += (N * survival)[year - 1, -1]
    return [pd.DataFrame(table, *LABELS) for table in (N, F, N * F / (F + M) * (1 - survival))]


@pytest.fixture
def truth():
    rng = np.random.default_rng(1)
    F = rng.uniform(0.1, 1.2, (10, 6))
    F[:, -1], F[3, 1] = F[:, -2], 0
    return population(F, rng.uniform(500, 2000, 10))


@pytest.mark.parametrize("form", ["table", "array", "pair", "labelled pair"])
def test_forward_projection_is_undone(truth, form):
    numbers, F, catch = truth
    terminal = {
        "table": F,
        "array": F.to_numpy(),
        "pair": (F.iloc[-1].tolist(), F[5].tolist()),
        "labelled pair": (F.iloc[-1][::-1], F[5].to_dict()),
    }[form]
    result = fs.cohort_analysis(catch.rename(columns={6: "6+"}), M, terminal)
    assert result.numbers.to_numpy() == pytest.approx(numbers.to_numpy(), rel=1e-10)
    assert result.fishing_mortality.to_numpy() == pytest.approx(F.to_numpy(), abs=1e-10)
    assert json.loads(result.to_json())["plus_age"] == 6
    assert "plus group" in result.summary()


def test_pope_follows_his_recursion(truth):
    catch = truth[2].to_numpy()
    N = fs.cohort_analysis(truth[2], 0.3, 0.5, plus_group=False, method="pope").numbers.to_numpy()
    assert N[:-1, :-1] == pytest.approx(N[1:, 1:] * np.exp(0.3) + catch[:-1, :-1] * np.exp(0.15))


def test_one_year_is_a_pseudo_cohort():
    numbers, _, catch = population(np.full((10, 6), 0.4), 1000)
    result = fs.cohort_analysis(catch.loc[2009, :5], M[:5], 0.4)
    assert result.numbers.iloc[0].to_numpy() == pytest.approx(numbers.loc[2009, :5])
    assert "pseudo-cohort" in result.summary()


def test_a_last_catch_of_zero_starts_the_cohort_earlier():
    numbers, _, catch = population(np.full((10, 6), 0.4), 1000)
    catch.loc[2006, 5] = 0
    with pytest.warns(fs.FitWarning, match="end in a catch of 0"):
        result = fs.cohort_analysis(catch, M, 0.4, plus_group=True)
    numbers.loc[2006, 5] = 0
    assert result.numbers.to_numpy() == pytest.approx(numbers.to_numpy())


def test_a_missing_catch_hides_only_earlier_ages(truth):
    _, F, catch = truth
    catch.loc[2004, 2] = np.nan
    with pytest.warns(fs.FitWarning, match="2 cells have no estimate"):
        result = fs.cohort_analysis(catch, M, F, plus_group=6)
    assert np.argwhere(result.numbers.isna()).tolist() == [[3, 0], [4, 1]]


@pytest.mark.parametrize(
    ("natural", "terminal", "cause"),
    [
        ([0.2, 0.2], 0.5, "2 values"),
        ({1: 0.2}, 0.5, "no value for age 2"),
        (0.2, 0, "positive"),
        (0.2, {1: 0.5}, "no positive value for age 5 in year 2000"),
        (-0.2, 0.5, "non-negative"),
    ],
)
def test_bad_input(truth, natural, terminal, cause):
    with pytest.raises(fs.InputError, match=cause):
        fs.cohort_analysis(truth[2], natural, terminal, plus_group=True)


def test_plaice_numbers_are_recovered(shared_data):
    path = shared_data / "flr" / "ple4_catch.csv"
    F, numbers = fs.read_at_age(path, "harvest"), fs.read_at_age(path, "stock_n")
    result = fs.cohort_analysis(path, path, F, plus_group=True)
    assert result.numbers.to_numpy() == pytest.approx(numbers.to_numpy(), rel=1e-4)
    with pytest.warns(fs.FitWarning, match="as a plus group would"):
        fs.cohort_analysis(path, 0.1, F)


@pytest.mark.parametrize("cohorts", [True, False])
@pytest.mark.parametrize("terminal_f", [None, 0.4])
def test_comparison_agrees_where_both_models_hold(cohorts, terminal_f):
    recruits = np.linspace(500, 2000 if cohorts else 500, 10)
    numbers, _, catch = population(np.full((10, 6), 0.4), recruits)
    catch, numbers = catch.loc[2005:, 4:5], numbers.loc[2005:]  # where M is constant
    with collect_warnings():
        stock = stock_size(catch, Z0=0.5, alpha=1, M=0.2, ages=(4, 5), cohorts=cohorts)
    table = stock.compare_vpa(0.2, terminal_f)
    assert table["ratio"].to_numpy() == pytest.approx(1)
    assert table["vpa"].to_numpy() == pytest.approx(numbers.loc[table.index + 4, 4])
    assert table["cumulative_f"].iloc[0] == pytest.approx(0.8)
    assert set(table["terminal_f_from"]) == {"given" if terminal_f else "this fit"}
