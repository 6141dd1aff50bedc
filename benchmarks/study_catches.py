"""How often the limits from catches cover the truth, and how often a shared misfit is warned of.

python -m benchmarks.study_catches [limits | patterns]
"""

import sys
from dataclasses import dataclass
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


AGES = np.arange(1, 11)
SELECTION = {
    "flat": np.ones(AGES.size),
    "dome": np.exp(-((np.maximum(AGES - 4, 0) / 5) ** 2)),  # a quarter at age 10
    "mild dome": np.exp(-((np.maximum(AGES - 4, 0) / 7) ** 2)),  # a half
    "rising": 1 / (1 + np.exp(-1.5 * (AGES - 2.0))),  # a fifth at age 1, a half at age 2
    "slowly rising": np.linspace(0.4, 1.3, AGES.size),
}
CAUSES = {
    "selection": "catch_age_pattern",
    "changing F": "catch_changing_f",
    "plus group": "catch_plus_group",
}


@dataclass(frozen=True)
class Fishery:
    """Ages 1 to 10 with M = 0.2, and a mid-year survey."""

    years: int = 20
    survey_sd: float = 0.2
    catch_sd: float = 0.0
    selection: str = "flat"
    f: tuple[float, ...] = (0.3, 0.3)  # at evenly spaced years, and linear between them
    f_sd: float = 0.0
    plus: tuple[str, ...] = ()  # the tables whose last age holds all older fish too
    marked: bool = False  # whether the last age of the catches is written as 10+

    def tables(self, seed):
        rng, years, ages = np.random.default_rng(seed), self.years + 40, 40
        f = np.interp(
            np.arange(-40, self.years), np.linspace(0, self.years - 1, len(self.f)), self.f
        )
        f = f * rng.lognormal(0, self.f_sd, years)
        F = np.outer(f, np.pad(SELECTION[self.selection], (0, ages - AGES.size), "edge"))
        Z, N = F + 0.2, np.zeros((years, ages))
        N[:, 0] = 1000 * rng.lognormal(0, 0.3, years)
        for year in range(1, years):
            N[year, 1:] = (N * np.exp(-Z))[year - 1, :-1]

        def table(name, values, sd):
            seen = values[40:, : AGES.size].copy()
            seen[:, -1] += (name in self.plus) * values[40:, AGES.size :].sum(axis=1)
            seen *= rng.lognormal(0, sd, seen.shape)
            return pd.DataFrame(seen, pd.Index(2001 + np.arange(self.years), name="year"), AGES)

        index = table("survey", N * np.exp(-Z / 2), self.survey_sd)
        catch = table("catch", N * F / Z * -np.expm1(-Z), self.catch_sd)
        return index, catch.rename(columns={10: "10+"} if self.marked else {})


FISHERIES = {
    "sound": Fishery(),
    "sound, 10 years": Fishery(10),
    "sound, 40 years": Fishery(40),
    "sound, survey sd 0.1": Fishery(survey_sd=0.1),
    "sound, survey sd 0.4": Fishery(survey_sd=0.4),
    "sound, 10 years, survey sd 0.4": Fishery(10, 0.4),
    "sound, catch sd 0.1": Fishery(catch_sd=0.1),
    "sound, catch sd 0.3": Fishery(catch_sd=0.3),
    "F varies 20% by year": Fishery(f_sd=0.2),
    "plus group, marked": Fishery(plus=("catch",), marked=True),
    "true age marked as plus": Fishery(marked=True),
    "plus group unmarked in catches": Fishery(catch_sd=0.1, plus=("catch",)),
    "plus group unmarked in both": Fishery(catch_sd=0.1, plus=("catch", "survey")),
    "plus group unmarked in survey": Fishery(catch_sd=0.1, plus=("survey",)),
    "F rises 0.15 to 0.6": Fishery(f=(0.15, 0.6)),
    "F falls 0.6 to 0.15": Fishery(catch_sd=0.1, f=(0.6, 0.15)),
    "F rises and falls": Fishery(catch_sd=0.1, f=(0.2, 0.7, 0.2)),
    **{name: Fishery(catch_sd=0.1, selection=name) for name in list(SELECTION)[1:]},
    "dome, 10 years": Fishery(10, catch_sd=0.1, selection="dome"),
    "dome, survey sd 0.4": Fishery(20, 0.4, 0.1, "dome"),
    "dome, catch sd 0.3": Fishery(catch_sd=0.3, selection="dome"),
    "dome, F varies 20%": Fishery(catch_sd=0.1, selection="dome", f_sd=0.2),
    "rising, 10 years": Fishery(10, catch_sd=0.1, selection="rising"),
    "rising, F rises": Fishery(catch_sd=0.1, selection="rising", f=(0.15, 0.6)),
}


def causes_named(fishery, seed):
    index, catch = fishery.tables(seed)
    options = {"ages": (1, 10), "timing": 0.5, "diagnostics": False, "population": False}
    with collect_warnings():
        stock = fs.assess(index, natural_mortality=0.2, tc=1, catch=catch, **options).stock
    codes = {message.code for message in stock.warnings}
    return {cause: code in codes for cause, code in CAUSES.items()}


def report(tasks, runs):
    rows = {
        name: pd.DataFrame(parallel_map(task, range(runs), label=name)).mean()
        for name, task in tasks.items()
    }
    print((100 * pd.DataFrame(rows).T).round(1).to_string(), end="\n\n")


def patterns():
    report({name: partial(causes_named, fishery) for name, fishery in FISHERIES.items()}, 100)


def limits():
    single = {
        f"{m}, CV {cv}": partial(one_cohort, m, cv) for m in ("mle", "nls") for cv in (0.1, 0.3)
    }
    single["mle, 1000 aged fish"] = partial(one_cohort, "mle", None)
    stocks = {f"CV {cv}": partial(whole_stock, cv) for cv in (0.1, 0.3)}
    for tasks in (single, stocks):
        report(tasks, RUNS)


if __name__ == "__main__":
    for part in sys.argv[1:] or ("limits", "patterns"):
        {"limits": limits, "patterns": patterns}[part]()
