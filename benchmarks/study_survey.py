"""Coverage, test size, power and bias of Direct Survival Analysis on simulated surveys.

python -m benchmarks.study_survey [surveys a scenario] [workers] [part of a scenario's name]
"""

import sys
import warnings
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

import fishstat as fs
from fishstat.base._resampling import parallel_map

INTERVAL = (1, 6)
TRUE_Z, TRUE_ALPHA = 1.2, 0.7
HEAVIER_FISHING = dict.fromkeys(range(2014, 2022), 1.3)


@dataclass(frozen=True)
class Scenario:
    name: str
    simulate: dict = field(default_factory=dict)
    fit: dict = field(default_factory=dict)
    missing_year: int | None = None
    index_sd: float | None = None  # makes it an age index with this lognormal noise


SOUND = [
    Scenario("patchy hauls", {"recruitment_sd": 0}),
    Scenario("and variable recruitment"),
    Scenario("a missing year", missing_year=2015),
    Scenario("five years", {"years": 5}),
    Scenario("few hauls (8 a year)", {"hauls": 8}),
    Scenario("seasonal spawning, declared", {"spawning": 0.2}, {"spawning": 0.2}),
    Scenario("year effects", {"year_effects": 0.1}),
    Scenario("age index, 20 years", {"years": 20}, index_sd=0.25),
    Scenario("age index, year effects", {"years": 20, "year_effects": 0.1}, index_sd=0.25),
]
CHANGED = [
    Scenario("Z up 30% from the 2014 cohort", {"cohort_effects": HEAVIER_FISHING}),
    Scenario("Z up 50% in one cohort", {"cohort_effects": {2013: 1.5}}),
    Scenario("Z up 30%, year effects", {"cohort_effects": HEAVIER_FISHING, "year_effects": 0.1}),
    Scenario("recruitment falls 10% a year", {"recruitment_trend": -0.1}),
]
BROKEN = [
    Scenario("seasonal spawning, not declared", {"spawning": 0.2}),
    Scenario("length at age scatters by 5%", {"length_cv": 0.05}),
    Scenario("length at age scatters by 10%", {"length_cv": 0.1}),
    Scenario("catchability falls 10% a year", {"catchability_loss": 0.1}),
    Scenario("recruitment falls 10%, pooled", {"recruitment_trend": -0.1}, {"cohorts": False}),
    Scenario("one year, variable recruitment", {"years": 1}, {"cohorts": False}),
    Scenario("four years, year effects", {"years": 4, "year_effects": 0.1}),
]
SHORT = [
    Scenario(f"short: {years} years{label}", {"years": years, "year_effects": sd})
    for years in (3, 4, 5)
    for label, sd in (("", 0), (", year effects", 0.1))
]


def age_index(scenario, rng):
    years, ages = np.arange(scenario.simulate["years"])[:, None], np.arange(1, 7)
    year_sd = scenario.simulate.get("year_effects", 0)
    logs = (
        rng.normal(0, 0.5, years.size + 6)[years - ages + 6] - TRUE_Z * (ages + 0.5) ** TRUE_ALPHA
    )
    for sd, shape in ((scenario.index_sd, logs.shape), (year_sd * (ages - 2), years.shape)):
        logs = logs + sd * rng.normal(size=shape) - sd**2 / 2
    logs += rng.normal(0, 2 * year_sd, years.shape)
    table = pd.DataFrame(np.exp(logs), pd.Index(2000 + years.ravel(), name="year"), ages)
    return fs.DirectSurvival.from_index(table, (1, 6), 0.5)


def build(scenario, seed):
    if scenario.index_sd is not None:
        return age_index(scenario, np.random.default_rng(seed))
    stock = fs.simulate_survey(seed, Z=TRUE_Z, alpha=TRUE_ALPHA, **scenario.simulate)
    table = stock.table[stock.table["year"] != scenario.missing_year]
    return fs.DirectSurvival.from_survey(table, stock.growth, INTERVAL, **scenario.fit)


def covers(row, truth, prefix=""):
    return (row[f"{prefix}lower"] <= truth) & (truth <= row[f"{prefix}upper"])


def true_rate(fit):
    first, last = fit.interval
    return TRUE_Z * (last**TRUE_ALPHA - first**TRUE_ALPHA) / (last - first)


