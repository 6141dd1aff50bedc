"""Simulated trawl surveys with a known truth, for the demo and for studies."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from fishstat.base._checks import Floats, as_count, as_number
from fishstat.data._hauls._survey import Survey
from fishstat.data._surveys._plain_survey import read_survey
from fishstat.lifetime._growth import VonBertalanffy
from fishstat.lifetime._weibull import WeibullSurvival

_GROWTH = VonBertalanffy(linf=85, k=0.172, t0=-0.177, a=0.0048, b=3.12)
_FIRST_YEAR = 2011
_OLDEST = 16
_STEP = 0.01  # years of age
_MIDDLE_AGE = 2.5  # about which hauls and years tilt the age composition
_SPAWNING_SD = 0.15
_NEWBORN = 5e6


@dataclass(frozen=True)
class SimulatedSurvey:
    """A simulated stock.

    `table` is its survey as a plain table and `survey` the same, read. `catch` is its commercial
    catch at age. `growth` and `survival` are the truth, and `cohorts` holds each cohort's true
    number of newborn fish and multiplier of Z.
    """

    table: pd.DataFrame
    catch: pd.DataFrame
    growth: VonBertalanffy
    survival: WeibullSurvival
    cohorts: pd.DataFrame

    @cached_property
    def survey(self) -> Survey:
        survey = read_survey(self.table)
        survey.name = "simulated survey"
        return survey


def _by_length(at_age: Floats, growth: VonBertalanffy, edges: Floats, length_cv: float) -> Floats:
    """Numbers in steps of age (one row a year), gathered into length classes."""
    steps = np.arange(at_age.shape[1] + 1) * _STEP
    if length_cv > 0:
        mean = growth.length(steps[1:] - _STEP / 2)[:, None]
        return at_age @ np.diff(special.ndtr((edges - mean) / (length_cv * np.abs(mean))), axis=1)
    running = np.pad(np.cumsum(at_age, axis=1), [(0, 0), (1, 0)])
    return np.diff([np.interp(growth.age(edges), steps, row) for row in running], axis=1)


def _tilt(rng: np.random.Generator, sd: float, ages: Floats, size: int) -> Floats:
    """Random factors with mean 1 that favour the young or the old."""
    lever = np.minimum(ages - _MIDDLE_AGE, 4)
    return np.exp(rng.normal(0, sd, (size, 1)) * lever - (sd * lever) ** 2 / 2)


def simulate_survey(
    seed: int | None = None,
    *,
    years: int = 10,
    hauls: int = 40,
    fish_per_haul: float = 150,
    Z: float = 1.2,
    alpha: float = 0.7,
    M: float = 0.5,
    tc: float = 1.0,
    growth: VonBertalanffy = _GROWTH,
    timing: float = 0.5,
    patchiness: float = 0.8,
    recruitment_sd: float = 0.5,
    recruitment_trend: float = 0.0,
    cohort_effects: dict[int, float] | None = None,
    spawning: float | None = None,
    year_effects: float = 0.0,
    length_cv: float = 0.0,
    catchability_loss: float = 0.0,
) -> SimulatedSurvey:
    """Simulate a survey of lengths in 1 cm classes from 2011 on, and the stock's catch at age.

    years, hauls, fish_per_haul: the size of the survey; hauls are a year, and fish an average.
    Z, alpha, M, tc: the true `WeibullSurvival`; Z and M are coefficients.
    timing: the survey's time of year. The gear catches fish fully from age 1.
    patchiness: the log sd of haul size. Hauls also favour young or old fish, by a third of it.
    recruitment_sd, recruitment_trend: the log sd of cohort size, and its log change a year.
    cohort_effects: multipliers of Z, by year of birth.
    spawning: the peak of a spawning season with sd 0.15 year; None spreads births evenly.
    year_effects: the sd by which a year's survey favours young or old fish, per year of age.
        Its catchability then varies too, by twice that.
    length_cv: the scatter of length at age.
    catchability_loss: the yearly rate at which catchability falls with age.
    """
    rng = np.random.default_rng(seed)
    years, hauls = as_count(years, "years"), as_count(hauls, "hauls")
    for name, value in {"patchiness": patchiness, "timing": timing, "length_cv": length_cv}.items():
        as_number(value, name, "non-negative")
    calendar = _FIRST_YEAR + np.arange(years)
    born = np.arange(_FIRST_YEAR - _OLDEST - 1, calendar[-1] + 2)
    sizes = rng.normal(recruitment_trend * (born - _FIRST_YEAR), recruitment_sd)
    effects = np.array([(cohort_effects or {}).get(year, 1.0) for year in born])
    cohorts = pd.DataFrame(
        {"newborn": _NEWBORN * np.exp(sizes), "k_star": effects}, pd.Index(born, name="cohort")
    )

    def alive(cohort: Any, age: Any) -> Floats:
        row = cohort - born[0]
        return (
            _NEWBORN * np.exp(sizes[row]) * WeibullSurvival(M, Z * effects[row], alpha, tc).sf(age)
        )

    ages = np.arange(_STEP / 2, _OLDEST, _STEP)
    birth = calendar[:, None] + timing - ages
    if spawning is None:
        at_age = alive(np.floor(birth).astype(int), ages)
    else:
        cohort = np.round(birth - spawning).astype(int)
        at_age = alive(cohort, ages) * np.exp(
            -(((birth - spawning - cohort) / _SPAWNING_SD) ** 2) / 2
        )
    at_age *= special.expit((ages - 0.5) / 0.06) * np.exp(-catchability_loss * ages)
    at_age *= _tilt(rng, year_effects, ages, years) * rng.lognormal(0, 2 * year_effects, (years, 1))
    edges = np.arange(0.0, np.ceil(growth.linf * (1 + 3 * length_cv)) + 1)
    density = np.repeat(_by_length(at_age, growth, edges, length_cv), hauls, axis=0)
    area = rng.uniform(0.8, 1.2, years * hauls)
    expected = density * (area * fish_per_haul / density.sum(axis=1).mean())[:, None]
    expected *= rng.lognormal(-(patchiness**2) / 2, patchiness, (area.size, 1))
    expected *= _tilt(rng, patchiness / 3, growth.age(edges[:-1] + 0.5), area.size)
    counts = rng.poisson(expected)
    listed = counts > 0
    listed[~listed.any(axis=1), int(counts.sum(axis=0).argmax())] = True  # an empty haul is a row
    haul, length = np.nonzero(listed)
    dates = pd.to_datetime(calendar.astype(str)) + pd.Timedelta(days=int(timing * 365))
    table = pd.DataFrame(
        {
            "year": calendar[haul // hauls],
            "haul": haul % hauls + 1,
            "date": dates[haul // hauls],
            "swept_area": 0.05 * area[haul],
            "length": edges[length],
            "count": counts[listed],
        }
    )
    year, age = (grid.ravel() for grid in np.meshgrid(calendar, np.arange(10), indexing="ij"))
    deaths = alive(year - age, np.maximum(age, tc)) - alive(year - age, np.maximum(age + 1, tc))
    caught = deaths * (1 - M / (Z * effects[year - age - born[0]]))
    caught *= rng.lognormal(-0.00125, 0.05, caught.size)
    catch = pd.DataFrame({"year": year, "age": age, "catch": caught.round()})
    return SimulatedSurvey(table, catch, growth, WeibullSurvival(M, Z, alpha, tc), cohorts)
