"""From surveys and indices to cells: densities, ages, cohorts and what is left out."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.integrate import quad

import fishstat as fs

GROWTH = fs.VonBertalanffy(85, 0.172, -0.177)
TRUTH = [1.2, 0.7]
pytestmark = pytest.mark.filterwarnings("ignore::fishstat.FitWarning")


def survival(age):
    return np.exp(-1.2 * age**0.7)


def standing_stock(density=survival):
    """Noise-free numbers in 1 cm classes, by quadrature."""
    lengths = np.arange(3.0, 84)
    counts = [1e5 * quad(density, GROWTH.age(x), GROWTH.age(x + 1))[0] for x in lengths]
    return pd.DataFrame({"length": lengths, "count": counts})


def index_table(years, timing=0.5):
    rows = [(year, age) for year in years for age in range(1, 8)]
    table = pd.DataFrame(rows, columns=["year", "age"])
    strength = 100 * np.exp(np.sin(table["year"] - table["age"]))
    return table.assign(index=strength * survival(table["age"] + timing))


def test_one_sample_of_lengths_is_a_pseudo_cohort():
    results = fs.DirectSurvival.from_survey(standing_stock(), GROWTH, (1, 6)).fit()
    assert results.params.tolist() == pytest.approx(TRUTH, rel=1e-7)
    assert "constant recruitment" in str(results.summary())
    with pytest.raises(fs.InputError, match="one year holds no cohort"):
        fs.DirectSurvival.from_survey(standing_stock(), GROWTH, (1, 6), cohorts=True)


@pytest.mark.parametrize("since_peak", [0.25, 0.5, 0.75])
def test_whole_cohorts_undo_seasonal_spawning(since_peak):
    points = since_peak + np.arange(30)
    table = standing_stock(lambda t: survival(points) @ stats.norm.pdf(t, points, 0.15))
    spawning = (0.5 - since_peak) % 1
    declared = fs.DirectSurvival.from_survey(table, GROWTH, (1, 6), spawning).fit()
    assert declared.params["alpha"] == pytest.approx(0.7, abs=0.01)
    with pytest.warns(fs.FitWarning) as caught:
        ignored = fs.DirectSurvival.from_survey(table, GROWTH, (1, 6)).fit()
    assert any("spawning=" in str(warning.message) for warning in caught)
    assert ignored.whole_year_slices.params["alpha"] == pytest.approx(0.7, abs=0.05)


def test_cohorts_are_followed_across_a_gap_and_a_missing_cell():
    table = index_table([2000, 2001, 2002, 2005, 2006]).drop(index=9)
    results = fs.DirectSurvival.from_index(table, (1, 7), 0.5).fit()
    assert results.params.tolist() == pytest.approx(TRUTH, rel=1e-7)
    recruits = results.recruitment(age=1)["recruitment"]
    np.testing.assert_allclose(recruits, 100 * np.exp(np.sin(recruits.index)) * survival(1), 1e-7)
    assert results.stability_test().pvalue == 1


def test_a_years_density_is_the_area_weighted_mean_of_ratios_of_sums():
    rows = [
        ("a", 1, 10, 1.0, [40, 20, 9]),
        ("b", 1, 10, 3.0, [0, 0, 0]),
        ("c", 2, 30, 2.0, [10, 8, 2]),
        ("d", 2, 30, 0.5, [5, 0, 3]),
    ]
    columns = ["year", "haul", "stratum", "stratum_area", "swept_area", "age", "count"]
    table = [(2020, *row[:4], age + 1, n) for row in rows for age, n in enumerate(row[4])]
    results = fs.DirectSurvival.from_survey(pd.DataFrame(table, columns=columns), ages=(1, 3)).fit()
    density = 0.25 * np.array([40, 20, 9]) / 4 + 0.75 * np.array([15, 8, 5]) / 2.5
    classes = results.classes()
    np.testing.assert_allclose(classes["count"], density * 97 / density.sum())
    assert classes["lower"].tolist() == [1.5, 2.5, 3.5]


def test_classes_with_no_row_are_zeros():
    table = standing_stock().query("length < 45")
    padded = pd.concat([table, pd.DataFrame({"length": np.arange(45.0, 70), "count": 0})])
    fits = [fs.DirectSurvival.from_survey(t, GROWTH, (1, 6)).fit() for t in (table, padded)]
    np.testing.assert_allclose(fits[0].params, fits[1].params)
    assert fits[0].classes()["upper"].max() > 5.8


@pytest.mark.parametrize("options", [{}, {"spawning": 0.3}, {"interval": (1, np.inf)}])
def test_every_fish_is_used_or_counted(options):
    table = pd.concat([standing_stock(), pd.DataFrame({"length": [84.0, 90], "count": [7, 5]})])
    results = fs.DirectSurvival.from_survey(table, GROWTH, **{"interval": (1, 6)} | options).fit()
    assert sum(results.fish.values()) == pytest.approx(table["count"].sum())
    assert results.fish.get("at_linf", 0) == (0 if "interval" in options else 12)
    assert np.isfinite(results.params).all()


@pytest.mark.parametrize("linf", [8.5, 850])
def test_lengths_in_another_unit_than_linf_are_refused(linf):
    table = standing_stock().query("length > 10")
    with pytest.raises(fs.InputError, match="same unit"):
        fs.DirectSurvival.from_survey(table, fs.VonBertalanffy(linf, 0.172), (1, 6))


def test_the_default_interval_starts_past_the_mode_and_ends_before_linf():
    table = standing_stock(lambda t: survival(t) * min(t / 1.5, 1) ** 4)
    results = fs.DirectSurvival.from_survey(table, GROWTH).fit()
    assert 1.9 < results.interval[0] < 2.3
    fish = table.set_index("length")["count"].loc[GROWTH.length(results.interval[0]) - 0.5 : 75]
    end = fish.index[fish.cumsum() >= 0.99 * fish.sum()][0] + 1
    assert GROWTH.length(results.interval[1]) == pytest.approx(end)
    long_lived = fs.DirectSurvival.from_survey(standing_stock(lambda t: np.exp(-0.2 * t)), GROWTH)
    assert GROWTH.length(long_lived.interval[1]) == pytest.approx(76)
    assert results.params.tolist() == pytest.approx(TRUTH, rel=1e-6)
    assert "interval is the default" in str(results.summary())


def test_a_plus_group_stays_out_of_an_index():
    table = index_table(range(2000, 2006))
    table["index"] *= np.where(table["age"] == 7, 5, 1)
    for ages, labels in (((1, 7), table["age"].replace(7, "7+")), (None, table["age"])):
        results = fs.DirectSurvival.from_index(table.assign(age=labels), ages, 0.5).fit()
        assert results.params.tolist() == pytest.approx(TRUTH, rel=1e-6)


@pytest.mark.parametrize("form", ["proportions", "counts", "long", "file"])
def test_a_key_gives_whole_ages(form, tmp_path):
    ages, lengths = np.arange(1, 7), np.arange(0.0, 100)
    mean = GROWTH.length(ages + 0.5)
    by_age = np.diff(stats.norm.cdf(np.append(lengths, 100)[:, None], mean, 0.1 * mean), axis=0)
    numbers = pd.DataFrame(1e4 * by_age * survival(ages + 0.5), lengths, ages)
    numbers = numbers.rename_axis(index="length", columns="age")
    table = numbers.sum(axis=1).rename("count").reset_index()
    key = {"proportions": numbers.div(numbers.sum(axis=1), axis=0), "counts": numbers}.get(form)
    key = numbers.stack().rename("count").reset_index() if key is None else key
    if form == "file":
        numbers.to_csv(key := tmp_path / "key.csv")
    results = fs.DirectSurvival.from_survey(table, key=key, ages=(1, 6)).fit()
    assert results.params.tolist() == pytest.approx(TRUTH, rel=1e-6)
    with pytest.raises(fs.InputError, match="lengths at age"):
        fs.DirectSurvival.from_survey(table, key=numbers / numbers.sum(), ages=(1, 6))


def test_a_year_with_no_fish_is_a_gap_and_says_so():
    table = index_table(range(2000, 2006))
    table.loc[table["year"] == 2003, "index"] = 0
    with pytest.warns(fs.FitWarning, match="2003"):
        results = fs.DirectSurvival.from_index(table, (1, 7), 0.5).fit()
    assert results.params.tolist() == pytest.approx(TRUTH, rel=1e-6)
