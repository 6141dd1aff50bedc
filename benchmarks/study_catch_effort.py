"""Bias and cover of q and M in simulated fisheries.

`python -m benchmarks.study_catch_effort [CASE ...]` runs the named rows of `CASES`, or all.
"""

import sys
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import special

import fishstat as fs
from fishstat.base._resampling import parallel_map

Q, M = 3e-5, 0.2


def expected_catches(q: object = Q) -> pd.DataFrame:
    """Four cohorts over 24 months by the catch equation, with one q or one a month."""
    start = 2000 + np.arange(24) / 12
    effort = 1000 + 800 * np.sin(2 * np.pi * start)
    fishing = q * effort
    deaths = fishing + M / 12
    caught = fishing / deaths * -np.expm1(-deaths) * np.exp(deaths - deaths.cumsum())
    rows = {"start": start, "end": start + 1 / 12, "effort": effort}
    cohorts = [rows | {"cohort": 1995 + i, "catch": 1e6 * (i + 1) * caught} for i in range(4)]
    return pd.concat(map(pd.DataFrame, cohorts), ignore_index=True)


def fishery(seed: int, wobble: float = 0.0) -> pd.DataFrame:
    """Those catches with a tenth of the fish aged; q varies by month by `wobble`."""
    rng = np.random.default_rng(seed)
    table = expected_catches(Q * np.exp(wobble * rng.standard_normal(24)))
    catch = 10 * rng.poisson(table["catch"] / 10)
    return table.assign(catch=catch, catch_var=10 * catch)


def yearly(seed: int, wobble: float = 0.0, creep: float = 0.0) -> pd.DataFrame:
    """15 years of ages 2 to 7 with errors of 15%; q varies by `wobble` and rises by `creep`."""
    rng, years = np.random.default_rng(seed), np.arange(15)
    effort = rng.uniform(0.1, 0.5, 15) / Q
    fishing = Q * effort * np.exp(wobble * rng.standard_normal(15) + creep * (years - 7))
    alive, rows = 1e6 * np.exp(-0.5 * np.arange(6)), []
    for year, deaths in enumerate(fishing + M):
        catch = alive * fishing[year] / deaths * -np.expm1(-deaths) * rng.lognormal(0, 0.15, 6)
        rows += [(2000 + year, 2 + age, effort[year], catch[age]) for age in range(6)]
        alive = np.append(1e6 * rng.lognormal(0, 0.6), alive[:-1] * np.exp(-deaths))
    return pd.DataFrame(rows, columns=["year", "age", "effort", "catch"])


def landings(seed: int, likeness: float = 0.03) -> pd.DataFrame:
    """Those catches aged in 6 landings a month, within which ages have correlation `likeness`."""
    rng, rows = np.random.default_rng(seed), []
    for (start, end, effort), month in expected_catches().groupby(["start", "end", "effort"]):
        ages, total = int(start + 1e-6) - month["cohort"], month["catch"].sum()
        for landing, landed in enumerate(rng.integers(150, 900, 6)):
            mix = rng.dirichlet(month["catch"] / total * (1 / likeness - 1))
            common = start, end, effort, rng.poisson(total) if not landing else np.nan
            counts = rng.multinomial(100, mix)
            rows += [(*common, landing, landed, *fish) for fish in zip(ages, counts, strict=True)]
    names = ["start", "end", "effort", "total", "landing", "landed", "age", "count"]
    return pd.DataFrame(rows, columns=names)


