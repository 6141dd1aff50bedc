import math

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import integrate, optimize

import fishstat as fs

GROWTH = fs.VonBertalanffy(85, 0.172, -0.177, 0.0048, 3.12)
LAW = fs.WeibullSurvival(0.3, 0.7, 0.8, 1.5)
CURVES = {
    "beverton_holt": lambda S, a, b: a * S / (1 + b * S),
    "ricker": lambda S, a, b: a * S * np.exp(-b * S),
}


def per_recruit(F, function, breaks=()):
    def integrand(t):
        hazard = 0.3 * (t**0.8 - 0.5**0.8) + F * max(t**0.8 - 1.5**0.8, 0)
        return (
            function(t) * 0.0048 * (85 * -np.expm1(-0.172 * (t + 0.177))) ** 3.12 / np.exp(hazard)
        )

    points = [1.5, 10, 40, *breaks]
    return integrate.quad(integrand, 0.5, 700, points=points, epsabs=0, epsrel=1e-11, limit=200)[0]


def pairs(curve, seed=1):
    rng = np.random.default_rng(seed)
    stock = rng.uniform(2e4, 9e5, 50)
    return stock, CURVES[curve](stock, 0.002, 4e-6) * rng.lognormal(0, 0.2, 50)


def logistic(t):
    return 1 / (1 + 19 ** ((3 - t) / 0.4))


@pytest.mark.parametrize(
    ("maturity", "share"),
    [
        (2.3, lambda t: t >= 2.3),
        ((3, 3.4), logistic),
        (logistic, logistic),
        (lambda t: 1.0 if t >= 2.3 else 0.0, lambda t: t >= 2.3),
        (lambda t: np.interp(t, [2.3, 3.17], [0, 1]), lambda t: np.interp(t, [2.3, 3.17], [0, 1])),
        (pd.Series([0.2, 1, 0.5], [2, 4, 3]), lambda t: [0, 0, 0.2, 0.5, 1][min(int(t), 4)]),
    ],
)
def test_every_form_of_maturity_agrees_with_quadrature(maturity, share):
    points = LAW.spawning_reference_points(GROWTH, maturity, tr=0.5, spr=(0.3, 0.355))

    def spawners(F):
        return per_recruit(F, share, [2, 2.3, 3, 3.17, 4])

    assert points["spawning_biomass_per_recruit"] == pytest.approx(spawners(0.4), rel=1e-8)
    assert points["spawning_potential_ratio"] == pytest.approx(spawners(0.4) / spawners(0))
    assert spawners(points["f_spr30_coefficient"]) / spawners(0) == pytest.approx(0.3, rel=1e-8)
    assert spawners(points["f_spr35.5_coefficient"]) / spawners(0) == pytest.approx(0.355)


@pytest.mark.parametrize("curve", CURVES)
def test_f_med_and_f_msy_agree_with_direct_search(curve):
    stock, recruits = pairs(curve)
    fitted = fs.StockRecruit(stock, recruits, curve).fit()
    a, b = fitted.params[["a", "b"]]
    points = LAW.spawning_reference_points(
        GROWTH, 3, tr=0.5, stock_recruit=(stock, recruits), curve=curve
    )

    def spawners(F):
        return per_recruit(F, lambda t: t >= 3, [3])

    def sustained(F):
        ratio = spawners(F)
        R = optimize.brentq(lambda R: CURVES[curve](R * ratio, a, b) - R, 1e-6, 1e5, xtol=1e-13)
        return R * per_recruit(F, lambda t: F * 0.8 * t**-0.2 * (t >= 1.5))

    assert 1 / spawners(points["f_med_coefficient"]) == pytest.approx(np.median(recruits / stock))
    best = optimize.minimize_scalar(
        lambda F: -sustained(F), bounds=(0.01, 0.35), options={"xatol": 1e-8}
    )
    assert points["f_msy_coefficient"] == pytest.approx(best.x, rel=1e-5)
    at_msy = LAW.with_fishing([best.x, 5]).equilibrium(GROWTH, 3, fitted, tr=0.5)
    assert at_msy["yield"] == pytest.approx([-best.fun, 0])


@pytest.mark.filterwarnings("ignore:.*NaN where")
@pytest.mark.parametrize(("factor", "message"), [(1e-3, "less than once"), (1e3, "hundreds")])
def test_mixed_units_warn(factor, message):
    stock, recruits = pairs("beverton_holt")
    with pytest.warns(fs.FitWarning, match=message):
        LAW.spawning_reference_points(GROWTH, 3, stock_recruit=(stock, factor * recruits))


