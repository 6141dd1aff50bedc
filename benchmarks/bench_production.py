"""The production model beside the same model written plainly with NumPy and SciPy."""

from collections.abc import Iterator

import numpy as np
from scipy import optimize

import fishstat as fs
from benchmarks.study_production import simulate
from benchmarks.timing import Row, best_time

PEER_REPLICATES = 10
STOCKS = 10


def mean_biomasses(r: float, K: float, catch: np.ndarray) -> np.ndarray | None:
    """Schaefer's model in closed form, with each year's F solved from its catch."""
    biomass, means = K, []

    def mean(F: float) -> float:
        return K / r * np.log1p(r * biomass / K * np.expm1(r - F) / (r - F))

    for taken in catch:
        if 10 * mean(10) < taken:
            return None
        F = optimize.brentq(lambda F, taken=taken: F * mean(F) - taken, 0, 10, xtol=1e-12)
        means.append(mean(F))
        biomass *= np.exp(r - F - r / K * means[-1])
    return np.array(means)


def plain_fit(catch: np.ndarray, index: np.ndarray, start: np.ndarray) -> np.ndarray:
    """r and K from one start, with q and sigma in closed form."""

    def residuals(logs: np.ndarray) -> np.ndarray:
        means = mean_biomasses(*np.exp(logs), catch)
        if means is None:
            return np.full(catch.size, 10.0)
        errors = np.log(index / means)
        return errors - errors.mean()

    return np.exp(optimize.least_squares(residuals, np.log(start), method="lm").x)


def fit_times(seed: int) -> tuple[float, float]:
    """Our time and the peer's on one simulated stock. The peer is given a single, good start."""
    catch, index, _ = simulate(seed)
    guess = np.array([0.5, 10 * catch.max()])
    best = fs.ProductionModel(catch, index).fit().params[["r", "K"]]
    np.testing.assert_allclose(plain_fit(catch, index, guess), best, rtol=1e-4)
    return (
        best_time(lambda: fs.ProductionModel(catch, index).fit().msy),
        best_time(lambda: plain_fit(catch, index, guess)),
    )


def rows() -> Iterator[Row]:
    ours, alone = np.mean([fit_times(seed) for seed in range(1, STOCKS + 1)], axis=0)
    work = f"Production fit to 30 years, from five starts (mean of {STOCKS} stocks)"
    yield Row(work, "NumPy and SciPy, one start", ours, alone, at_least=30)
    catch, index, _ = simulate(1)
    fit = fs.ProductionModel(catch, index).fit()
    best = fit.params[["r", "K"]].to_numpy()
    fitted, errors = fit.fittedvalues.to_numpy(), fit.resid.to_numpy()

    def peer() -> None:
        rng = np.random.default_rng(1)
        for _ in range(PEER_REPLICATES):
            plain_fit(catch, fitted * np.exp(rng.choice(errors, errors.size)), best)

    yield Row(
        "1,000 production bootstraps",
        f"NumPy and SciPy ({PEER_REPLICATES} timed)",
        best_time(lambda: fit.bootstrap(1000, seed=1)),
        best_time(peer, 3) * 1000 / PEER_REPLICATES,
        at_least=100,
    )
    two, one = (best_time(lambda n=n: fit.bootstrap(20_000, 1, n)) for n in (2, 1))
    yield Row("20,000 production bootstraps on two threads", "one thread", two, one, at_least=1.7)
