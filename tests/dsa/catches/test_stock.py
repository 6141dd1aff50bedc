import json

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import fishstat as fs
from fishstat.base._errors import collect_warnings
from fishstat.base._storage import plain
from fishstat.dsa._catches._stock import stock_size

GIVEN = {"Z0": 1.2, "alpha": 0.8, "M": 0.4, "ages": (1, 6)}
YEARS, AGES, BORN = np.arange(2000, 2015), np.arange(8), np.arange(1993, 2015)
RECRUITS = pd.Series(1e6 * np.random.default_rng(0).lognormal(0, 0.5, BORN.size), BORN)


def population(Z=1.2, recruits=RECRUITS):
    """Numbers and catches by year and age, for a cohort's Z, fished from age 0.7."""
    born = np.subtract.outer(YEARS, AGES) - BORN[0]
    Z, N0 = (np.broadcast_to(values, BORN.shape)[born] for values in (Z, recruits))
    life = fs.WeibullSurvival(M=0.4, Z=Z, alpha=0.8, tc=0.7)
    catch = N0 * (1 - 0.4 / Z) * (life.sf(np.maximum(AGES, 0.7)) - life.sf(AGES + 1))
    labels = pd.Index(YEARS, name="year"), pd.Index(AGES, name="age")
    return pd.DataFrame(N0 * life.sf(AGES), *labels), pd.DataFrame(catch, *labels)


def assess(catch, **changes):
    with collect_warnings():
        return stock_size(catch, **GIVEN | changes)


def noisy(catch, rng, cv=0.15):
    return catch * rng.lognormal(-(cv**2) / 2, cv, catch.shape)


def test_noise_free_stock_is_recovered():
    numbers, catch = population()
    stock = assess(catch, Z0=1.0)
    assert stock.numbers.to_numpy() == pytest.approx(numbers.loc[:, 1:6].to_numpy())
    assert stock.total["estimate"].to_numpy() == pytest.approx(numbers.loc[:, 1:6].sum(axis=1))
    assert list(stock.cohorts.index) == list(range(1994, 2014))
    assert stock.cohorts["k_star"].to_numpy() == pytest.approx(1.2)
    assert stock.cohorts["mean_f"].to_numpy() == pytest.approx(0.8 * (7**0.8 - 1) / 6)
    assert stock.cohorts.loc[2000:, "tc"].to_numpy() == pytest.approx(0.7)
    assert stock.cohorts.loc[2000:, "N0"].to_numpy() == pytest.approx(RECRUITS.loc[2000:2013])
    assert stock.cohorts.loc[:1999, "tc"].isna().all()
    assert stock.cohorts.loc[2013, "status"] == "borrowed k*: few classes"
    assert stock.warnings == []
    given = assess(catch, tc=0.7).cohorts["N0"]
    assert given.to_numpy() == pytest.approx(RECRUITS[given.index])


def test_tables_obey_the_survival_and_catch_equations():
    stock = assess(noisy(population()[1], np.random.default_rng(1)))
    N, F, Z = (
        t.to_numpy() for t in (stock.numbers, stock.fishing_mortality, stock.total_mortality)
    )
    assert N[1:, 1:] == pytest.approx((N * np.exp(-Z))[:-1, :-1])
    fitted = stock.fitted.pivot(index="year", columns="age", values="fitted")
    assert fitted.to_numpy() == pytest.approx(N * F / Z * -np.expm1(-Z))


def test_a_cohort_agrees_with_its_own_fit():
    catch = noisy(population()[1], np.random.default_rng(2))
    diagonal = [catch.loc[2003 + age, age] for age in AGES[:7]]
    alone = fs.CohortCatch(AGES[:7], AGES[1:], diagonal, Z0=1.2, alpha=0.8, M=0.4, tp=1).fit()
    expected = [*alone.params, alone.first_capture_age(), alone.initial_size(), alone.rsquared]
    row = assess(catch).cohorts.loc[2003, ["Np", "k_star", "tc", "N0", "rsquared"]]
    assert row.tolist() == pytest.approx(expected)


def test_intervals_cover_with_noise_varying_fishing_and_an_uncertain_m():
    rng, own, borrowed, totals = np.random.default_rng(3), [], [], []
    for _ in range(100):
        numbers, catch = population(0.4 + 0.8 * rng.lognormal(0, 0.2, BORN.size))
        stock = assess(noisy(catch, rng), M=rng.normal(0.4, 0.04), cov=np.diag([0, 0, 0.04**2]))
        truth, table = numbers[1].set_axis(YEARS - 1), stock.cohorts.loc[1999:]
        inside = (table["Np_lower"] < truth) & (truth < table["Np_upper"])
        own.append(inside.loc[:2010].mean())
        borrowed.append(inside.loc[2011:].mean())
        total = numbers.loc[:, 1:6].sum(axis=1)
        totals.append(((stock.total["lower"] < total) & (total < stock.total["upper"])).mean())
    for covered in (own, borrowed, totals):
        assert 0.91 < np.mean(covered) < 0.985


