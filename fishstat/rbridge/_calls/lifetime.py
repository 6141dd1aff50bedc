"""Survival laws, their reference points, and stock processes."""

import inspect
from typing import Any

import numpy as np
import pandas as pd

from fishstat import lifetime
from fishstat.base._checks import Floats, as_count, as_vector, checked, one_of
from fishstat.base._errors import InputError
from fishstat.lifetime._law import SurvivalLaw
from fishstat.lifetime._process import StockProcess
from fishstat.rbridge._growth import as_growth
from fishstat.rbridge._registry import call, methods
from fishstat.rbridge._to_r import matrix
from fishstat.rbridge._wire import Vector

_LAWS = {
    "weibull": lifetime.WeibullSurvival,
    "constant": lifetime.ConstantSurvival,
    "stepwise": lifetime.StepwiseSurvival,
    "power": lifetime.PowerSurvival,
    "hyperbolic": lifetime.HyperbolicSurvival,
    "beverton": lifetime.BevertonSurvival,
    "beverton_holt": lifetime.BevertonHoltSurvival,
    "sparholt": lifetime.SparholtSurvival,
    "frechet": lifetime.FrechetSurvival,
    "gumbel": lifetime.GumbelSurvival,
}
_PROCESSES = {
    "binomial": lifetime.BinomialProcess,
    "poisson": lifetime.PoissonProcess,
    "lognormal": lifetime.LognormalProcess,
}

methods(
    "lifetime", "sf", "pdf", "hazard", "cumulative_hazard", "ppf", "mean_residual_life", "loglike"
)
call("lifetime.natural_mortality_coefficient")(lifetime.natural_mortality_coefficient)


def _make(kinds: dict[str, Any], what: str, name: str, *leading: Any, **given: Any) -> Any:
    kind = kinds[one_of(name, what, tuple(kinds))]
    signature = inspect.signature(kind)
    try:
        signature.bind(*leading, **given)
    except TypeError as error:
        names = ", ".join(list(signature.parameters)[len(leading) :])
        raise InputError(
            f"The {name} {what} takes {names}: {error}.", code="bad_parameters"
        ) from None
    return kind(*leading, **given)


def _as_law(law: Any) -> SurvivalLaw:
    if not isinstance(law, SurvivalLaw):
        raise InputError("Give a law made by survival_law().", code="bad_type")
    return law


def _law_fields(law: SurvivalLaw) -> dict[str, Any]:
    fields = {"M": law.M, "F": law.F, "Z": law.Z, "tc": law.tc, "summary": repr(law)}
    if law.shape:
        return fields
    age = np.linspace(0, min(float(law.ppf(0.999)), 100), 201)[1:]
    natural = law.with_fishing(0).hazard(age)
    curve = {"age": age, "survival": law.sf(age), "z": law.hazard(age), "m": natural}
    return fields | {"curve": pd.DataFrame(curve)}


@call("lifetime.law", stores=_law_fields)
def law(name: str, parameters: dict[str, Any] | None = None) -> SurvivalLaw:
    return _make(_LAWS, "law", name, **(parameters or {}))


@call("lifetime.sum", stores=_law_fields)
def add(first: Any, second: Any) -> SurvivalLaw:
    return _as_law(first) + _as_law(second)


@call("lifetime.with_fishing", stores=_law_fields)
def with_fishing(law: Any, F: Any, tc: Any = None) -> SurvivalLaw:
    return _as_law(law).with_fishing(F, tc)


@call("lifetime.lifetimes")
def lifetimes(fit: SurvivalLaw, size: int, seed: int) -> Floats:
    return fit.rvs(size, as_count(seed, "seed", 0))


@call("lifetime.mortality")
def mortality(fit: SurvivalLaw, ages: Any) -> pd.DataFrame:
    fit._require_single("A table of mortality")
    age = as_vector(ages, "ages", "non-negative")
    z, f = fit.mean_rate(age, age + 1), fit.mean_fishing_rate(age, age + 1)
    return pd.DataFrame({"age": age, "z": z, "f": f, "m": z - f})


@call("lifetime.reference_points")
def reference_points(
    fit: SurvivalLaw, growth: Any, tr: float, **spawning: Any
) -> pd.DataFrame | pd.Series:
    growth = as_growth(growth)
    points = fit.reference_points(growth, tr)
    if "maturity" in spawning:
        points |= checked(fit.spawning_reference_points)(growth, tr=tr, **spawning)
    elif spawning:
        raise InputError(
            f"{' and '.join(spawning)} can be used only with maturity.", code="needs_maturity"
        )
    return pd.DataFrame(points) if fit.shape else pd.Series(points, dtype=float)


@call("lifetime.equilibrium")
def equilibrium(fit: Any, growth: Any, **options: Any) -> pd.DataFrame:
    found = checked(_as_law(fit).equilibrium)(as_growth(growth), **options)
    return pd.DataFrame({"f_coefficient": fit._flat(fit.F)} | found)


@call("lifetime.yield_isopleths")
def yield_isopleths(fit: Any, growth: Any, **options: Any) -> Vector:
    return matrix(checked(_as_law(fit).yield_isopleths)(as_growth(growth), **options))


@call("lifetime.process", stores=lambda process: {"summary": repr(process)})
def process(law: Any, size: float, process: str, **options: Any) -> StockProcess:
    return _make(_PROCESSES, "process", process, _as_law(law), size, **options)


@call("lifetime.moments")
def moments(fit: StockProcess, ages: Any) -> pd.DataFrame:
    age = as_vector(ages, "ages")
    table = pd.DataFrame({"age": age, "stock": fit.mean(age), "stock_var": fit.var(age)})
    lower, upper = age[:-1], age[1:]
    catch = {"catch": fit.catch_mean(lower, upper), "catch_var": fit.catch_var(lower, upper)}
    return table.join(pd.DataFrame(catch))


@call("lifetime.cov")
def cov(fit: StockProcess, ages: Any) -> Vector:
    age = as_vector(ages, "ages")
    return matrix(pd.DataFrame(fit.cov(age), age, age))


@call("lifetime.paths")
def paths(fit: StockProcess, ages: Any, paths: int, seed: int) -> pd.DataFrame:
    age = as_vector(ages, "ages")
    stock, catch = fit.simulate_catch(age, paths, seed=as_count(seed, "seed", 0))
    catch = np.column_stack([catch, np.full(len(catch), np.nan)])
    index = pd.MultiIndex.from_product([range(1, len(stock) + 1), age], names=["path", "age"])
    return pd.DataFrame({"stock": stock.ravel(), "catch": catch.ravel()}, index)