def test_ricker_fit_is_the_usual_regression():
    stock, recruits = pairs("ricker")
    results = fs.StockRecruit(stock, recruits, "ricker").fit()
    line = sm.OLS(np.log(recruits / stock), sm.add_constant(-stock)).fit()
    assert [np.log(results.params["a"]), results.params["b"]] == pytest.approx(line.params)
    assert results.bse["b"] == pytest.approx(line.bse[1])
    assert results.llf == pytest.approx(line.llf)
    assert results.conf_int().loc["a"].to_numpy() == pytest.approx(np.exp(line.conf_int()[0]))


def test_beverton_holt_fit_agrees_with_scipy():
    stock, recruits = pairs("beverton_holt")
    results = fs.StockRecruit(stock, recruits).fit()
    params, cov = optimize.curve_fit(
        lambda S, a, b: np.log(CURVES["beverton_holt"](S, a, b)),
        stock,
        np.log(recruits),
        [0.002, 4e-6],
    )
    assert results.params.iloc[:2].to_numpy() == pytest.approx(params, rel=1e-4)
    assert results.bse.iloc[:2].to_numpy() == pytest.approx(np.sqrt(np.diag(cov)), rel=1e-3)
    assert "beverton_holt" in str(results.summary())


def test_curves_on_a_boundary_say_so():
    stock = np.array([1e5, 3e5, 2e5, 5e5, 4e5])
    with pytest.warns(fs.FitWarning, match="no F_MSY"):
        straight = fs.StockRecruit(stock, [100, 330, 190, 540, 410]).fit()
    with pytest.warns(fs.FitWarning, match="equals F_max"):
        flat = fs.StockRecruit(stock, [320, 290, 330, 280, 310]).fit()

    def f_msy(fitted):
        return LAW.spawning_reference_points(GROWTH, 3, stock_recruit=fitted)["f_msy_coefficient"]

    with pytest.warns(fs.FitWarning, match="yield has no maximum"):
        assert np.isnan(f_msy(straight))
    with pytest.warns(fs.FitWarning, match="no equilibrium"):
        assert np.isnan(LAW.equilibrium(GROWTH, 3, straight)["yield"])
    assert f_msy(flat) == pytest.approx(LAW.f_max(GROWTH), rel=1e-4)


def test_isopleths_hold_the_yield_of_each_fishery():
    table = LAW.yield_isopleths(GROWTH, 0.5, F=[0, 0.4, 1], tc=[1, 1.5])
    expected = per_recruit(0.4, lambda t: 0.4 * 0.8 * t**-0.2 * (t >= 1.5))
    assert table.loc[1.5, 0.4] == pytest.approx(expected, rel=1e-8)
    assert (table[0] == 0).all()


@pytest.mark.parametrize(
    ("maturity", "message"),
    [
        ([0, 0.5, 1], "Series"),
        ({1: 20, 2: 100}, "percents"),
        (lambda t: t, "from 0 to 1"),
        ({1: 0, 2: 0}, "mature"),
    ],
)
def test_bad_maturity_is_refused(maturity, message):
    with pytest.raises(fs.InputError, match=message):
        LAW.spawning_reference_points(GROWTH, maturity)


@pytest.mark.parametrize("curve", CURVES)
def test_hessian_holds_when_b_is_tiny(curve):
    stock, recruits = pairs(curve)
    fit = fs.StockRecruit(stock, recruits, curve).fit()
    a, b, sigma = fit.params
    errors = np.log(recruits / CURVES[curve](stock, a, b))
    by_b, bend = (stock, 0) if curve == "ricker" else (stock / (1 + b * stock), 1)
    expected = [[-50 / a**2, by_b.sum() / a], [by_b.sum() / a, (bend * errors - 1) @ by_b**2]]
    assert fit.model.hessian(fit.params)[:2, :2] * sigma**2 == pytest.approx(np.array(expected))


def test_a_named_curve_is_never_swapped_for_the_fitted_one():
    ricker = fs.StockRecruit(*pairs("ricker"), "ricker").fit()
    with pytest.raises(fs.InputError, match="is a 'ricker' curve, but curve is 'beverton_holt'"):
        LAW.spawning_reference_points(GROWTH, 3, stock_recruit=ricker, curve="beverton_holt")
    with pytest.raises(fs.InputError, match="is a 'ricker' curve"):
        LAW.equilibrium(GROWTH, 3, ricker, curve="beverton_holt")


