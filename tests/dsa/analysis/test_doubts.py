"""Data that would give a wrong number must give a warning too, and sound data none.

The stock here is the textbook one, with constant rates and Baranov's catches.
"""

import numpy as np
import pandas as pd
import pytest

import fishstat as fs

pytestmark = pytest.mark.filterwarnings("ignore::fishstat.FitWarning")

GROWTH = fs.VonBertalanffy(60, 0.25, -0.2, a=0.01, b=3)
YEARS = range(2000, 2010)


def numbers(years=YEARS, Z=0.8, ages=range(1, 7)):
    """Numbers at the start of each year, by year and age."""
    years, ages = pd.Index(years, name="year"), pd.Index(ages, name="age")
    born = np.subtract.outer(years.to_numpy(), ages.to_numpy())
    return pd.DataFrame(1e4 * np.exp(0.5 * np.sin(born) - Z * ages.to_numpy()), years, ages)


def index(table):
    return table.stack().rename("index").reset_index()


def hauls(table, each=8, seed=0):
    rows = index(table).merge(pd.DataFrame({"haul": range(each)}), how="cross")
    return rows.assign(count=np.random.default_rng(seed).poisson(rows.pop("index")))


def fit(table, ages=(1, 6), **options):
    return fs.DirectSurvival.from_index(index(table), ages, 0.5, **options).fit()


def said(result, words):
    return any(words in message for message in result.warnings)


def test_sound_data_draw_no_warning():
    table = numbers()
    catch = table * 0.6 / 0.8 * (1 - np.exp(-0.8))
    result = fs.assess(hauls(table), GROWTH, 0.2, 1, catch, ages=(1, 6), maturity=3)
    # Ten years at one F cannot place a curve, and the data stop at age 6.
    assert result.warnings == result.advice.warnings
    assert result._long_run.warnings == []
    assert result.rates.at["mean_f", "estimate"] == pytest.approx(0.6, rel=0.01)
    np.testing.assert_allclose(result.stock.numbers, table, rtol=0.02)


def test_a_year_that_shares_no_cohort_is_no_replicate():
    """Counted as a third year, it made limits that covered the truth a fifth of the time."""
    rng, table = np.random.default_rng(0), numbers([2005, 2006, 2014])
    for cohorts, errors in (("auto", "year"), (True, "class")):
        fits = [fit(table * rng.lognormal(0, 0.2, table.shape), cohorts=cohorts) for _ in range(30)]
        rates = [found.mean_rate() for found in fits if found.converged]
        assert np.mean([rate["lower"] < 0.8 < rate["upper"] for rate in rates]) > 0.8
        assert fits[0].cov_type == errors
    assert any("share no cohort" in note and "2014" in note for note in fits[0].notes)


def test_surveys_too_far_apart_for_a_shape_are_one_pseudo_cohort():
    table = numbers([2000, 2005, 2010])
    np.testing.assert_allclose(fit(table).params, fit(table, cohorts=False).params)


@pytest.mark.parametrize("total", [1, 100, 250])
def test_proportions_at_age_are_not_densities(total):
    table = numbers()
    assert said(fit(total * table.div(table.sum(axis=1), axis=0)), "look like proportions")
    steady = pd.DataFrame([table.iloc[0] / table.iloc[0].sum() * total] * 5, table.index[:5])
    assert fit(steady).warnings == []


def test_an_interval_that_starts_before_the_peak_is_flagged():
    table = numbers() * [0.2, 1, 1, 1, 1, 1]
    assert said(fit(table), "Numbers rise with age")
    assert fit(table, (2, 6)).warnings == []
    assert not said(fit(table, sampling="deaths"), "Numbers rise")  # deaths may


def test_an_unmarked_plus_group_is_flagged():
    table = numbers(Z=0.4, ages=range(1, 30))
    table = table.loc[:, :5].join(table.loc[:, 6:].sum(axis=1).rename(6)).rename_axis(columns="age")
    assert said(fit(table), "as a plus group would")
    assert said(fs.DirectSurvival.from_survey(hauls(table)).fit(), "write it as 6+")
    assert fit(table, (1, 5)).warnings == []


