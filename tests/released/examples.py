"""One result of each kind, from simulated data, through public names alone."""

import warnings

import numpy as np
import pandas as pd

import fishstat as fs


def wobble(size):
    """Noise that no change to NumPy's generators can alter."""
    return np.sin(np.arange(1, size + 1) ** 2)


def _survey_results():
    stock = fs.simulate_survey(1, years=6, hauls=10)
    spawners = np.linspace(1e5, 2e6, 20)
    pairs = spawners, 0.003 * spawners / (1 + 3e-6 * spawners) * np.exp(0.1 * wobble(20))
    options = {"interval": (1, 6), "maturity": (2, 3), "stock_recruit": pairs}
    result = fs.assess(stock.survey, stock.growth, 0.25, 1, stock.catch, **options)
    laws = fs.compare_laws(result.baseline, "constant")
    catches = [655, 1010, 392, 141, 69, 28, 27]
    cohort = fs.CohortCatch(
        range(7), [*range(1, 7), np.inf], catches, Z0=1, alpha=0.8, M=0.45, tp=1
    )
    return {
        "simulated_survey": stock,
        "survey": stock.survey,
        "tally": stock.survey.tally,
        "assessment": result,
        "direct_survival": result.baseline,
        "stock_size": result.stock,
        "trend": result.recruitment_trend,
        "retrospective": result.retrospective,
        "bootstrap": result.baseline.bootstrap(20, seed=1),
        "law_comparison": laws,
        "mortality_law": laws.fits["constant"],
        "cohort_catch": cohort.fit(),
        "cohort_analysis": fs.cohort_analysis(stock.catch, 0.25, 0.4),
        "catch_curve": fs.catch_curve(range(1, 7), catches[1:]),
        "stock_recruit": fs.StockRecruit(*pairs).fit(),
    }


def _production(error="observation"):
    catch, biomass = 120 * np.sin(np.linspace(0.3, 2.9, 25)), [1000.0]
    for taken in catch[:-1]:
        biomass.append(biomass[-1] * (1 + 0.35 * (1 - biomass[-1] / 1000)) - taken)
    cpue = 0.01 * np.array(biomass) * np.exp(0.05 * wobble(25))
    table = pd.DataFrame({"year": range(1991, 2016), "catch": catch, "cpue": cpue})
    return fs.ProductionModel.from_table(table, error=error).fit()


def _catch_effort():
    effort = np.tile([300, 900, 2500, 2000, 100, 600], 4)
    deaths = 3e-5 * effort + 0.2 / 12
    catch = 90 * effort * np.exp(deaths / 2 - deaths.cumsum())
    months = pd.DataFrame({"year": np.repeat([2020, 2021], 12), "month": np.tile(range(1, 13), 2)})
    table = months.assign(cohort=2016, effort=effort, catch=catch + np.sqrt(catch) * wobble(24))
    return fs.CatchEffortMortality(table)


def _stock_results():
    ages, years = np.arange(1, 7), np.arange(2006, 2021)
    fishing = np.linspace(0.6, 0.3, 15)[:, None] * np.minimum(ages / 3, 1)
    numbers = np.outer(1e4 * np.exp(0.5 * wobble(15)), np.exp(-0.7 * (ages - 1)))
    for year in range(1, 15):
        numbers[year, 1:] = (numbers * np.exp(-fishing - 0.2))[year - 1, :-1]
    noise = np.exp(0.2 * wobble(180)).reshape(2, 15, 6)
    catch = numbers * fishing / (fishing + 0.2) * -np.expm1(-fishing - 0.2) * noise[0]
    index = fs.read_index(pd.DataFrame(numbers * noise[1], years, ages), timing=0)
    biology = {"stock_weight": lambda age: age / 2, "maturity": 1, "plus_group": False}
    stock = fs.StockData(pd.DataFrame(catch, years, ages), index, 0.2, **biology)
    fit = fs.StockModel(stock, (3, 5)).fit()
    return {
        "stock_data": stock,
        "biomass_index": fs.BiomassIndex({2019: 1.0, 2020: 1.2}),
        "stock_model": fit,
        "stock_retrospective": fit.retrospective(2),
        "hindcast": fit.hindcast(2),
        "advice": fit.advice(draws=50),
    }


def _length_results():
    length, times = np.arange(10, 80, 2), np.array([[0.3], [0.8], [1.3]])
    ages = times[..., None] % 1 + np.arange(8)[:, None]
    modes = np.exp(-ages - ((length + 1 - 80 * -np.expm1(-0.5 * ages)) / 4) ** 2 / 2).sum(axis=1)
    dates = ["2020-04-20", "2020-10-20", "2021-04-20"]
    table = pd.DataFrame(np.round(300 * modes.T), pd.Index(length, name="length"), dates)
    fit = fs.LengthModel(table.reset_index(), 0.5).fit()
    return {"length_model": fit, "length_retrospective": fit.retrospective()}


def results():
    """The objects that users get back, by name."""
    age = np.tile(np.arange(1, 13), 5)
    lengths = np.floor(70 - 50 * np.linspace(0.001, 0.999, 500) ** 0.4)
    counts = [9000, 5600, 3900, 2500, 1850, 1250, 950, 660]
    aged = pd.DataFrame({"length": [10, 11] * 2, "age": [3, 3, 4, 4], "count": [80, 20, 10, 90]})
    law = fs.ConstantSurvival(0.2, F=0.3, tc=1)
    landed = pd.DataFrame({"length": range(20, 60, 5), "count": counts})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fs.FitWarning)
        production, catch_effort = _production(), _catch_effort()
        state_space = _production("both")
        return (
            _survey_results()
            | _stock_results()
            | _length_results()
            | {
                "growth": fs.fit_growth(age, 80 * -np.expm1(-0.25 * (age + 0.3)) + 2 * wobble(60)),
                "cohort_counts": fs.CohortCounts(range(1, 9), counts, exact=True).fit(),
                "law": law,
                "summed_law": fs.ConstantSurvival(0.1) + fs.WeibullSurvival(0.3, 0.3, 0.8, 0),
                "process": fs.BinomialProcess(law, 1000),
                "production": production,
                "state_space_production": state_space,
                "production_advice": state_space.advice(),
                "production_retrospective": production.retrospective(2),
                "catch_effort": catch_effort.fit(),
                "rank_check": catch_effort.rank_check(),
                "length_cohort_analysis": fs.length_cohort_analysis(
                    landed, fs.VonBertalanffy(80, 0.3), 0.4
                ),
                "key": fs.age_length_key(aged),
                "stable_lengths": fs.StableLengths(lengths, linf=70, min_length=20).fit(),
                "projection": fs.AgeStructuredPopulation(0.5, {1: 0.6}).project(
                    3, initial=[100, 50]
                ),
            }
        )