def one_survey(scenario, seed):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fs.FitWarning)
        model = build(scenario, seed)
        fit, by_fish = model.fit(), model.fit(cov_type="fish")
    truth = true_rate(fit)
    parameters, rate = fit.params_table(), fit.mean_rate()
    outcome = {
        "Z": covers(parameters.loc["Z"], TRUE_Z),
        "alpha": covers(parameters.loc["alpha"], TRUE_ALPHA),
        "mean rate": covers(rate, truth),
        "rate by fish": covers(by_fish.mean_rate(), truth),
        "rate bias": rate["estimate"] / truth - 1,
        "alpha bias": fit.params["alpha"] / TRUE_ALPHA - 1,
        "season flagged": any("yearly cycle" in message for message in fit.warnings),
        "misfit flagged": fit.goodness_of_fit().pvalue < 0.05,
    }
    if scenario.fit.get("cohorts", True):
        effects = fit.cohort_effects().dropna(subset="k_star")
        outcome["k*"] = covers(effects, 1).mean()
        outcome["stability test"] = fit.stability_test().pvalue < 0.05
        outcome["trend test"] = fit.recruitment_trend().pvalue < 0.05
    return outcome


def one_short_survey(scenario, seed):
    """The mean rate's limits under each kind of error: whether they cover, and their width."""
    outcome = {}
    with warnings.catch_warnings(action="ignore", category=fs.FitWarning):
        model = build(scenario, seed)
        for name, cov_type in (("haul", "haul"), ("default", "auto"), ("year", "year")):
            fit = model.fit(cov_type=cov_type)
            rate = fit.mean_rate()
            outcome[name] = covers(rate, true_rate(fit))
            outcome[f"width, {name}"] = (rate["upper"] - rate["lower"]) / rate["estimate"]
    return outcome


def one_assessment(scenario, seed):
    """Whether the limits of derived quantities cover; M is given with a 15% error."""
    stock = fs.simulate_survey(seed, Z=TRUE_Z, alpha=TRUE_ALPHA, **scenario.simulate)
    law, growth = stock.survival, stock.growth
    total = law.mean_rate(*INTERVAL)
    natural, f_01 = total * np.array([law.M, law.f_01(growth, law.tc)]) / law.Z
    guess = natural * np.random.default_rng([seed, 1]).lognormal(0, 0.15)
    options = {"natural_mortality_se": 0.15 * guess, "catch_ages": (2, 7), "diagnostics": False}
    options["population"] = False
    with warnings.catch_warnings(action="ignore", category=fs.FitWarning):
        result = fs.assess(
            stock.survey, growth, guess, law.tc, stock.catch, interval=INTERVAL, **options
        )
    point = result.reference_points.loc["f_01"]
    outcome = {
        "Z at age 2": covers(result.mortality.loc[2], law.mean_rate(2, 3), "z_"),
        "mean F": covers(result.rates.loc["mean_f"], total - natural),
        "F_0.1": covers(point, f_01),
        "F / F_0.1": covers(point, (total - natural) / f_01, "f_ratio_"),
    }
    if result.stock is not None:
        cohorts = result.stock.cohorts.dropna(subset="Np_lower")
        numbers = stock.cohorts["newborn"][cohorts.index] * law.sf(2)
        outcome["numbers at age 2"] = covers(cohorts, numbers, "Np_").mean()
    return outcome


def study(scenarios, surveys, n_jobs=None, measure=one_survey):
    """The mean of each outcome, or a width's median, in per cent, with a row for each scenario."""
    rows = {}
    for scenario in scenarios:
        task = partial(measure, scenario)
        outcomes = parallel_map(task, range(surveys), n_jobs=n_jobs, prefer="processes")
        table = 100 * pd.DataFrame(outcomes).astype(float)
        rows[scenario.name] = table.mean()
        rows[scenario.name].update(table.filter(like="width").median())
    return pd.DataFrame(rows).T


def markdown(table):
    rows = [["Scenario", *table.columns], ["---"] * (table.shape[1] + 1)]
    rows += [[name, *(f"{value:.1f}" for value in row)] for name, row in table.iterrows()]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows) + "\n"


if __name__ == "__main__":
    surveys, workers, part = [*sys.argv[1:], *["1000", "2", ""][len(sys.argv) - 1 :]]
    tests, flags = ["stability test", "trend test"], ["season flagged", "misfit flagged"]
    tables = [
        (SOUND, ["Z", "alpha", "mean rate", "k*", "rate by fish", *tests, *flags]),
        (CHANGED, tests),
        (BROKEN, ["rate bias", "alpha bias", "mean rate", *flags]),
    ]
    for scenarios, columns in tables:
        if chosen := [scenario for scenario in scenarios if part in scenario.name]:
            print(markdown(study(chosen, int(surveys), int(workers))[columns]), flush=True)
    if chosen := [scenario for scenario in SHORT if part in scenario.name]:
        table = study(chosen, int(surveys), int(workers), one_short_survey)
        print(markdown(table), flush=True)
    if chosen := [scenario for scenario in (SOUND[1], SOUND[6]) if part in scenario.name]:
        print(markdown(study(chosen, int(surveys), int(workers), one_assessment)))
