import numpy as np
import pytest
from scipy import integrate, optimize, stats

import fishstat as fs

LAW = fs.WeibullSurvival(0.3, 0.7, 0.8, 1.5)
AGES = np.array([0.5, 1, 2, 3.5, 5])
PROCESSES = {
    "binomial": fs.BinomialProcess(LAW, 1000),
    "poisson": fs.PoissonProcess(LAW, 1000),
    "clumped": fs.PoissonProcess(LAW, 1000, lambda t: 1 + 3 * np.exp(-t), start=0.2),
    "lognormal": fs.LognormalProcess(LAW, 1000, 0.15),
}
every_process = pytest.mark.parametrize("process", PROCESSES.values(), ids=PROCESSES)


def test_covariances_are_the_papers():
    young, old = np.minimum.outer(AGES, AGES), np.maximum.outer(AGES, AGES)
    S1, S2 = LAW.sf(young), LAW.sf(old)
    assert PROCESSES["binomial"].cov(AGES) == pytest.approx(1000 * (1 - S1) * S2)
    assert PROCESSES["poisson"].cov(AGES) == pytest.approx(1000 * (1 - S1))
    assert fs.PoissonProcess(LAW, 1000, 2.5).cov(AGES) == pytest.approx(2500 * (1 - S1))
    assert PROCESSES["lognormal"].cov(AGES) == pytest.approx(
        1e6 * S1 * S2 * np.expm1(0.0225 * young)
    )
    clumped = integrate.quad(lambda t: (1 + 3 * np.exp(-t)) * LAW.pdf(t), 0.2, 5, points=[1.5])[0]
    assert PROCESSES["clumped"].var(5) == pytest.approx(1000 * clumped / LAW.sf(0.2), rel=1e-9)


@every_process
def test_paths_and_catches_match_their_moments(process):
    stock, catch = process.simulate_catch(AGES, 100_000, seed=1)
    spread = np.sqrt(process.var(AGES))
    assert np.abs((stock.mean(axis=0) - process.mean(AGES)) / spread).max() < 4 / 100_000**0.5
    assert np.abs((np.cov(stock.T) - process.cov(AGES)) / np.outer(spread, spread)).max() < 0.02
    assert catch.mean(axis=0) == pytest.approx(process.catch_mean(AGES[:-1], AGES[1:]), rel=0.01)
    assert catch.var(axis=0) == pytest.approx(process.catch_var(AGES[:-1], AGES[1:]), rel=0.03)
    assert not catch[:, 0].any()
    high = stock[:, 1] > process.mean(1)
    given = process.catch_mean(1, 2, given_stock=stock[high, 1].mean())
    assert catch[high, 1].mean() == pytest.approx(given, rel=0.01)
    assert np.array_equal(process.simulate(AGES, seed=2), process.simulate(AGES, seed=2))


@every_process
def test_conditional_laws_describe_the_paths(process):
    earlier, later = process.simulate([1, 3], 20_000, seed=3).T
    law = process.conditional(3, 1, earlier)
    z = (later - law.mean()) / law.std()
    assert (z.mean(), z.var()) == pytest.approx((0, 1), abs=0.03)
    assert np.mean(later <= law.ppf(0.9)) == pytest.approx(law.cdf(law.ppf(0.9)).mean(), abs=0.01)
    assert law.cdf(law.ppf(0.9)) == pytest.approx(0.9, abs=0.02)


def test_constant_rates_give_baranovs_equation():
    process = fs.BinomialProcess(fs.ConstantSurvival(0.2, F=0.5), 1000)
    expected = 0.5 / 0.7 * 400 * (1 - np.exp(-0.7 * 2))
    assert process.catch_mean(1, 3, given_stock=400) == pytest.approx(expected)


@every_process
def test_tridiagonal_likelihood_is_the_dense_one(process):
    ages = np.sort(np.random.default_rng(5).uniform(0.3, 8, 60))
    counts = process.simulate(ages, seed=5)[0]
    dense = stats.multivariate_normal(process.mean(ages), process.cov(ages)).logpdf(counts)
    assert process.loglike(ages, counts) == pytest.approx(dense, rel=1e-9)
    assert process.precision(ages) @ process.cov(ages) == pytest.approx(np.eye(60), abs=1e-8)


