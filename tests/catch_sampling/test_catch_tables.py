"""The ways to write a table of catches, and the slips that must not pass in silence."""

import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import fishstat as fs
from benchmarks.study_catch_effort import M, Q, expected_catches, fishery
from fishstat.cli import main

MONTHS = pd.date_range("2019-01-01", periods=25, freq="MS")


def fitted(table, **options):
    return fs.CatchEffortMortality(table, **options).fit(whole_interval=True).params


def by_days():
    """One cohort in calendar months of their true lengths, the second year a leap year."""
    effort = np.tile([300, 2500, 900], 8)
    deaths = Q * effort + M * MONTHS.days_in_month[:-1] / np.repeat([365, 366], 12)
    deaths = deaths.to_numpy()
    catch = 1e9 * Q * effort / deaths * -np.expm1(-deaths) * np.exp(deaths - deaths.cumsum())
    return pd.DataFrame({"cohort": 2015, "start": MONTHS[:-1], "effort": effort, "catch": catch})


@pytest.mark.parametrize("last_day", [0, 1])
@pytest.mark.parametrize("style", [None, "%Y-%m-%d", "%Y%m%d", "%d %b %Y"])
def test_dates_with_the_end_day_in_or_out(style, last_day):
    table = by_days().assign(end=MONTHS[1:] - pd.Timedelta(days=last_day))
    if style:
        table = table.assign(**{n: table[n].dt.strftime(style) for n in ("start", "end")})
    np.testing.assert_allclose(fitted(table), [Q, M], rtol=1e-6)


def test_the_order_of_dates_is_settled_by_either_column_or_asked_for():
    table = by_days().assign(start=MONTHS[:-1].strftime("%d/%m/%Y"))
    ends = (MONTHS[1:] - pd.Timedelta(days=1)).strftime("%d/%m/%Y")
    np.testing.assert_allclose(fitted(table.assign(end=ends)), [Q, M], rtol=1e-6)
    table["end"] = MONTHS[1:].strftime("%d/%m/%Y")
    with pytest.raises(fs.InputError, match="date_order"):
        fitted(table)
    np.testing.assert_allclose(fitted(table, date_order="dmy"), [Q, M], rtol=1e-6)


def test_catch_at_age_by_year_and_month():
    table = expected_catches()
    year, month = np.divmod(np.round(12 * table.pop("start")).astype(int), 12)
    table = table.assign(year=year, month=month + 1, age=year - table["cohort"])
    table = table.drop(columns=["end", "cohort"])
    plus = table[table["age"] == 5].assign(age="7+", catch=999.0)
    fit = fs.CatchEffortMortality(pd.concat([table, plus])).fit(whole_interval=True)
    np.testing.assert_allclose(fit.params, [Q, M], rtol=1e-6)
    assert fit.natural_mortality()["age"].min() == pytest.approx(2 + 1 / 24)
    assert "24 rows of a plus group" in " ".join(fit.notes)


def test_whole_months_as_start_and_end():
    table = expected_catches()[:24].assign(start=MONTHS[:-1].strftime("%Y-%m"))
    np.testing.assert_allclose(fitted(table.assign(end=table["start"])), [Q, M], rtol=1e-6)


def test_without_variances_the_unit_of_catch_does_not_matter():
    table = fishery(1).drop(columns="catch_var")
    fits = [fs.CatchEffortMortality(table.assign(catch=table["catch"] / k)).fit() for k in (1, 1e6)]
    np.testing.assert_allclose(fits[0].params_table(), fits[1].params_table(), rtol=1e-4)


def test_errors_as_variances_standard_errors_or_cvs():
    table = fishery(1)
    wanted, se = fs.CatchEffortMortality(table).fit().bse, table.pop("catch_var") ** 0.5
    for errors in ({"catch_se": se}, {"CV": se / table["catch"]}):
        np.testing.assert_allclose(
            fs.CatchEffortMortality(table.assign(**errors)).fit().bse, wanted
        )


def test_a_catch_smaller_than_its_error_does_not_wreck_the_fit():
    table = fishery(1).astype({"catch": float})
    without = fitted(table.assign(catch=table["catch"].mask(table.index == 30)))
    table.loc[30, "catch"] = 0.01
    with pytest.warns(fs.FitWarning, match="1 catches are smaller than their errors"):
        np.testing.assert_allclose(fitted(table), without)


def test_a_missing_row_takes_its_effort_from_another_cohort():
    np.testing.assert_allclose(fitted(expected_catches().drop([3, 4, 40])), [Q, M], rtol=1e-6)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.assign(start=12 * t["start"] - 24e3, end=12 * t["end"] - 24e3), "as years"),
        (lambda t: t.assign(effort=t["effort"] * (t["cohort"] - 1994)), "different efforts"),
        (lambda t: t[~t["start"].between(2000.4, 2000.6)], "No row gives the effort in 1 gaps"),
        (lambda t: t.assign(catch=t["catch"].mask(t.index == 5, 0)), "1 catches of 0"),
        (lambda t: t[:3], "cannot be tested"),
    ],
)
def test_doubtful_tables_warn(change, message, recwarn):
    fit = fs.CatchEffortMortality(change(fishery(1))).fit()
    assert message in " ".join(fit.warnings)
    assert message in " ".join(str(w.message) for w in recwarn)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.drop(columns=["start", "end"]), "does not say when"),
        (lambda t: t.drop(columns="cohort"), "no cohort column"),
        (lambda t: t.assign(end=t["start"]), "row 1, column end.*not after start"),
        (lambda t: t.assign(start=t["start"] - 2e3, end=t["end"] - 2e3, year=2000), "row's year"),
        (lambda t: t.assign(effort=0), "cannot give a catch"),
        (lambda t: t.assign(sex=["F", "f"] * 48), "row 2, column sex.*case"),
        (lambda t: t.assign(sex=False), "colClasses"),
        (lambda t: t.assign(catch_var=t["catch"].mask(t.index == 6)), "row 7, column catch_var"),
        (lambda t: t.drop(columns="catch_var").assign(cv=5), "percentage"),
        (lambda t: pd.concat([t, t[:1]]), "two rows"),
        (lambda t: t[::24], "No cohort has two"),
    ],
)
def test_bad_tables_are_refused(change, message):
    with pytest.raises(fs.InputError, match=message):
        fs.CatchEffortMortality(change(fishery(1)))


def test_the_command_takes_formulas_and_known_values(tmp_path):
    wave = np.cos(2 * np.pi * (np.arange(24) + 0.5) / 12)
    expected_catches(Q * np.exp(0.2 * wave)).to_csv(path := tmp_path / "catch.csv")
    flags = ["catch-effort", str(path), "--json", "--natural-mortality", "0.2", "--catchability"]
    found = json.loads(CliRunner().invoke(main, [*flags, "cos(2*pi*season)"]).stdout)
    assert list(found["params"].values()) == pytest.approx([Q, 0.2, M], rel=5e-3)
    refused = CliRunner().invoke(main, [*flags, "depth"])
    assert (refused.exit_code, refused.stdout) == (2, "")
    assert "There is no depth" in refused.stderr
