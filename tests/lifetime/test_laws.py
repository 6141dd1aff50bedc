import itertools
import pickle

import mpmath
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import fishstat as fs

GROWTH = fs.VonBertalanffy(85, 0.172, -0.177, 0.0048, 3.12)

# Each law from three numbers near 1, and its rate as the paper writes it.
LAWS = {
    "constant": (lambda a, b, c: fs.ConstantSurvival(a), lambda t, a, b, c: a),
    "stepwise": (
        lambda a, b, c: fs.StepwiseSurvival([0, 1, 2, 3], [a, b, 0, c]),
        lambda t, a, b, c: [a, b, 0, c][min(int(t), 3)],
    ),
    "power": (
        lambda a, b, c: fs.PowerSurvival(a / 5, b, c - 1),
        lambda t, a, b, c: a / 5 + b * t ** (c - 1),
    ),
    "hyperbolic": (
        lambda a, b, c: fs.HyperbolicSurvival(a, b / 20),
        lambda t, a, b, c: a / (1 + b / 20 * t),
    ),
    "beverton": (fs.BevertonSurvival, lambda t, a, b, c: a + b / (c + t)),
    "beverton_holt": (
        fs.BevertonHoltSurvival,
        lambda t, a, b, c: b / (1 - (1 - b / a) * np.exp(-c * t)),
    ),
    "chen_watanabe": (
        lambda a, b, c: fs.BevertonHoltSurvival(a, b),
        lambda t, a, b, c: b / (1 - (1 - b / a) * np.exp(-b * t)),
    ),
    "sparholt": (fs.SparholtSurvival, lambda t, a, b, c: b + (a - b) * np.exp(-c * t)),
    "frechet": (
        lambda a, b, c: fs.FrechetSurvival(a, 1 + b),
        lambda t, a, b, c: (1 + b) * a * t ** (-2 - b) / np.expm1(min(a * t ** (-1 - b), 700)),
    ),
    "gumbel": (
        lambda a, b, c: fs.GumbelSurvival(4 * a, 2 * b),
        lambda t, a, b, c: np.exp((t - 4 * a) / (2 * b)) / (2 * b),
    ),
    "weibull": (
        lambda a, b, c: fs.WeibullSurvival(a, a, b, 0),
        lambda t, a, b, c: a * b * t ** (b - 1),
    ),
    "sum": (
        lambda a, b, c: fs.WeibullSurvival(a, a, b, 0) + fs.HyperbolicSurvival(c, 2),
        lambda t, a, b, c: a * b * t ** (b - 1) + c / (1 + 2 * t),
    ),
    "custom": (
        lambda a, b, c: fs.CustomSurvival(lambda t: a * t**-0.3 + b * (t > 2) + c / (1 + t)),
        lambda t, a, b, c: a * t**-0.3 + b * (t > 2) + c / (1 + t),
    ),
}
every_law = pytest.mark.parametrize("name", LAWS)
near_one = st.tuples(*[st.floats(0.3, 2.5)] * 3)


def integral(function, low, high):
    """Gauss's rule in log age, on short panels that end at every kink."""
    steps = np.exp([*np.arange(-200, -6, 2.0), *np.arange(-6, 6, 0.125), *np.arange(6, 150, 2.0)])
    edges = np.log(
        np.unique(np.clip([low, high, 1, 1.3, 2, 3, *steps], low + 1e-90, min(high, 1e65)))
    )
    nodes, weights = np.polynomial.legendre.leggauss(16)
    half = np.diff(edges)[:, None] / 2
    ages = np.exp(edges[:-1, None] + half * (1 + nodes))
    return np.sum(function(ages) * ages * half * weights)


@every_law
@settings(max_examples=8)
@given(numbers=near_one, age=st.floats(0.05, 6))
def test_closed_forms_agree_with_quadrature_of_the_rate(name, numbers, age):
    make, natural = LAWS[name]
    law = make(*numbers)
    law = law.with_fishing(0.7 * law.M, 1.3)

    def rate(t):
        return natural(t, *numbers) * (1.7 if t >= 1.3 else 1)

    edges = np.unique(np.clip([0, 1, 1.3, 2, 3, age], 0, age))
    parts = [integrate.quad(rate, a, b, epsrel=1e-11)[0] for a, b in itertools.pairwise(edges)]
    assert law.cumulative_hazard(age) == pytest.approx(sum(parts), rel=1e-8)
    assert law.hazard(age) == pytest.approx(rate(age))
    q = np.array([0, 1e-9, 0.2, 0.9, 1 - 1e-9, 1])
    assert law.cdf(law.ppf(q)) == pytest.approx(q, rel=1e-9, abs=1e-20)