def test_long_series_is_a_product_of_conditional_normals():
    process, ages = PROCESSES["binomial"], np.linspace(0, 6, 20_001)
    counts = process.simulate(ages, seed=6)[0]
    survival = LAW.sf(ages[1:]) / LAW.sf(ages[:-1])
    spread = np.sqrt(1000 * LAW.sf(ages[1:]) * (1 - survival))
    expected = stats.norm.logpdf(counts[1:], counts[:-1] * survival, spread).sum()
    assert process.loglike(ages[1:], counts[1:]) == pytest.approx(expected, rel=1e-9)


TRUTH = fs.WeibullSurvival(0.6, 0.6, 0.8, 0)
FITS = {
    "binomial": (fs.BinomialProcess(TRUTH, 1e6, start=1), {"process": "binomial"}),
    "poisson": (fs.PoissonProcess(TRUTH, 1e6, 40, start=1), {"process": "poisson"}),
    "gaussian": (fs.LognormalProcess(TRUTH, 1e6, 0.03, start=1), {}),
    "exact": (fs.LognormalProcess(TRUTH, 1e6, 0.1, start=1), {"exact": True}),
}
COUNTED = np.linspace(1, 9, 17)


@pytest.mark.parametrize(("process", "options"), FITS.values(), ids=FITS)
def test_fit_finds_the_maximum(process, options):
    model = fs.CohortCounts(COUNTED, process.simulate(COUNTED, seed=1)[0], **options)
    results = model.fit()
    peer = optimize.minimize(
        lambda x: -model.loglike(np.exp(x)), np.log(results.params) + 0.01, method="Nelder-Mead"
    )
    assert results.converged
    assert results.llf >= -peer.fun - 1e-8
    assert np.abs((results.params - np.exp(peer.x)) / results.bse).max() < 0.05
    assert "Mean Z per year" in str(results.summary())
    if not options.get("exact"):
        assert results.llf == pytest.approx(results.process.loglike(COUNTED[1:], model.endog))


@pytest.mark.filterwarnings("ignore::fishstat.FitWarning")
@pytest.mark.parametrize(("process", "options"), FITS.values(), ids=FITS)
def test_limits_cover_the_truth(process, options):
    covered = 0
    for counts in process.simulate(COUNTED, 60, seed=2):
        lower, upper = fs.CohortCounts(COUNTED, counts, **options).fit().conf_int(0.2).loc["alpha"]
        covered += lower < 0.8 < upper
    assert stats.binomtest(int(covered), 60, 0.8).pvalue > 0.01


def test_exact_fit_of_constant_mortality_has_a_closed_form():
    counts = FITS["exact"][0].simulate(COUNTED, seed=3)[0]
    results = fs.CohortCounts(COUNTED, counts, exact=True).fit(alpha=1)
    falls = -np.diff(np.log(counts))
    assert results.params.tolist() == pytest.approx(
        [2 * falls.mean() - falls.var(), 1, np.sqrt(2 * falls.var())], rel=1e-5
    )
    assert results.bse["alpha"] == 0


def test_a_process_that_does_not_suit_the_counts_warns():
    counts = fs.LognormalProcess(TRUTH, 1e6, 0.2, start=1).simulate(np.arange(1, 12), seed=1)[0]
    with pytest.warns(fs.FitWarning, match="independent fish"):
        fs.CohortCounts(np.arange(1, 12), np.sort(counts)[::-1], "binomial").fit()
    with pytest.warns(fs.FitWarning, match="exact=True"):
        fs.CohortCounts(np.arange(1, 12), counts).fit(alpha=0.8)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fs.CohortCounts([1, 2, 3], [90, 50, 20]).fit(), "too few"),
        (lambda: fs.CohortCounts([1, 3, 2], [90, 50, 20]), "must rise"),
        (lambda: fs.CohortCounts([1, 2, 3], [20, 50, 90]), "no mortality"),
        (lambda: fs.CohortCounts([1, 2, 3], [90, 95, 20], "binomial"), "cannot rise"),
        (lambda: PROCESSES["binomial"].loglike([0, 1], [1000, 700]), "no variance"),
        (lambda: PROCESSES["clumped"].mean(0.1), "starts at age"),
        (lambda: fs.BinomialProcess(LAW, 10.5).simulate([1]), "whole fish"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(fs.InputError, match=message):
        call()
