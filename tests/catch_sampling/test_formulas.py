import numpy as np
import pandas as pd
import pytest

import fishstat as fs
from benchmarks.study_catch_effort import M, Q, expected_catches

STEP = np.arange(24)
WET = STEP % 12 < 5


def fitted(table, **forms):
    return fs.CatchEffortMortality(table, **forms).fit(whole_interval=True).params


@pytest.mark.parametrize(
    ("header", "formula", "name"),
    [
        ("Temp (C)", "temp", "q_temp"),
        ("water.temp", "~ water.temp", "q_water.temp"),
        ("print('x')", "q ~ `print('x')`", "q_print('x')"),
        ("time", "time", "q_time"),
        ("x", "log(exp(x))", "q_log(exp(x))"),
    ],
)
def test_a_column_is_found_by_its_name(header, formula, name):
    values = np.sin(STEP**2.0)
    table = expected_catches(Q * np.exp(0.1 * values)).assign(**{header: np.tile(values, 4)})
    found = fitted(table.drop(index=[5, 30]), q=formula)  # the gaps take other cohorts' values
    assert found.to_dict() == pytest.approx({"q": Q, name: 0.1, "M": M}, rel=0.02)


@pytest.mark.parametrize("formula", ["season", 'I(season == "wet")', "I(month < 6)"])
def test_the_users_own_season_is_not_replaced(formula):
    table = expected_catches(Q * np.exp(0.2 * WET))
    table["season"] = np.tile(np.where(WET, "wet", "dry"), 4)
    np.testing.assert_allclose(fitted(table, q=formula), [Q, 0.2, M], rtol=0.02)


def test_a_trend_is_measured_from_the_first_year():
    table = expected_catches(Q * np.exp(0.1 * (STEP + 0.5) / 12))
    np.testing.assert_allclose(fitted(table, q="time"), [Q, 0.1, M], rtol=0.01)


@pytest.mark.parametrize("formula", ["age^2", "age**2", "I(age^2)"])
def test_m_as_the_square_of_age(formula):
    table = expected_catches()
    age = (table["start"] + table["end"]) / 2 - table["cohort"]
    table["catch"] *= np.exp(-0.01 * age**3 / 3)
    np.testing.assert_allclose(fitted(table, M=formula), [Q, M, 0.01], rtol=2e-3)


def test_factors_and_their_interactions_are_coded_as_in_r():
    table = pd.concat(expected_catches().assign(sex=sex) for sex in "MF")
    model = fs.CatchEffortMortality(table, q="sex * factor(year)", M="0 + sex")
    assert model.exog_names == [
        *("q", "q_sex[M]", "q_factor(year)[2001]", "q_sex[M]:factor(year)[2001]"),
        *("M_sex[F]", "M_sex[M]"),
    ]


@pytest.mark.parametrize(
    "formula", ["open({!r}, 'w')", "I(open({!r}, 'w'))", "np.save({!r}, age)", "age.tofile({!r})"]
)
def test_a_formula_is_never_run(formula, tmp_path):
    with pytest.raises(fs.InputError, match="not understood"):
        fs.CatchEffortMortality(expected_catches(), q=formula.format(str(tmp_path / "made")))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("depth", "There is no depth"),
        ("sex", "same in every row"),
        ("log(cohort)", "is text"),
        ("log(age - 3)", "not a finite number"),
        ("age +", "cannot be read"),
        ("0.2", "as a number"),
        ("catch ~ age", "before the ~"),
        ("age - 1", "intercept"),
        ("year", r"I\(year - 2000\)"),
        ("gappy", "missing in row 8"),
        ("mistyped", "row 1, column mistyped"),
    ],
)
def test_bad_formulas_are_refused(formula, message):
    table = expected_catches()
    table["gappy"], table["mistyped"] = table["end"].mask(table.index == 7), ["l2", *range(95)]
    with pytest.raises(fs.InputError, match=message):
        fs.CatchEffortMortality(table, q=formula)