def test_baseline_errors_match_refits():
    catch = population()[1]
    move = np.array([-0.02, 0.01, -0.005])
    cohort = assess(catch, cov=np.outer(move, move)).cohorts.loc[2004]
    above, below = (
        assess(catch, **dict(zip(GIVEN, [1.2, 0.8, 0.4] + side * move, strict=False)))
        for side in (1, -1)
    )
    for name in ("Np", "k_star", "tc", "N0"):
        se = abs(np.log(above.cohorts.loc[2004, name] / below.cohorts.loc[2004, name])) / 2
        assert np.log(cohort[f"{name}_upper"] / cohort[name]) == pytest.approx(1.96 * se, rel=0.03)


def test_one_year_with_a_plus_group_is_a_pseudo_cohort(reference):
    case = reference("dsa")["noise_free_catch"]
    catch = pd.DataFrame({"age": [*"012345", "6+"], "catch": case["catch"]})
    stock = assess(catch, Z0=1.0, M=0.45, ages=(1, 9))
    assert stock.cohorts.iloc[0][list(case["expected"])].to_dict() == pytest.approx(
        case["expected"]
    )
    assert (stock.ages, stock.cohorts["classes"].item()) == ((1, 5), 6)
    assert "constant recruitment" in " ".join(stock.notes)
    assert "cut to 1 to 6" in " ".join(stock.notes)


def test_short_series_and_forced_pseudo_cohorts():
    numbers, catch = population(recruits=1e6)
    for stock in (assess(catch, cohorts=False), assess(catch.loc[:2001])):
        assert stock.pseudo_cohort
        assert stock.numbers.loc[2001].to_numpy() == pytest.approx(numbers.loc[2001, 1:6])
    assert "all the years of catches, not the current F" in " ".join(stock.summary().split())
    forced = assess(catch.loc[:2001], cohorts=True)
    assert set(forced.cohorts["status"]) == {"survey's k*: few classes"}
    assert forced.cohorts["Np_upper"].isna().all()
    assert forced.warnings


def test_plus_group_gaps_and_zeros_are_kept_out_of_cohorts():
    numbers, catch = population()
    catch[6] *= 3
    catch = catch.loc[:, :6].drop(index=2007).rename(columns={6: "6+"})
    catch.loc[2014, 1] = 0
    stock = assess(catch)
    expected = numbers.loc[:, 1:5].copy()
    expected.loc[2014, 1] = np.nan
    assert stock.numbers.to_numpy() == pytest.approx(expected.to_numpy(), nan_ok=True)
    assert np.isnan(stock.total.loc[2014, "estimate"])


def test_a_cohort_without_fishing_borrows_and_is_flagged():
    catch = population()[1]
    for age in AGES:
        catch.loc[2003 + age, age] = 1e4 * 1.1**age
    with pytest.warns(fs.FitWarning) as caught:
        stock = stock_size(catch, **GIVEN)
    assert "cohort 2003 fall no faster than natural" in str(caught[0].message)
    assert stock.cohorts.loc[2003, "status"] == "borrowed k*: no fishing left"
    assert stock.cohorts.loc[2003, "k_star"] == pytest.approx(1)


def test_no_fishing_anywhere_gives_no_numbers():
    stock = assess(population()[1], Z0=1.0, M=1.5)
    assert stock.numbers.isna().all(axis=None)
    assert "leaves no fishing" in stock.warnings[0]
    assert "no estimate" in stock.summary()
    plt.close(stock.plot())


def test_stock_prints_stores_and_plots():
    stock = assess(noisy(population()[1], np.random.default_rng(4)))
    stored = json.loads(json.dumps(plain(stock), allow_nan=False))
    assert stored["cohorts"][0]["cohort"] == 1994
    assert "borrowed k*" in stock.summary()
    figure = stock.plot()
    assert figure.axes[1].lines[0].get_ydata() == pytest.approx(stock.total["estimate"])
    plt.close(figure)


def test_plaice_is_near_the_ices_assessment_and_its_misfit_is_named(shared_data):
    path = shared_data / "flr" / "ple4_catch.csv"
    M = 0.1 * 6 / (8.705**0.5824 - 2.705**0.5824)
    stock = assess(path, Z0=1.505, alpha=0.5824, M=M, ages=(2, 8))
    assert stock.cohorts["Np"].notna().all()
    ratio = stock.numbers[2] / fs.read_at_age(path, "stock_n")[2]
    assert ratio.between(1 / 1.5, 1.5).all()
    assert any("Age 2 may not be fully fished" in message for message in stock.warnings)