def lobsters(
    seed: int, aged_each: int = 2000
) -> tuple[pd.DataFrame, pd.DataFrame, dict[str, float]]:
    """Length samples, aged fish and the truth, for two sexes in four zones with seasonal q.

    About `aged_each` fish are aged for each age, sex and month.
    """
    rng, edges = np.random.default_rng(seed), np.arange(40.0, 181, 5)
    truth = {"q[F]": 3e-5, "q_sin1[F]": 0.3, "q_cos1[F]": 0.0, "M[F]": 0.15}
    truth |= {"q[M]": 4e-5, "q_sin1[M]": 0.0, "q_cos1[M]": -0.4, "M[M]": 0.25}
    truth |= {"zone[A]": -0.2, "zone[B]": 0.1, "zone[C]": 0.3}
    samples, aged, ages = [], [], np.arange(3, 7)

    def at_age(season: float) -> np.ndarray:
        mean = 200 * -np.expm1(-0.16 * (ages + season))
        return np.diff(special.ndtr((edges[:, None] - mean) / 5), axis=0)

    for sex in "FM":
        for month in range(12):
            fish = rng.poisson(aged_each * at_age((month + 0.5) / 12))
            cells = {"length": np.repeat(edges[:-1], 4), "age": np.tile(ages, len(fish))}
            aged.append(pd.DataFrame(cells | {"count": fish.ravel(), "sex": sex, "month": month}))
    for zone, effect in zip("ABCD", (0.8, 1.1, 1.3, 0.8), strict=True):
        alive = {sex: 2e6 * np.exp(-0.3 * ages) for sex in "FM"}
        for step in range(24):
            effort, season, rows = rng.choice([200, 2500]), (step % 12 + 0.5) / 12, []
            for sex in "FM":
                if step == 12:
                    alive[sex] = np.append(8e5, alive[sex][:-1])
                wave = truth[f"q_sin1[{sex}]"] * np.sin(2 * np.pi * season)
                wave += truth[f"q_cos1[{sex}]"] * np.cos(2 * np.pi * season)
                fishing = truth[f"q[{sex}]"] * (1 + wave) * effect * effort
                deaths = fishing + truth[f"M[{sex}]"] / 12
                mean = at_age(season) @ alive[sex] * fishing / deaths * -np.expm1(-deaths)
                alive[sex] = alive[sex] * np.exp(-deaths)
                rows.append(
                    pd.DataFrame({"sex": sex, "length": edges[:-1], "count": rng.poisson(mean)})
                )
            unit = pd.concat(rows).assign(zone=zone, month=step % 12, effort=effort)
            unit["start"], unit["end"] = 2000 + step / 12, 2000 + (step + 1) / 12
            unit["total"] = unit["count"].sum()
            unit["count"] = rng.multivariate_hypergeometric(unit["count"].to_numpy(), 3000)
            samples.append(unit)
    return pd.concat(samples, ignore_index=True), pd.concat(aged, ignore_index=True), truth


def _constant(table: object) -> tuple[fs.CatchEffortResults, pd.Series]:
    return fs.CatchEffortMortality(table).fit(), pd.Series({"q": Q, "M": M})


def _lobster(seed: int, aged_each: int) -> tuple[fs.CatchEffortResults, pd.Series]:
    samples, aged, truth = lobsters(seed, aged_each)
    raised = fs.raise_lengths(samples, fs.age_length_key(aged, by=["sex", "month"]))
    return fs.CatchEffortMortality.rock_lobster(raised).fit(), pd.Series(truth)


def _pooled(seed: int) -> pd.DataFrame:
    return landings(seed).drop(columns=["landing", "landed"])


# Each case's number of runs, and its fit and truth for a seed.
CASES: dict[str, tuple[int, Callable[[int], tuple[fs.CatchEffortResults, pd.Series]]]] = {
    "plain": (400, lambda seed: _constant(fishery(seed))),
    "wobble": (400, lambda seed: _constant(fishery(seed, 0.05))),
    "no-variance": (400, lambda seed: _constant(fishery(seed).drop(columns="catch_var"))),
    "yearly": (300, lambda seed: _constant(yearly(seed))),
    "yearly-wobble": (300, lambda seed: _constant(yearly(seed, wobble=0.15))),
    "yearly-creep": (300, lambda seed: _constant(yearly(seed, creep=0.03))),
    "landings": (300, lambda seed: _constant(fs.raise_ages(landings(seed)))),
    "landings-ignored": (300, lambda seed: _constant(fs.raise_ages(_pooled(seed)))),
    "lobster": (50, lambda seed: _lobster(seed, 2000)),
    "lobster-small-key": (50, lambda seed: _lobster(seed, 60)),
}


def one_run(task: tuple[str, int]) -> dict[str, float]:
    """Bias and cover are means over the sexes; "cover all" is over every parameter."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fs.FitWarning)
        fit, truth = CASES[task[0]][1](task[1])
    table = fit.params_table().loc[truth.index]
    covered = (table["lower"] < truth) & (table["upper"] > truth)
    row = {"cover all": covered.mean(), "rejected": fit.goodness_of_fit().pvalue < 0.05}
    for name in "qM":
        own = truth.index.str.fullmatch(rf"{name}(\[.*)?")
        row[f"bias {name}"] = (table["estimate"][own] / truth[own]).mean() - 1
        row[f"cover {name}"] = covered[own].mean()
    return row


def study(case: str, runs: int | None = None) -> pd.Series:
    tasks = [(case, seed) for seed in range(runs or CASES[case][0])]
    return pd.DataFrame(parallel_map(one_run, tasks)).mean()


if __name__ == "__main__":
    print(
        pd.DataFrame({case: study(case) for case in sys.argv[1:] or CASES}).T.round(3).to_string()
    )
