"""Coverage of the state-space production model's 95% profile limits, on simulated stocks.

python -m benchmarks.study_state_space [stocks a scenario] [workers]
"""

import sys
import warnings
from functools import partial

import numpy as np
import pandas as pd

import fishstat as fs
from benchmarks.production_simulator import simulate
from benchmarks.study_survey import markdown
from fishstat.base._resampling import parallel_map

FIRST_SEED = 100_000  # apart from the stocks on which the widening was fitted
LABELS = {"msy": "MSY", "b_bmsy": "B/B_MSY", "f_fmsy": "F/F_MSY"}
DESIGNS = {
    "mean index": {"sigma": 0.15},
    "January survey": {"timing": 0},
    "two surveys, Fox": {"timing": [0.2, 0.8], "sigma": 0.25, "p": 0, "r": 0.2},
}
SCENARIOS = {
    **{
        f"{name}, process sd {sd}": design | {"process_sd": sd}
        for name, design in DESIGNS.items()
        for sd in (0.05, 0.1, 0.2)
    },
    "starts depleted": {"course": "rebuilds", "start": 0.3},
    "catch set every 5 years": {"quota": 5, "process_sd": 0.15},
    "20 years": {"years": 20},
    "only declines": {"course": "declines"},
    "only declines, prior on r": {"course": "declines", "priors": {"r": (0.4, 0.5)}},
    "hardly fished": {"course": "untouched"},
}


def one_stock(scenario, seed):
    options = {name: scenario[name] for name in ("p", "timing", "priors") if name in scenario}
    made = simulate(seed, **{name: x for name, x in scenario.items() if name != "priors"})
    with warnings.catch_warnings(action="ignore", category=fs.FitWarning):
        fit = fs.ProductionModel(made.catch, list(made.index.T), error="both", **options).fit()
    outcome = {"no fit": not fit.converged, "warned": bool(fit.warnings)}
    if not fit.converged:
        return outcome
    limits = {name: fit._limits(name, 0.05) for name in LABELS}
    covered = {LABELS[n]: lower <= made.truth[n] <= upper for n, (lower, upper) in limits.items()}
    return covered | {"MSY error": fit.msy / made.truth["msy"] - 1} | outcome


def study(names, stocks, n_jobs=None):
    """In per cent: the share of each outcome, and the median error."""
    rows, seeds = {}, range(FIRST_SEED, FIRST_SEED + stocks)
    for name in names:
        task = partial(one_stock, SCENARIOS[name])
        outcomes = pd.DataFrame(parallel_map(task, seeds, n_jobs=n_jobs, prefer="processes"))
        rows[name] = 100 * outcomes.astype(float).mean()
        rows[name]["MSY error"] = 100 * np.nanmedian(outcomes["MSY error"])
    return pd.DataFrame(rows).T[[*LABELS.values(), "MSY error", "warned", "no fit"]]


if __name__ == "__main__":
    stocks, workers = [*sys.argv[1:], *["1000", "2"][len(sys.argv) - 1 :]]
    print(markdown(study(SCENARIOS, int(stocks), int(workers))))