def test_row_numbers_are_not_taken_for_ages():
    table = pd.DataFrame({"year": [1, 1, 2, 2], "age": [4, 5, 4, 5], "mat": [0.5, 1, 0.5, 1]})
    last = table[table["year"] == 2]
    for shares in (last["mat"], pd.Series([0.5, 1])):
        with pytest.raises(fs.InputError, match="may be row numbers"):
            LAW.spawning_reference_points(GROWTH, shares)
    by_age = LAW.spawning_reference_points(GROWTH, last.set_index("age")["mat"], tr=0.5)
    expected = per_recruit(0.4, lambda t: 0.5 * (t >= 4) + 0.5 * (t >= 5), [4, 5])
    assert by_age["spawning_biomass_per_recruit"] == pytest.approx(expected)


def test_lengths_given_as_ages_warn():
    with pytest.warns(fs.FitWarning, match="maturity is by age in years"):
        LAW.spawning_reference_points(GROWTH, (35, 42))
    with pytest.warns(fs.FitWarning, match="tc is an age in years"):
        LAW.with_fishing(0.4, tc=27).reference_points(GROWTH)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("M", "k"), [(0.04, 0.06), (0.05, 0.5)])
def test_long_lived_fish_may_mature_late(M, k):
    growth = fs.VonBertalanffy(40, k, 0, 0.02, 3)
    points = fs.ConstantSurvival(M, F=M, tc=28).spawning_reference_points(growth, 28)

    def spawners(Z):
        return integrate.quad(lambda t: growth.weight(28 + t) * np.exp(-Z * t), 0, np.inf)[0]

    assert points["spawning_potential_ratio"] == pytest.approx(spawners(2 * M) / spawners(M))


def test_points_that_no_fishing_reaches_are_nan_and_warn():
    with pytest.warns(fs.FitWarning, match="f_spr30_coefficient: NaN where no F"):
        points = fs.ConstantSurvival(0.2, tc=12).spawning_reference_points(GROWTH, 2, spr=0.3)
    assert np.isnan(points["f_spr30_coefficient"])


def test_an_ogive_that_overflows_is_told_how_to_stop():
    for exp in (np.exp, math.exp):
        with pytest.raises(fs.InputError, match="cap the age"):
            LAW.spawning_reference_points(GROWTH, lambda t, exp=exp: exp(9 * t) / (9 + exp(9 * t)))


@pytest.mark.filterwarnings("ignore::fishstat.FitWarning")
@pytest.mark.parametrize("seed", range(5))
def test_the_hockey_stick_has_the_best_of_all_break_points(seed):
    random = np.random.default_rng(seed)
    stock = random.uniform(10, 100, 25)
    recruits = 3 * np.minimum(stock, 45) * random.lognormal(0, 0.3, 25)
    grid = np.linspace(stock.min(), stock.max(), 20001)
    logs = np.log(recruits / np.minimum(stock, grid[:, None]))
    best = logs.var(axis=1).argmin()
    fit = fs.StockRecruit(stock, recruits, "hockey_stick").fit()
    assert fit.params.tolist() == pytest.approx(
        [np.exp(logs[best].mean()), grid[best], logs[best].std()], 2e-4
    )


@pytest.mark.parametrize(
    ("power", "words"), [(-0.2, "lowest that was seen"), (1.2, "straight line")]
)
def test_a_break_point_outside_the_data_is_doubted(power, words):
    stock = np.arange(10.0, 30)
    with pytest.warns(fs.FitWarning) as heard:
        fit = fs.StockRecruit(stock, stock**power, "hockey_stick").fit()
    assert words in str(heard[0].message)
    assert fit.params["b"] == pytest.approx(10 if power < 0 else 29)


@pytest.mark.filterwarnings("ignore::fishstat.FitWarning")
@pytest.mark.parametrize("slope", [0.0004, 0.01])
def test_f_msy_of_a_hockey_stick_is_f_max_unless_the_stock_collapses_first(slope):
    growth = fs.VonBertalanffy(linf=85, k=0.172, t0=-0.177, a=0.0048, b=3.12)
    stock, law = np.linspace(1e5, 2e6, 20), fs.ConstantSurvival(0.2, F=0.3, tc=1)
    curve = fs.StockRecruit(stock, slope * np.minimum(stock, 8.5e5), "hockey_stick").fit()
    grid = np.linspace(0.01, 0.6, 1181)
    landed = law.with_fishing(grid).equilibrium(growth, 3, curve, tr=1)["yield"]
    points = law.spawning_reference_points(growth, 3, tr=1, stock_recruit=curve)
    assert points["f_msy_coefficient"] == pytest.approx(grid[landed.argmax()], abs=6e-4)
    assert (points["f_msy_coefficient"] < 0.99 * law.f_max(growth, tr=1)) == (slope < 0.001)
