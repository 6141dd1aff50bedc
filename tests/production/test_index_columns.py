"""The dates and errors of an index, from a table or from SPiCT's list."""

import numpy as np
import pandas as pd
import pytest

import fishstat as fs
from fishstat.production._reading import read_columns

pytestmark = pytest.mark.filterwarnings("ignore::fishstat.FitWarning")
YEARS = np.arange(2001, 2021)


def read(write, table, **options):
    path = write(table.to_csv())
    return fs.ProductionModel.from_table(path, error="both", **options).fit()


def is_right(fit, exact):
    expected = [200, exact["end"].iloc[-1] / 500]
    return [fit.msy, fit.b_bmsy] == pytest.approx(expected, rel=4e-3)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        *(
            (name, YEARS + 0.08)
            for name in ("timeI", "year.index1", "Year of survey", "index1_time")
        ),
        ("timing", 0.08),
        ("index1_date", [f"{year}-01-30" for year in YEARS]),
    ],
)
def test_a_column_of_dates_places_its_index(write, exact, header, cells):
    fit = read(write, exact[["catch"]].assign(index1=exact["february"], **{header: cells}))
    assert is_right(fit, exact)
    assert fit.warnings == []


def test_months_and_errors_go_to_their_own_indices(write, exact):
    table = exact[["catch"]].assign(
        north_cpue=exact["january"], south_cpue=exact["november"], south_month="Nov", north_time=0
    )
    table = table.assign(north_cpue_cv=0.2, south_cpue_log_se=0.5, catch_cv=0.1, cv=np.nan)
    sampling = read(write, table)._problem.series.sampling
    np.testing.assert_allclose(sampling.timing[:, 0], [0, 10.5 / 12])
    np.testing.assert_allclose(np.log1p(sampling.cv[:, 0] ** 2), [np.log(1.04), 0.25])
    timing = read(write, table, timing={"north_cpue": 0.3})._problem.series.sampling.timing
    np.testing.assert_allclose(timing[:, 0], [0.3, 10.5 / 12])


@pytest.mark.parametrize("error", ["both", "observation"])
def test_an_index_that_starts_later_keeps_its_years(write, exact, error):
    late = exact["mean"].shift(-2)
    table = exact[["catch"]].assign(obsI=late, year_obsI=(YEARS + 2.0) * late / late)
    path = write(table.round(6).to_csv())
    assert is_right(fs.ProductionModel.from_table(path, error=error).fit(), exact)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("survey_day", 120.5),
        ("survey_wk", 12),
        ("survey_season", 1),
        ("year_index", YEARS - 2000),
        ("time_of_survey", YEARS * 100 + 1),
        ("survey_date", "spring"),
        ("time", YEARS + 2.5),
        ("month", 3),
    ],
)
def test_a_time_that_cannot_be_used_is_no_index_and_warns(exact, header, cells):
    table = exact[["catch"]].assign(survey=exact["mean"], **{header: cells}).reset_index()
    with pytest.warns(fs.FitWarning, match=f"{header} .* not used"):
        assert list(read_columns(table, None)[0]["index"]) == ["survey"]


@pytest.mark.parametrize(
    "header",
    ["cpue_kg_day", "cpue (kg/day)", "cpue_t_yr", "index_quarter4", "index_rel_first_year"],
)
@pytest.mark.parametrize("cells", [YEARS - 2000, (YEARS - 2000) / 20])
def test_a_unit_of_time_leaves_an_index_an_index(exact, header, cells):
    table = exact[["catch"]].assign(survey=exact["mean"], **{header: cells}).reset_index()
    columns = read_columns(table, None)[0]
    assert list(columns["index"]) == ["survey", header]
    assert "timing" not in columns


@pytest.mark.parametrize(
    ("cells", "words"), [(YEARS + 0.5, "look like years"), (0.25, "always 0.25")]
)
def test_times_under_the_name_of_an_index_are_asked_about(exact, cells, words):
    table = exact[["catch"]].assign(cpue=exact["mean"], survey=cells).reset_index()
    with pytest.raises(fs.InputError, match=f"survey .* {words}"):
        read_columns(table, None)


def test_labels_date_an_index(exact):
    by_date = pd.to_datetime([f"{year}-01-30" for year in YEARS])
    for labels in (YEARS + 0.08, by_date):
        index = exact["february"].set_axis(labels)
        assert is_right(fs.ProductionModel(exact["catch"], index, error="both").fit(), exact)
    stamped = exact["january"].set_axis(pd.to_datetime(YEARS.astype(str)))
    with pytest.warns(fs.FitWarning, match="read as labels"):
        fs.ProductionModel(exact["catch"], stamped, error="both").fit()


def test_spicts_list(exact):
    given = {
        "obsC": exact["catch"].to_numpy(),
        "timeC": YEARS,
        "obsI": {"a": exact["january"].to_numpy()[:12], "b": exact["november"].to_numpy()[5:]},
        "timeI": {"b": YEARS[5:] + 0.9, "a": YEARS[:12]},
        "priors": {"logr": [np.log(0.8), 0.5, 1], "logK": [1, 1, 0]},
    }
    fit = fs.ProductionModel(given, error="both").fit()
    assert is_right(fit, exact)
    assert fit.prior_effects().query("source == 'given'")["prior"].to_dict() == pytest.approx(
        {"r": 0.8}
    )
    with pytest.warns(fs.FitWarning, match="timing of a, b"):
        fs.ProductionModel(given).fit()
    with pytest.warns(fs.FitWarning, match="Not used from SPiCT's list: stdevfacC"):
        fs.ProductionModel(given | {"stdevfacC": YEARS}, error="both")
    for change, words in [
        ({"timeC": YEARS / 4}, "several times in one year"),
        ({"timeI": None}, "timeI"),
    ]:
        with pytest.raises(fs.InputError, match=words):
            fs.ProductionModel(given | change, error="both")
