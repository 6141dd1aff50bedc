"""Direct Survival Analysis: fits to exact ages, and the haul bootstrap."""

import sys
import tracemalloc
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import surpyval
from scipy import optimize, special

import fishstat as fs
from benchmarks.timing import Row, best_time

MEDITS = Path(__file__).parents[2] / "shared" / "data" / "medits"
PEER_REPLICATES = 100


def draw_ages(size: int) -> np.ndarray:
    top = -np.expm1(-1.2 * (6**0.7 - 1))
    return (1 - np.log1p(-np.random.default_rng(1).uniform(0, top, size)) / 1.2) ** (1 / 0.7)


def fit_ages(ages: np.ndarray):
    return fs.DirectSurvival(ages, (1, 6)).fit().params


def against_surpyval(size: int, target: float) -> Row:
    ages = draw_ages(size)

    def peer():
        return surpyval.Weibull.fit(ages, tl=1, tr=6).params

    scale, shape = peer()
    np.testing.assert_allclose(fit_ages(ages), [scale**-shape, shape], rtol=1e-3)
    times = best_time(lambda: fit_ages(ages)), best_time(peer)
    return Row(f"Fit to {size:,} exact ages", "surpyval", *times, at_least=target)


def million_rows() -> Iterator[Row]:
    ages, work = draw_ages(1_000_000), "Fit to 1,000,000 exact ages"
    times = best_time(lambda: fit_ages(ages)), best_time(lambda: np.log(ages))
    yield Row(work, "one numpy.log", *times, at_most=6)
    tracemalloc.start()
    fit_ages(ages)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    yield Row(
        f"{work}, extra memory", "one copy", peak / 1e6, ages.nbytes / 1e6, at_most=2, unit="MB"
    )


class PlainBootstrap:
    """The same likelihood in NumPy, on distinct classes, maximised by SciPy from the full fit."""

    def __init__(self, survey, growth, results) -> None:
        classes, tally = results.classes(), survey.tally
        self.start = np.array([np.log(results.mean_rate()["estimate"]), results.params["alpha"]])
        self.edges = np.union1d(classes["lower"], classes["upper"])
        columns = np.isin(tally.lower, np.round(growth.length(self.edges[:-1])))
        self.fish, self.area = (
            tally.counts.toarray()[:, columns],
            survey.hauls["swept_area"].to_numpy(),
        )
        self.years = list(survey.hauls.groupby("year").indices.values())
        self.cohort = np.unique(classes["cohort"], return_inverse=True)[1]

    def coefficient(self, x: np.ndarray) -> float:
        return np.exp(x[0]) * 3.6 / (5.5 ** x[1] - 1.9 ** x[1])

    def fit(self, hauls: list[np.ndarray]) -> np.ndarray:
        counts = np.concatenate([self.fish[rows].sum(0) / self.area[rows].sum() for rows in hauls])
        counts /= counts.sum()

        def objective(x: np.ndarray) -> float:
            tail = special.gammaincc(1 / x[1], self.coefficient(x) * self.edges ** x[1])
            mass = np.tile(-np.diff(tail), len(hauls))
            return -counts @ np.log(mass / np.bincount(self.cohort, mass)[self.cohort])

        bounds = [(-3, 2), (0.05, 6)]
        x = optimize.minimize(objective, self.start, method="L-BFGS-B", bounds=bounds).x
        return np.array([self.coefficient(x), x[1]])

    def run(self, replicates: int) -> np.ndarray:
        rng = np.random.default_rng(1)
        draws = (
            [rng.choice(rows, rows.size - 1) for rows in self.years] for _ in range(replicates)
        )
        return np.array([self.fit(hauls) for hauls in draws])


def bootstrap_rows() -> Iterator[Row]:
    survey = fs.read_medits(MEDITS / "TA.csv", MEDITS / "TC.csv", species="ARISFOL", sex="F")
    growth = fs.VonBertalanffy(72.5, 0.438, -0.1)
    with warnings.catch_warnings(action="ignore", category=fs.FitWarning):
        results = fs.DirectSurvival.from_survey(survey, growth, (1.9, 5.5)).fit()
    peer = PlainBootstrap(survey, growth, results)
    np.testing.assert_allclose(peer.fit(peer.years), results.params, rtol=1e-3)
    spread = results.bootstrap(1000, seed=1).bse["alpha"]
    np.testing.assert_allclose(peer.run(PEER_REPLICATES)[:, 1].std(), spread, rtol=0.25)
    yield Row(
        "1,000 haul bootstraps of the shrimp survey",
        f"SciPy loop ({PEER_REPLICATES} timed)",
        best_time(lambda: results.bootstrap(1000, seed=1)),
        best_time(lambda: peer.run(PEER_REPLICATES), 3) * 1000 / PEER_REPLICATES,
        at_least=50,
    )
    two, one = (best_time(lambda n=n: results.bootstrap(20_000, 1, n)) for n in (2, 1))
    yield Row("20,000 haul bootstraps on two threads", "one thread", two, one, at_least=1.7)


def rows() -> Iterator[Row]:
    yield against_surpyval(1000, 100)
    yield against_surpyval(100_000, 50)
    yield from million_rows()
    if MEDITS.is_dir():
        yield from bootstrap_rows()
    else:
        print(f"Skipped the bootstraps: no {MEDITS}", file=sys.stderr)