def test_a_change_of_unit_between_years_is_flagged():
    table = numbers()
    table.loc[2007:] *= 60
    assert said(fit(table), "times in 2006")
    assert said(fs.DirectSurvival.from_survey(hauls(table), ages=(1, 6)).fit(), "times in 2006")


def test_spring_and_autumn_hauls_are_not_one_season():
    table = hauls(numbers())
    for month, warned in ((9, True), (5, False)):
        dated = table.assign(month=np.where(table["haul"] < 4, 3, month))
        assert said(fs.DirectSurvival.from_survey(dated).fit(), "months apart") == warned


def test_lone_hauls_are_counted_and_flagged_where_they_carry_the_survey():
    table = hauls(numbers(range(2000, 2004))).eval("stratum = haul == 0").astype({"stratum": int})
    small, large = (
        fs.DirectSurvival.from_survey(table.eval(f"stratum_area = 1 + {more} * stratum")).fit()
        for more in (-0.9, 2)
    )
    assert said(large, "stratum: 4, standing for 75%")
    assert small.warnings == []
    assert any("stratum: 4, standing for 9%" in note for note in small.notes)


def test_year_effects_in_a_short_survey_are_flagged():
    table = numbers(range(2000, 2004))
    uneven = hauls(table.mul([1, 1.4, 0.8, 1.1], axis=0))
    assert fs.assess(uneven, ages=(1, 6)).checks.at["totals by year", "verdict"] == "warn"
    assert said(fs.assess(uneven, ages=(1, 6), cov_type="haul"), "errors are by haul only")
    assert fs.assess(hauls(table), ages=(1, 6)).checks.at["totals by year", "verdict"] == "pass"


@pytest.mark.parametrize("years", [3, 4, 5])
def test_limits_of_a_short_survey_allow_for_year_effects(years):
    """Z is 0.8. Catchability goes up and down, which the hauls of one year cannot show."""
    catchability = [1, 1.4, 0.8, 1.1, 0.9][:years]
    table = hauls(numbers(range(2000, 2000 + years)).mul(catchability, axis=0))
    model = fs.DirectSurvival.from_survey(table, ages=(1, 6))
    for cov_type, covers in (("haul", False), ("auto", True)):
        rate = model.fit(cov_type=cov_type).mean_rate()
        assert (rate["lower"] < 0.8 < rate["upper"]) == covers


def test_two_years_are_too_few_to_check_the_hauls():
    table = hauls(numbers(range(2000, 2002)).mul([0.8, 1.3], axis=0))
    assert fs.DirectSurvival.from_survey(table, ages=(1, 6)).fit().cov_type == "haul"


def test_a_key_without_the_longest_fish_is_flagged():
    ages = np.arange(8)
    key = pd.DataFrame(np.eye(8), pd.Index(10.0 + ages, name="length"), ages)
    table = pd.DataFrame({"length": key.index, "count": 1e4 * np.exp(-0.8 * ages)})
    short = fs.DirectSurvival.from_survey(table, key=key.iloc[:-1], ages=(1, 7)).fit()
    assert short.fish["not_in_key"] < 0.003 * table["count"].sum()
    assert short.mean_rate()["estimate"] > 0.85
    assert said(short, "among the longest")


def test_a_table_of_m_is_averaged_over_the_same_ages_as_z():
    """Surveys on 1 January at ages 1 to 4 see the deaths of ages 1 to 3 only."""
    natural = {1: 0.5, 2: 0.3, 3: 0.25, 4: 0.05}
    table = numbers(Z=0.4, ages=range(1, 5)) * np.exp(-np.cumsum([0, 0.5, 0.3, 0.25]))
    result = fs.assess(index(table), None, natural, ages=(1, 4), timing=0, diagnostics=False)
    assert result.rates.at["mean_m", "estimate"] == pytest.approx(0.35)
    assert result.rates.at["mean_f", "estimate"] == pytest.approx(0.4, abs=0.005)
    with pytest.raises(fs.InputError, match="Label the rates"):
        fs.assess(index(table), None, list(natural.values()), ages=(1, 4))


