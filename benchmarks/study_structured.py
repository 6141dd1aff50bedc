"""The solvers' order, and the limits of (mu + r) / k: `python -m benchmarks.study_structured`."""

from functools import partial

import numpy as np
import pandas as pd

import fishstat as fs
from fishstat.base._errors import collect_warnings
from fishstat.base._resampling import parallel_map

RUNS, RATIO = 500, 2.5
STEPS = [16, 32, 64, 128]
POPULATION = fs.StructuredPopulation(1.5, 1, 0.5, 0.6, 0.7, 0.3, 0.9, 0.5, supply=10, decay=1)


def by_length(step, **options):
    run = POPULATION.project(6, harvest=0.7, min_length=0.6, interval=1, step=step, **options)
    return run.table[["number", "biomass", "born", "landed"]].to_numpy()[1:]


def by_age(step):
    fish = fs.AgeStructuredPopulation(lambda age: 0.2 + 0.1 * age, {1.3: 4.0})
    run = fish.project(6, [1, 1], cannibalism=fs.EggCannibalism(0.3), interval=1, step=step)
    return run.table[["number", "recruited"]].to_numpy()[1:]


def convergence():
    """The largest relative error over six years, against a step of 1/2048."""
    problems = {
        "seasonal food": partial(by_length, food=lambda t: 3 + 1.5 * np.sin(2 * np.pi * t)),
        "grazed food, fast": partial(by_length, supply=[10, 20, 6]),
        "grazed food, slow": partial(by_length, supply=[10, 20, 6], fast_food=False),
        "ages, egg cannibalism": by_age,
    }
    rows = {}
    for name, run in problems.items():
        exact = run(1 / 2048)
        errors = [np.abs(run(1 / count) / exact - 1).max() for count in STEPS]
        order = -np.polyfit(np.log(STEPS), np.log(errors), 1)[0]
        rows[name] = [*(f"{error:.1e}" for error in errors), f"{order:.2f}"]
    return pd.DataFrame(rows, [*(f"1/{count}" for count in STEPS), "order"]).T


def draw(rng, size, linf_cv=0.0):
    """Fish of all ages from 10 long, of which the fit uses those from 20."""
    linf = 70 * (1 + linf_cv * rng.standard_normal(size))
    return np.floor(linf - (linf - 10) * np.exp(-rng.exponential(1 / RATIO, size)))


def single_fish(size, linf_cv, rng):
    return pd.DataFrame({"length": draw(rng, size, linf_cv)})


def hauls(count, rng):
    """Each haul has a size of its own, and favours long or short fish."""
    haul = np.repeat(np.arange(count), rng.lognormal(5.5, 0.8, count).astype(int))
    lengths = draw(rng, haul.size)
    kept = rng.random(haul.size) < 0.5 + rng.uniform(-0.5, 0.5, count)[haul] * (lengths - 40) / 30
    return pd.DataFrame({"year": 2020, "haul": haul, "length": lengths})[kept]


def one_fit(sample, linf, cov_type, seed):
    table = sample(np.random.default_rng(seed))
    with collect_warnings():
        fit = fs.StableLengths(table, linf=linf, min_length=20).fit(cov_type=cov_type)
    estimate, _, lower, upper = fit.params_table().loc["z_over_k"]
    return estimate / RATIO - 1, lower < RATIO < upper, bool(fit.warnings)


def coverage():
    cases = {
        "500 fish": (partial(single_fish, 500, 0), 70, "auto"),
        "5000 fish, linf estimated": (partial(single_fish, 5000, 0), None, "auto"),
        "500 fish, linf varies by 10%": (partial(single_fish, 500, 0.1), 70, "auto"),
        "5000 fish, linf varies by 10%, estimated": (partial(single_fish, 5000, 0.1), None, "auto"),
        "30 hauls": (partial(hauls, 30), 70, "auto"),
        "8 hauls": (partial(hauls, 8), 70, "auto"),
        "30 hauls, errors by fish": (partial(hauls, 30), 70, "fish"),
    }
    rows = {}
    for name, case in cases.items():
        bias, covered, warned = np.transpose(parallel_map(partial(one_fit, *case), range(RUNS)))
        rows[name] = [np.median(bias), covered.mean(), warned.mean()]
    return (100 * pd.DataFrame(rows, ["median bias %", "covered %", "warned %"]).T).round(1)


if __name__ == "__main__":
    print(convergence().to_string(), coverage().to_string(), sep="\n\n")
