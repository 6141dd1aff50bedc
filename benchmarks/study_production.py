"""Coverage of the 95% limits for MSY on simulated stocks.

python -m benchmarks.study_production [stocks a scenario] [workers]
"""

import sys
import warnings
from functools import partial

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp

import fishstat as fs
from benchmarks.study_survey import markdown
from fishstat.base._resampling import parallel_map

R, K = 0.4, 1000.0
SCENARIOS = {
    "Schaefer": {},
    "Fox": {"p": 0},
    "noisy index (sd 0.3)": {"sigma": 0.3},
    "15 years": {"years": 15},
    "unmodelled process error (sd 0.1)": {"process_sd": 0.1},
}


def one_year(biomass, F, r=R, size=K, p=1):
    """The end and the mean of a year, by numerical integration."""

    def slopes(_, state):
        share = state[0] / size
        growth = r * (-np.log(share) if p == 0 else (1 - share**p) / p)
        return [(growth - F) * state[0], state[0]]

    return solve_ivp(slopes, (0, 1), [biomass, 0], "DOP853", rtol=1e-11, atol=1e-11).y[:, -1]


def simulate(seed, p=1, sigma=0.15, years=30, process_sd=0.0):
    """Catch, index and true MSY of a stock that is fished down and partly recovers."""
    rng, fmsy = np.random.default_rng(seed), R / (1 + p)
    course = np.interp(np.linspace(0, 1, years), [0, 0.45, 0.7, 1], [0.2, 2, 0.5, 0.7])
    rates, biomass, means = fmsy * course * rng.lognormal(0, 0.1, years), K, []
    for F in rates:
        biomass, mean = one_year(biomass, F, p=p)
        biomass *= rng.lognormal(0, process_sd)
        means.append(mean)
    bmsy = K / np.e if p == 0 else K * (1 + p) ** (-1 / p)
    return rates * means, 0.01 * rng.lognormal(np.log(means), sigma), fmsy * bmsy


def one_stock(scenario, seed):
    catch, index, msy = simulate(seed, **scenario)
    with warnings.catch_warnings(action="ignore", category=fs.FitWarning):
        fit = fs.ProductionModel(catch, index, p=scenario.get("p", 1)).fit()
        if not fit.identified:
            return {"refused": True}
        limits = {
            method: fit.reference_points(method=method).loc["msy", ["lower", "upper"]].tolist()
            for method in ("profile", "delta")
        }
        limits["bootstrap"] = fit.bootstrap(400, seed).conf_int().loc["msy"].tolist()
    covered = {name: lower <= msy <= upper for name, (lower, upper) in limits.items()}
    return covered | {"MSY bias": fit.msy / msy - 1, "refused": False}


def study(names, stocks, n_jobs=None):
    """The mean of each outcome, in per cent."""
    rows = {}
    for name in names:
        task = partial(one_stock, SCENARIOS[name])
        outcomes = parallel_map(task, range(stocks), n_jobs=n_jobs, prefer="processes")
        rows[name] = 100 * pd.DataFrame(outcomes).astype(float).mean()
    return pd.DataFrame(rows).T


if __name__ == "__main__":
    stocks, workers = [*sys.argv[1:], *["400", "2"][len(sys.argv) - 1 :]]
    print(markdown(study(SCENARIOS, int(stocks), int(workers))))