def test_m_at_age_that_the_model_cannot_follow_is_flagged_and_reaches_the_vpa():
    table, natural = numbers(), pd.Series([0.6, 0.2, 0.2, 0.2, 0.2, 0.2], range(1, 7))
    catch = table * (0.8 - natural) / 0.8 * (1 - np.exp(-0.8))
    result = fs.assess(index(table), None, natural, catch=catch, ages=(1, 6), catch_ages=(2, 6))
    assert said(result, "M = 0.6 at age 1")
    expected = result.stock.compare_vpa(0.2)["vpa"]  # the table's M at the catch ages
    np.testing.assert_allclose(result.vpa_comparison["vpa"], expected)
    assert not said(fs.assess(index(table), None, natural, ages=(2, 6)), "The table has M")


def test_lengths_given_for_ages_are_refused_or_flagged():
    table = index(numbers())
    for ages in ((1, 6), None):
        with pytest.raises(fs.InputError, match="not as a length"):
            fs.assess(table, GROWTH, 0.2, 20, ages=ages)
    result = fs.assess(table, GROWTH, 0.2, 1, ages=(1, 6), maturity=(25, 35), tr=2)
    assert said(result, "not by length")
    assert said(result, "tr = 2 is above tc")


def test_reference_points_that_hang_on_alpha_are_flagged():
    table = numbers(Z=0) * np.exp(-0.04 * (np.arange(1, 7) + 0.5) ** 2.5)
    result = fs.assess(index(table), GROWTH, 0.2, 1, ages=(1, 6), diagnostics=False)
    constant = fs.WeibullSurvival(M=0.2, Z=0.8, alpha=1, tc=1).f_01(GROWTH, 1)
    assert said(result, f"F_0.1 would be {constant:.3g} instead")


def test_odd_years_of_catches_are_flagged():
    table = numbers()
    catch = table * 0.6 / 0.8 * (1 - np.exp(-0.8))
    options = {"natural_mortality": 0.2, "ages": (1, 6), "diagnostics": False}
    gap = fs.assess(index(table), catch=catch.mul(catch.index != 2004, axis=0), **options)
    assert said(gap, "All catches are 0 in 2004")
    np.testing.assert_allclose(gap.stock.numbers, table, rtol=1e-5)
    catch.loc[2004] *= 4
    assert said(fs.assess(index(table), catch=catch, **options), "4 times in 2004")


def test_catches_can_be_read_as_a_pseudo_cohort():
    table = numbers()
    steady = pd.DataFrame([1e4 * np.exp(-0.8 * table.columns)] * 10, table.index, table.columns)
    catch = steady * 0.6 / 0.8 * (1 - np.exp(-0.8))
    options = {"natural_mortality": 0.2, "ages": (1, 6), "diagnostics": False}
    stock = fs.assess(index(table), catch=catch, catch_cohorts=False, **options).stock
    assert stock.pseudo_cohort
    assert stock.cohorts["Np"].tolist() == pytest.approx([1e4 * np.exp(-0.8)], rel=1e-5)
    with pytest.raises(fs.InputError, match="needs two years"):
        fs.assess(index(table), catch=catch.tail(1), catch_cohorts=True, **options)


def test_the_headline_says_what_its_averages_hide():
    table = numbers(range(2000, 2020))
    born = np.subtract.outer(table.index.to_numpy(), table.columns.to_numpy())
    table *= np.exp(-0.01 * (born - 2006) * table.columns.to_numpy())
    table *= np.random.default_rng(0).lognormal(0, 0.15, table.shape)

    def opening(**options):
        text = fs.assess(index(table), GROWTH, 0.2, 1, ages=(1, 6), **options).summary()
        return " ".join(text.split())

    followed = opening()
    assert "has risen over time" in followed
    assert "on average over those years, fishing was above it" in followed
    assert "assumes constant recruitment" in opening(cohorts=False)
