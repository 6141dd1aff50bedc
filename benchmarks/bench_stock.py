"""The stock model beside SAM, and its growth with the years and the workers.

The first two rows need the real data files, and R with the package stockassessment.
"""

import shutil
import subprocess
import warnings
from collections.abc import Iterator

import fishstat as fs
from benchmarks.stock_simulator import FBAR, simulate_stock
from benchmarks.study_stock import STOCKS
from benchmarks.timing import Row, best_time

_SAM = """
suppressMessages(library(stockassessment))
read <- function(name) read.ices(paste0(name, ".dat"))
data <- setup.sam.data(
  surveys = read("survey"), residual.fleets = read("cn"), prop.mature = read("mo"),
  stock.mean.weight = read("sw"), catch.mean.weight = read("cw"), dis.mean.weight = read("dw"),
  land.mean.weight = read("lw"), prop.f = read("pf"), prop.m = read("pm"),
  natural.mortality = read("nm"), land.frac = read("lf")
)
settings <- defcon(data)
settings$fbarRange <- c(2, 4)
run <- function() fit <<- sam.fit(data, settings, defpar(data, settings), silent = TRUE)
seconds <- min(replicate(3, system.time(run())[["elapsed"]]))
cat("\\n", seconds, tail(ssbtable(fit), 1), "\\n")
"""


def _fit(stock, fbar):
    return fs.StockModel(stock, fbar).fit().by_year()


def _mean_time(stocks):
    return best_time(lambda: [_fit(stock, FBAR) for stock in stocks], 1, 1.0) / len(stocks)


def _beside_sam() -> Iterator[Row]:
    folder = STOCKS / "NScod"
    if not folder.is_dir() or not shutil.which("Rscript"):
        return
    run = subprocess.run(["Rscript", "-"], input=_SAM, cwd=folder, capture_output=True, text=True)
    if run.returncode:  # SAM is not installed
        return
    seconds, _, lower, upper = map(float, run.stdout.strip().splitlines()[-1].split())
    stock = fs.read_stock(folder)
    assert lower < _fit(stock, (2, 4))["ssb"].iloc[-1] < upper
    ours = best_time(lambda: _fit(stock, (2, 4)), seconds=3)
    yield Row("Stock model of North Sea cod, with limits", "SAM's default fit", ours, seconds, 100)
    assert fs.assess(folder, fbar=(2, 4)).advice.yield_curve is not None
    whole = best_time(lambda: fs.assess(folder, fbar=(2, 4)), 3)
    work = "North Sea cod from folder to advice, with checks and simulated points"
    yield Row(work, "SAM's default fit", whole, seconds, at_most=2)


def _ten_times_the_years(years) -> Row:
    sets = [
        [simulate_stock(seed, years=n).stock() for seed in range(5)] for n in (10 * years, years)
    ]
    # In turns, so that a busy spell of the machine slows both.
    turns = [[_mean_time(stocks) for stocks in sets] for _ in range(5)]
    work = f"Stock model of {10 * years} years (mean of 5 stocks)"
    return Row(work, f"{years} years", *map(min, zip(*turns, strict=True)), at_most=12)


def rows() -> Iterator[Row]:
    warnings.simplefilter("ignore", fs.FitWarning)
    yield from _beside_sam()
    yield from map(_ten_times_the_years, (20, 50))
    fit = fs.StockModel(simulate_stock(1, years=50, ages=12).stock(), FBAR).fit()
    two, one = (
        best_time(lambda n=n: fit.retrospective(replicates=40, seed=1, n_jobs=n), 3) for n in (2, 1)
    )
    yield Row("Mohn's rho of 40 simulated stocks on two threads", "one thread", two, one)
