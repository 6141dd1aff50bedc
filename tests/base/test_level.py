"""`level` wherever limits are given, with `alpha` as its complement where that was released."""

import inspect

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fishstat as fs
from tests.released.examples import results

pytestmark = pytest.mark.filterwarnings("ignore::fishstat.FitWarning")

NEEDED = {"ages": [2, 3], "age": [2, 3], "spawning_biomass": [5e5], "k": 0.4}
EXTRA = {"project": {"catch": 50, "nrep": 50}}


@pytest.fixture(scope="module")
def made():
    return results()


def methods_with_alpha(made):
    for owner, result in made.items():
        for name, function in inspect.getmembers(type(result), inspect.isfunction):
            parameters = inspect.signature(function).parameters
            ours = name[0] != "_" and function.__module__.startswith("fishstat")
            if ours and "alpha" in parameters and parameters["alpha"].default == 0.05:
                needed = [n for n, p in parameters.items() if p.default is p.empty][1:]
                given = {n: NEEDED[n] for n in needed} | EXTRA.get(name, {})
                yield f"{owner}.{name}", getattr(result, name), given


def test_level_does_what_alpha_does_in_every_method(made):
    methods = list(methods_with_alpha(made))
    assert len(methods) > 45
    for name, method, given in methods:
        usual, by_level, by_alpha = (
            str(method(**given, **asked))
            if "summary" in name
            else method(**given, **asked).to_csv()
            for asked in ({}, {"level": 0.8}, {"alpha": 0.2})
        )
        assert by_level == by_alpha, name
        assert by_level != usual or name == "catch_effort.zone_effects", name


def test_limits_are_at_the_level_asked_for(made):
    fit = made["catch_effort"]
    half = stats.t.ppf(0.9, fit.df_resid_inference) * fit.bse
    np.testing.assert_allclose(fit.conf_int(level=0.8)[1], fit.params + half)
    pd.testing.assert_frame_equal(fit.conf_int(0.2), fit.conf_int(level=0.8))
    assert fs.confidence_range(10, 1, level=0.8)[1] == pytest.approx(10 + np.hypot(1.281552, 1))


@pytest.mark.parametrize(
    ("asked", "code"),
    [
        ({"level": 95}, "out_of_range"),
        ({"level": "high"}, "bad_number"),
        ({"alpha": 1.2}, "out_of_range"),
        ({"level": 0.95, "alpha": 0.1}, "conflicting_arguments"),
        ({"level": 0.9, "alpha": 0.05}, "conflicting_arguments"),
    ],
)
def test_a_level_that_cannot_be_meant_is_refused(made, asked, code):
    with pytest.raises(fs.InputError) as error:
        made["direct_survival"].mean_rate(**asked)
    assert error.value.code == code


def test_a_catch_curve_has_the_limits_of_its_regression():
    age, count = np.arange(2, 7), [410, 260, 150, 98, 55]
    line, curve = stats.linregress(age, np.log(count)), fs.catch_curve(age, count, level=0.8)
    assert curve.upper == pytest.approx(-line.slope + stats.t.ppf(0.9, 3) * line.stderr)
    assert "80% limits" in str(curve)
    mean_age = fs.chapman_robson(age, count, level=0.8)
    assert mean_age.upper == pytest.approx(mean_age.estimate + stats.t.ppf(0.9, 3) * mean_age.se)


def test_trends_laws_and_keys_take_a_level(made):
    fit = made["direct_survival"]
    for trend in (fit.recruitment_trend(level=0.8), fit.life_expectancy_trend(level=0.8)):
        half = stats.t.ppf(0.9, trend.df_denom) * trend.se
        assert trend.upper == pytest.approx(trend.slope + half)
    laws = fs.compare_laws(fit, "constant", level=0.8)
    assert laws.table.at["constant", "upper"] == laws.fits["constant"].mean_rate(0.2)["upper"]
    split = made["key"].split(pd.Series({10: 600, 11: 400}), method="inverse", level=0.8)
    np.testing.assert_allclose(split["upper"], split["estimate"] + 1.281552 * split["se"], 1e-6)


def test_a_key_by_a_column_called_level_still_splits():
    aged = pd.DataFrame({"level": ["deep", "shallow"], "length": 10, "age": [3, 4], "count": 50})
    split = fs.age_length_key(aged, by="level").split(pd.Series({10: 80}), level="deep")
    assert split["estimate"].tolist() == [80, 0]
