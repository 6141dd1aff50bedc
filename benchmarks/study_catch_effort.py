"""Bias and cover of q and M in simulated fisheries: `python -m benchmarks.study_catch_effort`."""

import warnings

import numpy as np
import pandas as pd
from scipy import special

import fishstat as fs
from fishstat.base._resampling import parallel_map

Q, M = 3e-5, 0.2


def fishery(seed: int, wobble: float = 0.0) -> pd.DataFrame:
    """Four cohorts over 24 months, a tenth of the catch aged; q varies by month by `wobble`."""
    rng, start = np.random.default_rng(seed), 2000 + np.arange(24) / 12
    effort = 1000 + 800 * np.sin(2 * np.pi * start)
    fishing = Q * effort * np.exp(wobble * rng.standard_normal(24))
    deaths = fishing + M / 12
    caught = fishing / deaths * -np.expm1(-deaths) * np.exp(deaths - deaths.cumsum())
    rows = {"start": start, "end": start + 1 / 12, "effort": effort}
    table = pd.concat(
        pd.DataFrame(rows | {"cohort": 1995 + i, "catch": 10 * rng.poisson(1e5 * (i + 1) * caught)})
        for i in range(4)
    )
    return table.assign(catch_var=10 * table["catch"]).reset_index(drop=True)


def lobsters(seed: int) -> tuple[pd.DataFrame, pd.DataFrame, dict[str, float]]:
    """Length samples, aged fish and the truth, for two sexes in four zones with seasonal q."""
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
            fish = rng.poisson(2000 * at_age((month + 0.5) / 12))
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


def one_run(task: tuple[int, float]) -> list[float]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fs.FitWarning)
        fit = fs.CatchEffortMortality(fishery(*task)).fit()
    table = fit.params_table()
    covered = (table["lower"] < [Q, M]) & (table["upper"] > [Q, M])
    return [*(fit.params / [Q, M] - 1), *covered, fit.goodness_of_fit().pvalue < 0.05]


def study(runs: int, wobble: float = 0.0) -> pd.Series:
    outcomes = parallel_map(one_run, [(seed, wobble) for seed in range(runs)])
    return pd.DataFrame(
        outcomes, columns=["bias q", "bias M", "cover q", "cover M", "rejected"]
    ).mean()


if __name__ == "__main__":
    print(pd.DataFrame({wobble: study(400, wobble) for wobble in (0.0, 0.05)}).T.round(3))