@every_law
@settings(max_examples=4)
@given(numbers=near_one)
def test_reference_points_agree_with_their_definitions(name, numbers):
    unfished = LAWS[name][0](*numbers)
    law = unfished.with_fishing(0.7 * unfished.M, 1.3)
    points = law.reference_points(GROWTH, tr=0.5)

    def caught(F):
        fished = law.with_fishing(F)
        deaths = integral(lambda t: GROWTH.weight(t) * fished.pdf(t), 1.3, np.inf)
        return F / fished.Z * deaths / law.sf(0.5)

    def squared(t):
        return law.pdf(t) * np.minimum(law.hazard(t), 1e300)

    expected = {
        "life_expectancy": integral(law.sf, 0, np.inf),
        "mean_residual_life_at_half_tc": integral(law.sf, 0.65, np.inf) / law.sf(0.65),
        "overall_fishing_mortality": 0.7 / 1.7 * integral(squared, 1.3, np.inf),
        "yield_per_recruit": caught(law.F),
        "biomass_per_recruit": integral(lambda t: GROWTH.weight(t) * law.sf(t), 0.5, np.inf)
        / law.sf(0.5),
    }
    if law._onset > 0.6:
        expected["overall_total_mortality"] = integral(squared, 0, np.inf)
    for key, value in expected.items():
        assert points[key] == pytest.approx(value, rel=1e-7), key

    def slope(F):
        return (caught(F * 1.0001) - caught(F * 0.9999)) / (2e-4 * F)

    at_zero = slope(1e-9 * law.M)
    assert slope(points["f_01_coefficient"]) / at_zero == pytest.approx(0.1, rel=1e-5)
    if points["f_max_coefficient"]:
        assert slope(points["f_max_coefficient"]) / at_zero == pytest.approx(0, abs=1e-6)
    ages = np.append(np.linspace(0, 40, 4001), points["critical_age"])
    biomass = GROWTH.weight(ages) * law.sf(ages)
    assert biomass[-1] >= biomass.max() * (1 - 1e-10)


def test_constant_and_custom_laws_reproduce_the_reference_values(reference):
    for case in reference("lifetime")["cases"]:
        M, Z, alpha, tc, tr, *growth = case["input"].values()
        laws = {fs.PowerSurvival(0, M * alpha, alpha - 1): alpha}
        laws[fs.CustomSurvival(lambda t, M=M, alpha=alpha: M * alpha * t ** (alpha - 1))] = 1 / M
        laws |= {fs.ConstantSurvival(M): 1} if alpha == 1 else {}
        for law, unit in laws.items():
            fished = law.with_fishing((Z - M) * unit, tc)
            points = fished.reference_points(fs.VonBertalanffy(*growth), tr=tr)
            for key, value in case["expected"].items():
                scale = unit if key.endswith("coefficient") else 1
                wanted = None if value is None else pytest.approx(float(value) * scale, rel=1e-7)
                assert points[key] == wanted, (law, key)


@every_law
def test_simulated_lifetimes_follow_the_law(name):
    law = LAWS[name][0](1.5, 0.4, 0.8).with_fishing(0.5, 1)
    assert stats.kstest(law.rvs(3000, seed=4), law.cdf).pvalue > 0.01
    assert law.sf([0, np.inf]).tolist() == [1, 0]


def test_extreme_value_laws_are_scipys():
    ages = np.array([0.3, 1, 7])
    frechet = stats.invweibull(1.7, scale=2 ** (1 / 1.7))
    assert fs.FrechetSurvival(2, 1.7).sf(ages) == pytest.approx(frechet.sf(ages))
    assert fs.FrechetSurvival(2, 1.7).life_expectancy() == pytest.approx(frechet.mean(), rel=1e-9)
    gumbel = stats.gumbel_l(5, 2)
    assert fs.GumbelSurvival(5, 2).sf(ages) == pytest.approx(gumbel.sf(ages) / gumbel.sf(0))


