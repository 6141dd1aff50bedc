import itertools

import mpmath
import numpy as np
import pytest
from scipy import integrate, optimize, stats

import fishstat as fs

HAKE = fs.VonBertalanffy(85, 0.172, -0.177, 0.0048, 3.12)


def law_and_growth(case):
    given = case["input"]
    law = fs.WeibullSurvival(*(given[name] for name in ("M", "Z", "alpha", "tc")))
    return law, fs.VonBertalanffy(*(given[name] for name in ("linf", "k", "t0", "a", "b")))


@pytest.mark.parametrize("number", range(5))
def test_reference_values(reference, number):
    case = reference("lifetime")["cases"][number]
    law, growth = law_and_growth(case)
    points = law.reference_points(growth, tr=case["input"]["tr"])
    assert list(points) == list(case["expected"])
    for name, expected in case["expected"].items():
        wanted = None if expected is None else pytest.approx(float(expected), rel=1e-9)
        assert points[name] == wanted, name


def over_hazard(function, M, Z, alpha, tc, start, kinks=()):
    """Integrate function(t) times survival from start, in the variable log t."""

    def hazard(t):
        return M * t**alpha + (Z - M) * max(t**alpha - tc**alpha, 0)

    def integrand(v):
        t = np.exp(v)
        return function(t) * np.exp(hazard(start) - hazard(t)) * t

    steps = np.geomspace(1e-13, 400, 40)
    ages = [((start**alpha + step / c) ** (1 / alpha)) for step in steps for c in (M, Z)]
    ages += [(tc**alpha + step / Z) ** (1 / alpha) for step in steps[-12:]]
    edges = np.log(sorted(t for t in {*ages, tc, start, 1e-14, *kinks} if t >= start and t > 0))
    parts = [integrate.fixed_quad(np.vectorize(integrand), a, b, n=24)[0] for a, b in pairs(edges)]
    return sum(parts)


def pairs(edges):
    return itertools.pairwise(edges)


@pytest.mark.parametrize("alpha", [0.05, 0.3, 0.5, 1, 2.5, 10])
@pytest.mark.parametrize(
    ("tc", "tr", "t0"), [(0, 0, -0.2), (1, 2, -0.2), (0.2, 0, 0.5), (2, 0.1, 0.5), (1.5, 0, 0)]
)
def test_edge_cases_agree_with_quadrature(alpha, tc, tr, t0):
    M = 1.2 / 3**alpha
    Z = 2.5 * M
    growth = fs.VonBertalanffy(85, 0.3, t0, 0.0048, 3.12)
    law = fs.WeibullSurvival(M, Z, alpha, tc)
    points = law.reference_points(growth, tr=tr)
    kinks = [t0 + step for step in (0, 0.01, 0.1, 0.5, 2, 5, 20, 100)]

    def weight(t):
        return 0.0048 * (85 * -np.expm1(-0.3 * max(t - t0, 0))) ** 3.12

    def integral(function, start=tr, total=Z):
        return over_hazard(function, M, total, alpha, tc, start, kinks)

    def fished(t):
        return alpha * t ** (alpha - 1) * (t >= tc)

    def yield_at(F):
        return F * integral(lambda t: weight(t) * fished(t), total=M + F)

    expected = {
        "life_expectancy": integral(lambda t: 1, 0),
        "mean_residual_life_at_half_tc": integral(lambda t: 1, tc / 2),
        "biomass_per_recruit": integral(weight),
        "yield_per_recruit": yield_at(Z - M),
        "weight_at_death_per_recruit": yield_at(Z - M)
        + integral(lambda t: weight(t) * M * alpha * t ** (alpha - 1)),
    }
    if tc > 0:
        expected["overall_fishing_mortality"] = (Z - M) * Z * integral(lambda t: fished(t) ** 2, 0)
    for name, value in expected.items():
        assert points[name] == pytest.approx(value, rel=1e-8), name

    def slope(F):
        def terms(t):
            return weight(t) * fished(t) * (1 - F * (t**alpha - max(tc, tr) ** alpha))

        return integral(terms, total=M + F)

    assert slope(points["f_01_coefficient"]) / slope(0) == pytest.approx(0.1, rel=1e-7)
    if points["f_max_coefficient"] is None:
        assert slope(300 * M) > 0
    else:
        assert slope(points["f_max_coefficient"]) / slope(0) == pytest.approx(0, abs=1e-8)


def test_critical_age_is_the_highest_peak():
    rng = np.random.default_rng(1)
    ages = np.concatenate([[0], np.geomspace(1e-4, 200, 20_000)])
    for t0 in (-2, -0.3, 0, 0.4):
        growth = fs.VonBertalanffy(50, 0.4, t0, 0.01, 3)
        M, alpha = rng.uniform(0.05, 3, 60), np.exp(rng.uniform(-3, 2.3, 60))
        law = fs.WeibullSurvival(M, M * rng.uniform(1, 6, 60), alpha, rng.uniform(0, 4, 60))
        found = law.critical_age(growth)
        on_grid = (law.sf(ages[:, None]) * growth.weight(ages)[:, None]).max(axis=0)
        assert np.all(law.sf(found) * growth.weight(found) >= on_grid * (1 - 1e-12))


