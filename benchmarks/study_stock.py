"""The stock model against known truth, and beside SAM on seven real stocks.

python -m benchmarks.study_stock [truth | surveys | checks | real] [stocks a scenario] [workers]
"""

import sys
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import fishstat as fs
from benchmarks.stock_simulator import FBAR, doubling, falling, jumping, simulate_stock
from benchmarks.study_survey import markdown
from fishstat.base._errors import collect_warnings
from fishstat.base._resampling import parallel_map

STOCKS = Path(__file__).parents[2] / "shared" / "data" / "stocks"
# The ages of mean F, and SAM's error of hidden surveys and size of Mohn's rho, from the comparison
# by the ICES Methods Working Group.
REAL = {
    "CCGOMyt": ((4, 5), 1.05, 0.23),
    "GBhaddock": ((5, 7), 1.15, 0.50),
    "GOMcod": ((5, 9), 1.72, 0.20),
    "ICEherring": ((6, 11), 0.38, 0.08),
    "NScod": ((2, 4), 0.24, 0.02),
    "Pollock": ((5, 7), 1.47, 0.06),
    "SNEMAwinter": ((3, 6), 0.99, 0.11),
}
SOUND = {
    "F steady": {},
    "F doubles over the last 5 years": {"path": doubling},
    "F falls from 0.8 to 0.25": {"path": falling},
    "survey year effects (sd 0.3)": {"year_sd": 0.3},
    "10 years": {"years": 10},
}
SMOOTH = {
    "F and M exactly constant": {"wobble": 0},
    "F doubles at a stroke, 2 years ago": {"path": jumping, "wobble": 0},
    "F falls along a straight line": {"path": falling, "wobble": 0},
}
WRONG = {
    "M is 0.3, and given as 0.2": {"natural": 0.3},
    "M is 0.1, and given as 0.2": {"natural": 0.1},
    "30% of the catch is always hidden": {"hidden": (30, 0.3)},
    "half is hidden in the last 5 years": {"hidden": (5, 0.5)},
}
SCENARIOS = SOUND | SMOOTH | WRONG
_FIRST_SEED = 10_000


def _simulated(name, seed):
    options = dict(SCENARIOS[name])
    years, share = options.pop("hidden", (0, 0))
    simulated = simulate_stock(_FIRST_SEED + seed, **options)
    catch = simulated.inputs["catch"]
    catch.iloc[len(catch) - years :] *= 1 - share
    return simulated


def _errors(table, truth, names):
    """By name: the relative error, and whether the limits hold the truth."""
    return [
        (table[name] / true - 1, table[f"{name}_lower"] <= true <= table[f"{name}_upper"])
        for name, true in zip(names, truth, strict=True)
    ]


def _last_year(name, seed):
    simulated = _simulated(name, seed)
    with collect_warnings():
        last = fs.StockModel(simulated.stock(), FBAR).fit().by_year().iloc[-1]
    return _errors(last, simulated.truth.iloc[-1][["fbar", "ssb"]], ("fbar", "ssb"))


def _surveys_only(name, seed):
    simulated = _simulated(name, seed)
    with collect_warnings():
        table = fs.StockModel(simulated.stock(catch=None, plus_group=None), (4, 6)).fit().by_year()
    truth = simulated.truth
    z = simulated.fishing.loc[:, 4:6].mean(axis=1) + truth["zbar"] - truth["fbar"]
    mature = simulated.numbers * simulated.inputs["stock_weight"] * simulated.inputs["maturity"]
    ssb = mature.iloc[:, :-1].sum(axis=1)  # the surveys lack the plus group
    relative = ssb.iloc[-1] / ssb.mean()
    return _errors(table.iloc[-2], [z.iloc[-2]], ["zbar"]) + _errors(
        table.iloc[-1], [relative], ["ssb"]
    )


def study(names, runs, n_jobs=None, *, surveys_only=False):
    """By scenario, in percent: the median error, its median size, and the coverage."""
    rows, task = {}, _surveys_only if surveys_only else _last_year
    for name in names:
        found = parallel_map(partial(task, name), range(runs), n_jobs=n_jobs, prefer="processes")
        errors, covered = 100 * np.array(found, float).transpose(2, 1, 0)
        rows[name] = {"failed": np.isnan(errors[0]).sum()}
        for symbol, error, hits in zip(
            ("Z" if surveys_only else "F", "SSB"), errors, covered, strict=True
        ):
            rows[name][f"{symbol} bias"] = np.nanmedian(error)
            rows[name][f"{symbol} miss"] = np.nanmedian(abs(error))
            rows[name][f"{symbol} cover"] = hits.mean()
    return pd.DataFrame.from_dict(rows, "index").rename_axis("scenario")


def _verdicts(name, seed):
    with collect_warnings():
        fit = fs.StockModel(_simulated(name, seed).stock(), FBAR).fit()
        verdicts = fit.diagnostics()["verdict"]
    doubted = verdicts.isin(["warn", "fail"])
    strong = verdicts["retrospective"] == "fail"
    return pd.concat(
        [doubted, pd.Series({"strong pattern": strong, "any warning": bool(fit.warnings)})]
    )


def checks(names, runs, n_jobs=None):
    """By check and scenario, the percentage of stocks that did not pass."""
    found = {
        name: parallel_map(partial(_verdicts, name), range(runs), n_jobs=n_jobs, prefer="processes")
        for name in names
    }
    return pd.DataFrame({name: 100 * pd.DataFrame(rows).mean() for name, rows in found.items()})


def beside_sam(names=REAL, folder=STOCKS):
    rows = {}
    for name in names:
        fbar, sam_error, sam_rho = REAL[name]
        with collect_warnings():
            fit = fs.StockModel(fs.read_stock(folder / name), fbar).fit()
        last, sam = fit.by_year().iloc[-1], pd.read_csv(folder / "sam" / f"{name}.csv").iloc[-1]
        rows[name] = {
            "F": last["fbar"],
            "SAM's F": sam["fbar"],
            "F inside": sam["fbar_lower"] <= last["fbar"] <= sam["fbar_upper"],
            "SSB over SAM's": last["ssb"] / sam["ssb"],
            "SSB inside": sam["ssb_lower"] <= last["ssb"] <= sam["ssb_upper"],
            "error": fit.hindcast([2014, 2015, 2016]).rmse,
            "SAM's error": sam_error,
            "rho": abs(fit.retrospective(7).mohns_rho["ssb"]),
            "SAM's rho": sam_rho,
        }
    return pd.DataFrame.from_dict(rows, "index").rename_axis("stock")


if __name__ == "__main__":
    warnings.simplefilter("error", RuntimeWarning)
    which, runs, workers = [*sys.argv[1:], *["truth", "400", "-1"][len(sys.argv) - 1 :]]
    if which == "real":
        table = beside_sam()
        print(table.round(2).to_string(), table.mean().round(3).to_string(), sep="\n\n")
    elif which == "checks":
        names = ["F steady", "survey year effects (sd 0.3)", "half is hidden in the last 5 years"]
        print(markdown(checks(names, int(runs), int(workers)).rename_axis("check").round()))
    else:
        names, only = (SOUND, True) if which == "surveys" else (SCENARIOS, False)
        print(markdown(study(names, int(runs), int(workers), surveys_only=only).round(1)))
