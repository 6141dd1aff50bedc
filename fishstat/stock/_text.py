"""The latest state of a stock, in figures and in sentences."""

from typing import NamedTuple

import pandas as pd

from fishstat.base._text import figures, percent
from fishstat.stock._problem import Problem
from fishstat.stock._tables import limit_columns

_YEARS_BACK = 5


class Latest(NamedTuple):
    """One headline figure."""

    name: str
    label: str
    year: int
    estimate: float
    lower: float
    upper: float

    def with_limits(self, level: float) -> str:
        estimate, lower, upper = (figures(value) for value in self[3:])
        return f"{estimate} ({percent(level)} limits {lower} to {upper})"


def labels(problem: Problem) -> dict[str, str]:
    first, last = problem.options.fbar
    ages = f"age {first}" if first == last else f"ages {first} to {last}"
    relative = "" if problem.has_catch else " over its mean"
    return {
        "fbar": f"F at {ages}",
        "zbar": f"Z at {ages}",
        "ssb": f"SSB{relative}",
        "recruitment": f"Recruitment at age {problem.ages[0]}{relative}",
        "biomass": f"Biomass{relative}",
        "catch": "Catch in weight",
    }


def latest_figures(problem: Problem, by_year: pd.DataFrame) -> list[Latest]:
    """Mortality in its last estimated year, and the sizes in the last year."""
    names = ["zbar"] * (not problem.has_catch) + ["fbar", "ssb", "recruitment"]
    found, words = [], labels(problem)
    for name in names:
        year = problem.years[problem.last_rate if name.endswith("bar") else -1]
        row = by_year.loc[year, limit_columns(name)].astype(float)
        if row.notna().all():
            found.append(Latest(name, words[name], int(year), *row))
    return found


def headline(problem: Problem, by_year: pd.DataFrame, level: float) -> dict[str, str]:
    """A sentence by each figure's name; none for a fit that failed."""
    lines = {}
    for figure in latest_figures(problem, by_year):
        earlier = max(figure.year - _YEARS_BACK, by_year.index[0])
        then = by_year.at[earlier, figure.name]
        trend = (
            "up from" if then < figure.lower else "down from" if then > figure.upper else "against"
        )
        change = f", {trend} {figures(then)} in {earlier}" * (figure.name != "recruitment")
        lines[figure.name] = (
            f"{figure.label} in {figure.year} is {figure.with_limits(level)}{change}."
        )
    return lines
