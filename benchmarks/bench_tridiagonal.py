"""The Gaussian likelihood of a cohort: beside SciPy's dense one, and as the ages multiply."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import stats

import fishstat as fs
from benchmarks.timing import Row, best_time

PROCESS = fs.LognormalProcess(fs.WeibullSurvival(0.3, 0.5, 0.8, 1), 1e6, 0.05)


def cohort(count: int) -> tuple[np.ndarray, np.ndarray]:
    ages = np.linspace(0.1, 8, count)
    return ages, PROCESS.simulate(ages, seed=1)[0]


def likelihood(count: int) -> Callable[[], float]:
    ages, counts = cohort(count)
    return lambda: PROCESS.loglike(ages, counts)


def rows() -> Iterator[Row]:
    ages, counts = cohort(1000)
    mean, cov = PROCESS.mean(ages), PROCESS.cov(ages)

    def dense() -> float:
        factored = stats.Covariance.from_cholesky(np.linalg.cholesky(cov))
        return stats.multivariate_normal(mean, factored).logpdf(counts)

    ours = likelihood(1000)
    np.testing.assert_allclose(ours(), dense(), rtol=1e-9)
    yield Row(
        "Likelihood of a cohort at 1,000 ages",
        "SciPy's dense normal by Cholesky",
        best_time(ours),
        best_time(dense),
    )
    yield Row(
        "Likelihood of a cohort at 1,000,000 ages",
        "10 times that at 100,000 ages",
        best_time(likelihood(1_000_000)),
        10 * best_time(likelihood(100_000)),
        at_most=1.5,
    )
