"""Age- and length-structured populations."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishstat import structured
from fishstat.base import _text
from fishstat.base._checks import as_vector, checked, one_of
from fishstat.base._errors import InputError
from fishstat.rbridge._growth import as_growth
from fishstat.rbridge._reading import as_data
from fishstat.rbridge._registry import call, methods

methods("structured", "rates", "msy")


@dataclass(frozen=True)
class AgeModel:
    """R keeps a population and its cannibalism in one object."""

    population: structured.AgeStructuredPopulation
    cannibalism: Any


def _by_age(values: Any) -> Any:
    """One year of an FLQuant as a table by age."""
    if isinstance(values, pd.DataFrame) and "units" in values.attrs:
        if len(values) != 1:
            raise InputError(
                "Give one year of the FLQuant, or its yearMeans().", code="several_years"
            )
        return values.iloc[0]
    return values


def _age_fields(model: AgeModel) -> dict[str, Any]:
    population, eating = model.population, model.cannibalism
    rates = {
        "growth_rate": population.growth_rate(),
        "net_reproduction": population.net_reproduction(),
        "generation_time": population.generation_time(),
    }
    steady = None if eating is None else population.equilibrium(eating)
    shown = rates | ({} if steady is None else steady.add_suffix(" at equilibrium").to_dict())
    summary = _text.table(pd.DataFrame({"value": shown}))
    return rates | {"equilibrium": steady, "summary": f"Age-structured population\n{summary}"}


@call("structured.by_age", stores=_age_fields)
def by_age(
    mortality: Any,
    maternity: Any,
    max_age: Any = None,
    cannibalism: str = "none",
    theta: Any = None,
    propensity: Any = None,
) -> AgeModel:
    one_of(cannibalism, "cannibalism", ("none", "eggs", "juveniles"))
    if (theta is None) != (cannibalism == "none"):
        raise InputError(
            'Give theta together with cannibalism = "eggs" or "juveniles".', code="missing_argument"
        )
    if propensity is not None and cannibalism != "eggs":
        raise InputError('propensity applies only to cannibalism = "eggs".', code="not_applicable")
    eating: Any = None
    if cannibalism == "eggs":
        eating = structured.EggCannibalism(theta, 1 if propensity is None else _by_age(propensity))
    elif cannibalism == "juveniles":
        eating = structured.JuvenileCannibalism(theta)
    rates = _by_age(mortality), _by_age(maternity)
    return AgeModel(structured.AgeStructuredPopulation(*rates, max_age=max_age), eating)


def _length_fields(population: structured.StructuredPopulation) -> dict[str, Any]:
    parameters = pd.Series(asdict(population), dtype=float).dropna()
    critical = population.critical_food()
    shown = pd.DataFrame({"value": {**parameters, "k": population.k, "critical_food": critical}})
    summary = f"Length-structured population\n{_text.table(shown)}"
    return {"parameters": parameters, "critical_food": critical, "summary": summary}


call("structured.by_length", stores=_length_fields)(structured.StructuredPopulation)


@call("structured.from_growth", stores=_length_fields)
def from_growth(growth: Any, **options: Any) -> structured.StructuredPopulation:
    return checked(structured.StructuredPopulation.from_growth)(as_growth(growth), **options)


def _with_food(population: Any) -> structured.StructuredPopulation:
    if not isinstance(population, structured.StructuredPopulation):
        raise InputError(
            "Give a population from structured_population() or its calibration.", code="bad_type"
        )
    return population


@call("structured.states")
def states(fit: Any, food: Any, **fishing: Any) -> pd.DataFrame:
    foods = as_vector(food, "food", "non-negative", infinite=True)
    state_at = checked(_with_food(fit).stable_state)
    rows = [state_at(level, **fishing) for level in foods]
    return pd.DataFrame(rows, pd.Index(foods, name="food"))


@call("structured.distribution")
def distribution(fit: Any, at: Any, **options: Any) -> pd.DataFrame:
    if isinstance(fit, AgeModel):
        ages = as_vector(at, "at", "non-negative")
        density = checked(fit.population.stable_distribution)(ages, **options)
        return pd.DataFrame({"age": ages, "density": density})
    if "food" not in options:
        raise InputError(
            "The stable lengths depend on the food density. Give food.", code="missing_argument"
        )
    return checked(_with_food(fit).stable_distribution)(at, **options)


@call("structured.yield_curve")
def yield_curve(fit: Any, **options: Any) -> pd.DataFrame:
    return checked(_with_food(fit).yield_curve)(**options)


def _projection_fields(run: structured.Projection) -> dict[str, Any]:
    names = ("table", "cohorts", "by", "step", "error", "notes", "warnings")
    return {name: getattr(run, name) for name in names} | {"summary": run.summary()}


@call("structured.project", stores=_projection_fields)
def project(population: Any, **options: Any) -> structured.Projection:
    if not isinstance(population, AgeModel):
        return checked(_with_food(population).project)(**options)
    if "initial" in options:
        options["initial"] = _by_age(options["initial"])
    return checked(population.population.project)(cannibalism=population.cannibalism, **options)


@call("structured.fit_lengths")
def fit_lengths(
    lengths: Any, cov_type: str = "auto", **options: Any
) -> structured.StableLengthsResults:
    if "units" in getattr(lengths, "attrs", {}):
        lengths = as_data(lengths, {})
    elif np.isscalar(lengths) and not isinstance(lengths, str):
        lengths = [lengths]
    return checked(structured.StableLengths)(lengths, **options).fit(cov_type=cov_type)