def test_alpha_one_is_beverton_and_holt():
    M, tc, tr, k, t0 = 0.2, 2.0, 1.0, 0.25, -0.3
    growth = fs.VonBertalanffy(60, k, t0, 0.01, 3)

    def classical(F):
        terms = (
            u * np.exp(-n * k * (tc - t0)) / (F + M + n * k) for n, u in enumerate([1, -3, 3, -1])
        )
        return F * 0.01 * 60**3 * np.exp(-M * (tc - tr)) * sum(terms)

    def slope(F):
        return classical(F + 1e-20j).imag * 1e20

    law = fs.WeibullSurvival(M, 0.7, 1, tc)
    assert law.yield_per_recruit(growth, tr) == pytest.approx(classical(0.5), rel=1e-9)
    assert law.f_max(growth, tr) == pytest.approx(optimize.brentq(slope, 0.01, 5), rel=1e-9)
    f_01 = optimize.brentq(lambda F: slope(F) - 0.1 * slope(0), 0.01, 5)
    assert law.f_01(growth, tr) == pytest.approx(f_01, rel=1e-9)


def test_arrays_broadcast_like_scalars():
    M, alpha = np.linspace(0.2, 1.1, 30)[:, None], np.linspace(0.45, 1.6, 11)
    points = fs.WeibullSurvival(M, 1.1, alpha, 3).reference_points(HAKE, tr=0.5)
    assert np.isnan(points["f_max_coefficient"]).any()
    for i, j in [(0, 0), (7, 3), (29, 10)]:
        single = fs.WeibullSurvival(M[i, 0], 1.1, alpha[j], 3).reference_points(HAKE, tr=0.5)
        for name, value in single.items():
            wanted = np.nan if value is None else value
            assert points[name][i, j] == pytest.approx(wanted, rel=1e-8, nan_ok=True), name


def test_unfished_law_is_scipys_weibull():
    law, peer = (
        fs.WeibullSurvival(0.4, 0.4, 0.7, 0),
        stats.weibull_min(0.7, scale=0.4 ** (-1 / 0.7)),
    )
    ages = np.array([0.1, 1, 30, np.inf])
    for name in ("sf", "cdf"):
        assert getattr(law, name)(ages) == pytest.approx(getattr(peer, name)(ages))
    assert law.pdf(ages) == pytest.approx([*peer.pdf(ages[:3]), 0])
    assert law.ppf([0, 0.3, 1]) == pytest.approx(peer.ppf([0, 0.3, 1]))
    assert law.yield_per_recruit(HAKE) == law.overall_fishing_mortality() == 0


def test_draws_follow_the_law():
    law = fs.WeibullSurvival(0.5, 1.2, 0.7, 1)
    assert stats.kstest(law.rvs(20_000, seed=3), law.cdf).pvalue > 0.01
    assert np.array_equal(law.rvs(5, seed=3), law.rvs(5, random_state=3))


def test_residual_life_at_an_age_where_survival_underflows():
    x = 1.2 * mpmath.mpf(400) ** 1.4
    expected = mpmath.exp(x) * mpmath.gammainc(1 / 1.4, x) / (1.4 * 1.2 ** (1 / 1.4))
    found = fs.WeibullSurvival(0.5, 1.2, 1.4, 1).mean_residual_life(400)
    assert found == pytest.approx(float(expected), rel=1e-10)


def test_mean_rates():
    law = fs.WeibullSurvival(0.5, 1.2, 0.7, 1)
    assert law.mean_rate(0.5, 4) == pytest.approx(np.log(law.sf(0.5) / law.sf(4)) / 3.5)
    assert law.mean_fishing_rate(2, 2) == pytest.approx(0.7 * 0.7 * 2**-0.3)


@pytest.mark.parametrize("alpha", [0.6, 1, 1.8])
def test_conversions_of_natural_mortality_keep_what_they_name(alpha):
    def unfished(conversion):
        M = fs.natural_mortality_coefficient(0.4, alpha, conversion, (2, 8))
        return fs.WeibullSurvival(M, M, alpha, 0)

    assert unfished("interval").mean_rate(2, 8) == pytest.approx(0.4)
    assert unfished("life_expectancy").life_expectancy() == pytest.approx(2.5)
    assert unfished("mean_rate").overall_total_mortality() == pytest.approx(0.4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fs.WeibullSurvival(0.5, 0.4, 1, 1), "below M"),
        (lambda: fs.WeibullSurvival([0.1, 0.2], [1, 2, 3], 1, 1), "broadcast"),
        (lambda: fs.WeibullSurvival(0.5, 1, 1, 1).ppf(90), "share"),
        (lambda: fs.WeibullSurvival([0.5, 0.6], 1, 1, 1).rvs(5), "shape"),
        (lambda: fs.WeibullSurvival(0.5, 1, 1, 1).f_01(fs.VonBertalanffy(50, 0.2)), "--lw-a"),
        (lambda: fs.natural_mortality_coefficient(0.4, 0.5, "mean_rate"), "above 0.5"),
        (lambda: fs.natural_mortality_coefficient(0.4, 0.8), "interval="),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(fs.InputError, match=message):
        call()
