"""How often the 95% limits from catches cover the truth: `python -m benchmarks.study_catches`."""

from functools import partial

import numpy as np
import pandas as pd

import fishstat as fs
from fishstat.base._errors import collect_warnings
from fishstat.base._resampling import parallel_map
from fishstat.dsa._catches._stock import stock_size

RUNS = 1000
GIVEN = {"Z0": 1.0, "alpha": 0.8, "M": 0.45}
LOWER = np.arange(7.0)
UPPER = np.append(LOWER[1:], np.inf)
YEARS = np.arange(2000, 2015)


def expected_catch(Z, N0, lower, upper):
    life = fs.WeibullSurvival(GIVEN["M"], Z, GIVEN["alpha"], 0.7)
    after = np.where(upper < np.inf, life.sf(np.minimum(upper, 99)), 0)
    return N0 * (1 - GIVEN["M"] / Z) * (life.sf(np.maximum(lower, 0.7)) - after), N0 * life.sf(
        lower
    )


def observe(catch, cv, rng):
    if cv is None:
        return rng.multinomial(1000, catch / catch.sum()) * catch.sum() / 1000
    return catch * rng.lognormal(-np.log1p(cv**2) / 2, np.sqrt(np.log1p(cv**2)), catch.shape)


def one_cohort(method, cv, seed):
    """A fit that is refused counts as a miss."""
    catch, numbers = expected_catch(1.3, 5e6, LOWER, UPPER)
    truth = pd.Series({"Np": numbers[1], "k_star": 1.3, "tc_early": 0.7, "N0": 5e6})
    catch = observe(catch, cv, np.random.default_rng(seed))
    try:
        with collect_warnings():
            fit = fs.CohortCatch(LOWER, UPPER, catch, **GIVEN, tp=1).fit(method)
    except fs.InputError:
        return truth < 0
    table = pd.concat([fit.params_table(), fit.derived_table()]).loc[truth.index]
    return (table["lower"] < truth) & (truth < table["upper"])


def whole_stock(cv, seed):
    rng, born = np.random.default_rng(seed), np.subtract.outer(YEARS, LOWER.astype(int)) - 1994
    Z = GIVEN["M"] + 0.85 * rng.lognormal(0, 0.2, born.max() + 1)
    N0 = 5e6 * rng.lognormal(0, 0.5, Z.size)
    catch, numbers = expected_catch(Z[born], N0[born], LOWER, LOWER + 1)
    with collect_warnings():
        stock = stock_size(pd.DataFrame(observe(catch, cv, rng), YEARS), **GIVEN, ages=(1, 6))
    cohorts, total, truth = stock.cohorts.loc[1999:], stock.total, numbers[:, 1:].sum(axis=1)
    inside = (cohorts["Np_lower"] < numbers[:, 1]) & (numbers[:, 1] < cohorts["Np_upper"])
    borrowed = cohorts["status"].str.startswith("borrowed")
    return {
        "Np, own k*": inside[~borrowed].mean(),
        "Np, borrowed k*": inside[borrowed].mean(),
        "total": ((total["lower"] < truth) & (truth < total["upper"])).mean(),
    }


def main():
    single = {
        f"{m}, CV {cv}": partial(one_cohort, m, cv) for m in ("mle", "nls") for cv in (0.1, 0.3)
    }
    single["mle, 1000 aged fish"] = partial(one_cohort, "mle", None)
    stocks = {f"CV {cv}": partial(whole_stock, cv) for cv in (0.1, 0.3)}
    for tasks in (single, stocks):
        rows = {
            name: pd.DataFrame(parallel_map(task, range(RUNS), label=name)).mean()
            for name, task in tasks.items()
        }
        print((100 * pd.DataFrame(rows).T).round(1), end="\n\n")


if __name__ == "__main__":
    main()