def test_heavy_tails_are_infinite_or_refused():
    assert fs.HyperbolicSurvival([1, 1.1], 1).life_expectancy() == pytest.approx([np.inf, 10])
    assert fs.HyperbolicSurvival(0.5, 1, F=1).life_expectancy() == pytest.approx(2)
    with pytest.raises(fs.InputError, match="ConstantSurvival"):
        fs.HyperbolicSurvival(0.5, 1, F=1).f_01(GROWTH)
    with pytest.warns(fs.FitWarning, match="understated"):
        fs.HyperbolicSurvival(1.01, 1).life_expectancy()


def test_general_laws_broadcast_and_pickle():
    many = fs.SparholtSurvival(np.linspace(1, 3, 300), 0.2, 1.5, F=0.4, tc=2)
    points = pickle.loads(pickle.dumps(many)).reference_points(GROWTH)
    for key, value in (
        fs.SparholtSurvival(3, 0.2, 1.5, F=0.4, tc=2).reference_points(GROWTH).items()
    ):
        assert points[key][-1] == pytest.approx(value, rel=1e-8), key


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: fs.PowerSurvival(0.2, 1, -1), "Caddy"),
        (lambda: fs.BevertonSurvival(0.2, 1, 0), "Caddy"),
        (lambda: fs.CustomSurvival(lambda t: 0.2 + 1 / t), "Caddy"),
        (lambda: fs.SparholtSurvival(2, 0, 1), "never die"),
        (lambda: fs.CustomSurvival(lambda t: np.exp(1 - 0.5 * t)), "never die"),
        (lambda: fs.CustomSurvival(lambda t: 1 / (1 + t) ** 1.5), "never die"),
        (lambda: fs.StepwiseSurvival([0, 1], [0.5, 0]), "plus class"),
        (lambda: fs.StepwiseSurvival([1, 2], [0.5, 0.2]), "rise from 0"),
        (lambda: fs.CustomSurvival(lambda t: 1 - t), "0 or more"),
        (lambda: fs.ConstantSurvival(0.2, F=1) + fs.ConstantSurvival(0.1), "unfished"),
    ],
)
def test_inadmissible_laws_are_refused_with_the_reason(make, reason):
    with pytest.raises(fs.InputError, match=reason):
        make()


@pytest.mark.parametrize("age", [40, 62, 65, 100, 150])
def test_residual_life_long_after_all_have_died(age):
    with mpmath.workdps(50):
        x = mpmath.exp(mpmath.mpf(age - 15) / 3)
        expected = float(3 * mpmath.exp(x) * mpmath.e1(x))
    assert fs.GumbelSurvival(15, 3).mean_residual_life(age) / expected == pytest.approx(1, rel=1e-6)


def test_frechet_recruits_at_birth_draw_no_numpy_warning():
    law = fs.FrechetSurvival(16, 2.7)
    expected = integrate.quad(lambda t: GROWTH.weight(t) * -np.expm1(-16 * t**-2.7), 0, np.inf)[0]
    assert law.biomass_per_recruit(GROWTH) == pytest.approx(expected)


def test_an_overall_rate_beyond_the_quadrature_warns():
    with pytest.warns(fs.FitWarning, match="understated"):
        fs.PowerSurvival(0.2, 0.5, -0.499).overall_total_mortality()


def test_series_in_different_orders_are_not_paired():
    low, high = pd.Series({"cod": 0.2, "hake": 0.5}), pd.Series({"hake": 1.0, "cod": 0.6})
    for make in (
        lambda: fs.WeibullSurvival(low, high, 1, 1),
        lambda: fs.SparholtSurvival(high, low, 1),
        lambda: fs.ConstantSurvival(low, F=high),
        lambda: fs.natural_mortality_coefficient(low, high, "life_expectancy"),
    ):
        with pytest.raises(fs.InputError, match="different pandas indexes"):
            make()


def test_seeds_are_whole_numbers_of_any_type():
    law = fs.ConstantSurvival(0.5)
    assert law.rvs(seed=1.0) == 2 * np.random.default_rng(1).standard_exponential()
    with pytest.raises(fs.InputError, match="seed must be a whole number"):
        fs.BinomialProcess(law, 10).simulate([1], seed=-1)


def test_a_stepwise_law_shows_its_rates():
    assert "1 from age 0, 0.2 from age 2" in repr(fs.StepwiseSurvival([0, 2], [1, 0.2]))


def test_fishing_adds_exactly_nothing_before_it_starts():
    unfished, ages = fs.PowerSurvival(0.2, 2, 1.125), np.array([0, 1e-9, 1.3])
    assert unfished.with_fishing(1.54, 1.3).cdf(ages).tolist() == unfished.cdf(ages).tolist()
