"""1,000 iterations of a survey index fitted from R, against the same fits in Python.

It needs R with FLCore, whose second plaice index is used.
"""

import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import fishstat as fs
from benchmarks.r_runner import HOSTS, has_r_with, installed
from benchmarks.timing import Row, best_time

_SCRIPT = """
suppressMessages(library(FLCore))
library(FLfishstat)
data(ple4.indices)
set.seed(1)
index <- propagate(ple4.indices[[2]], 1000)
index(index) <- index(index) * exp(rnorm(length(index(index)), 0, 0.2))
fit_all <- function() suppressWarnings(dsa(index, ages = c(2, 8)))
writeBin(c(coef(fit_all())), "estimates")
writeBin(c(index(index)), "index")
cat(min(replicate(2, system.time(fit_all())[["elapsed"]])))
"""
_AGES, _YEARS = np.arange(1, 10), np.arange(1996, 2018)


def _in_python(folder: Path) -> float:
    cells = pd.MultiIndex.from_product([_YEARS, _AGES], names=["year", "age"]).to_frame(False)
    values = np.fromfile(folder / "index").reshape(-1, len(cells))
    tables = [cells.assign(index=row) for row in values]
    fits = []

    def fit_all() -> None:
        fits[:] = [fs.DirectSurvival.from_index(t, (2, 8), 0.705).fit() for t in tables]

    with warnings.catch_warnings(action="ignore", category=fs.FitWarning):
        seconds = best_time(fit_all, repeats=2)
    estimates = np.ravel([fit.params for fit in fits])
    np.testing.assert_allclose(np.fromfile(folder / "estimates"), estimates, rtol=1e-6)
    return seconds


def rows() -> Iterator[Row]:
    if not has_r_with("FLCore", "bench_r"):
        return
    with installed() as (folder, run):
        (folder / "fit.R").write_text(_SCRIPT)
        seconds = {host: float(run(*command, "fit.R")) for host, command in HOSTS.items()}
        peer = _in_python(folder)
    for host, ours in seconds.items():
        yield Row(f"1,000 FLIndex iterations from {host}", "a Python loop", ours, peer, at_most=2)
