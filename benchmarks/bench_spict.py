"""The state-space production model beside SPiCT. It needs the real data files, and R with spict."""

import subprocess
import warnings
from collections.abc import Iterator

import numpy as np

import fishstat as fs
from benchmarks.r_runner import has_r_with
from benchmarks.spict_series import FOLDER, runs
from benchmarks.timing import Row, best_time

_SPICT = """
suppressMessages(library(spict))
given <- commandArgs(TRUE)
table <- read.csv(given[1])
numbers <- as.numeric(given[-1])
indices <- table[-(1:2)]
seen <- lapply(indices, function(values) which(!is.na(values)))
input <- list(
  obsC = table$catch, timeC = table$year, obsI = unname(Map(`[`, indices, seen)),
  timeI = unname(Map(function(at, time) table$year[at] + time, seen, numbers[-(1:2)])),
  ini = list(logn = log(2)), phases = list(logn = -1), priors = list(logn = c(0, 1, 0)),
  reportall = FALSE, getReportCovariance = FALSE
)
if (numbers[1] > 0) input$priors$logbkfrac <- c(log(numbers[1]), numbers[2], 1)
run <- function() fit <<- fit.spict(input, verbose = FALSE)
seconds <- min(replicate(3, system.time(run())[["elapsed"]]))
cat("\\n", seconds, get.par("logMSYs", fit, exp = TRUE)[2], "\\n")
"""


def _spict_seconds(name, run):
    start = run.settings["depletion_prior"] or {"median": 0, "log_sd": 0}
    given = [FOLDER / f"{name}.csv", *start.values(), *run.settings["index_timing"]]
    command = ["Rscript", "-", *map(str, given)]
    done = subprocess.run(command, input=_SPICT, capture_output=True, text=True, check=True)
    seconds, msy = map(float, done.stdout.strip().splitlines()[-1].split())
    np.testing.assert_allclose(msy, run.results["stochastic"]["msy"]["est"], rtol=0.01)
    return seconds


def rows() -> Iterator[Row]:
    if not FOLDER.is_dir() or not has_r_with("spict", "The comparison with SPiCT"):
        return
    warnings.simplefilter("ignore", fs.FitWarning)
    times = {
        name: (
            best_time(lambda run=run: run.fit().bse, seconds=2),
            best_time(lambda run=run: run.fit().reference_points(), seconds=2),
            _spict_seconds(name, run),
        )
        for name, run in runs(benchmark=False).items()
        if run.results["converged"]
    }
    for column, (work, target) in enumerate([("errors", 100), ("nine profile limits", 30)]):
        ranked = sorted(times, key=lambda name: times[name][2] / times[name][column])
        for name, rank in ((ranked[len(ranked) // 2], "median"), (ranked[0], "worst")):
            what = f"State-space production fit with {work} ({name}, the {rank} of {len(ranked)})"
            yield Row(what, "SPiCT at its leanest", times[name][column], times[name][2], target)
