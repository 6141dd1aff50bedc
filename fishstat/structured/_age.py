"""The age-structured equation (Gracia-Bondia and Varilly, section 4)."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fishstat._ext import roots
from fishstat.base._checks import as_array, as_number
from fishstat.base._errors import InputError, warn
from fishstat.structured._age_projection import project_ages
from fishstat.structured._cannibalism import Cannibalism, EggCannibalism
from fishstat.structured._life_table import LifeTable
from fishstat.structured._projection import Projection
from fishstat.structured._schedule import Schedule


class AgeStructuredPopulation:
    """A population whose deaths and births depend on age alone, and which spawns all year.

    Each rate is a number, a function of age, or a table: a Series or dict by age, or a list from
    age 0. A table's value holds up to its next age, and its last value for all older fish.

    mortality: total deaths per fish a year. It may also be a survival law.
    maternity: offspring per fish a year, counted at age 0. A table is 0 before its first age.
    max_age: an age at which all survivors die.
    """

    def __init__(self, mortality: Any, maternity: Any, *, max_age: float | None = None) -> None:
        self._mortality = Schedule(mortality, "mortality", "age")
        self._maternity = Schedule(maternity, "maternity", "age", zero_before=True)
        oldest = np.inf if max_age is None else max_age
        self._max_age = as_number(oldest, "max_age", "positive", infinite=True)
        self._life = LifeTable(self._mortality, [self._maternity], self._max_age)
        self._births = self._life.sample(self._maternity)
        if not self._births.any():
            raise InputError(
                "maternity is 0 at every age that fish reach, so none is ever born.",
                code="no_births",
            )

    def __repr__(self) -> str:
        return f"<AgeStructuredPopulation: R0={self.net_reproduction():.4g}>"

    def survival(self, age: Any) -> Any:
        """The share of the newborn that reaches each `age`."""
        return np.exp(-self._life.hazard(as_array(age, "age", "non-negative")))[()]

    def _log_offspring(self, s: float) -> float:
        return self._life.log_transform(self._births, s)

    def _check_tail(self, s: float) -> None:
        """Holding rates constant past the horizon is exact for tables, but not for functions."""
        life = self._life
        if not (self._births[-1] and (self._mortality.function or self._maternity.function)):
            return
        tail = np.exp(life.log_terms(s)[-1] + np.log(self._births[-1]) - self._log_offspring(s))
        if tail > 1e-6:
            warn(
                f"Fish older than {life.horizon:.4g} give {tail:.2%} of the births, and their "
                "rates were held constant. Check the rates at high ages, or give max_age.",
                code="old_ages_held",
            )

    def net_reproduction(self) -> float:
        """R0, the offspring that a newborn can expect in its life."""
        self._check_tail(0.0)
        return float(np.exp(self._log_offspring(0.0)))

    @cached_property
    def _rate(self) -> float:
        life = self._life
        lowest = -life.last_rate if life.open and self._births[-1] else -np.inf
        rate, _, status = roots.near(self._log_offspring, 0.0, 1 / life.horizon, lowest, tol=1e-14)
        if status != roots.FOUND:
            raise InputError(
                "Lotka's equation has no root for these rates. Give max_age.", code="no_root"
            )
        return rate

    def growth_rate(self) -> float:
        """Lotka's r, per year: the root of (15)."""
        self._check_tail(self._rate)
        return self._rate

    def generation_time(self) -> float:
        """The mean age at which a cohort has its offspring."""
        life = self._life
        ages = np.append(life.ages, life.horizon + (1 / life.last_rate if life.open else 0))
        return float(np.exp(life.log_transform(ages * self._births, 0) - self._log_offspring(0)))

    def _log_number(self, s: float) -> float:
        """The log of the fish alive for each birth a year, when births grow at the rate `s`."""
        if self._life.open and self._life.last_rate + s <= 0:
            raise InputError(
                "Births fall faster than old fish die, so no age distribution is stable. Give "
                "max_age.",
                code="no_stable_distribution",
            )
        return self._life.log_transform(np.ones_like(self._births), s)

    def stable_distribution(self, age: Any) -> Any:
        """The density at each `age` that every start tends to. It integrates to 1."""
        age, rate = as_array(age, "age", "non-negative"), self.growth_rate()
        return np.exp(-self._life.hazard(age) - rate * age - self._log_number(rate))[()]

    def _life_with(self, cannibalism: Any) -> LifeTable:
        if isinstance(cannibalism, EggCannibalism):
            rates = [self._maternity, cannibalism._propensity]
            return LifeTable(self._mortality, rates, self._max_age)
        if cannibalism is None or isinstance(cannibalism, Cannibalism):
            return self._life
        raise InputError(
            "cannibalism must be an EggCannibalism or a JuvenileCannibalism.", code="bad_type"
        )

    def _predators_per_recruit(self, cannibalism: EggCannibalism) -> float:
        life = self._life_with(cannibalism)
        predators = np.exp(life.log_transform(life.sample(cannibalism._propensity), 0.0))
        if predators == 0:
            raise InputError(
                "propensity is 0 at every age that fish reach, so no egg is eaten.",
                code="no_cannibalism",
            )
        return float(predators)

    def equilibrium(self, cannibalism: Cannibalism) -> pd.Series:
        """The steady `number`, `birth_rate`, `predators` and `recruits` under `cannibalism`.

        This solves (26) or (36). All are 0 unless R0 exceeds 1. Strong cannibalism makes the stock
        cycle about its equilibrium, which `project` shows.
        """
        if not isinstance(cannibalism, Cannibalism):
            raise InputError(
                "An equilibrium needs an EggCannibalism or a JuvenileCannibalism.", code="bad_type"
            )
        offspring = self.net_reproduction()
        predators = max(np.log(offspring), 0.0) / cannibalism.theta
        if isinstance(cannibalism, EggCannibalism):
            recruits = predators / self._predators_per_recruit(cannibalism)
        else:
            recruits = predators**2 / (offspring - 1) if predators else 0.0
        state = {
            "number": recruits * np.exp(self._log_number(0.0)),
            "birth_rate": recruits * offspring,
            "predators": predators,
            "recruits": recruits,
        }
        return pd.Series(state, dtype=float)

    def ricker(self, cannibalism: EggCannibalism) -> pd.Series:
        """`a` and `b` of the curve R = a N exp(-b N) that egg `cannibalism` gives (24).

        N is the number of fish and R the recruits a year. The ages are those of an equilibrium.
        """
        if not isinstance(cannibalism, EggCannibalism):
            raise InputError("Only an EggCannibalism gives Ricker's curve.", code="not_applicable")
        predation = cannibalism.theta * self._predators_per_recruit(cannibalism)
        per_recruit = pd.Series({"a": self.net_reproduction(), "b": predation})
        return per_recruit / np.exp(self._log_number(0.0))

    def project(
        self,
        years: float,
        initial: Any = 1.0,
        *,
        cannibalism: Cannibalism | None = None,
        start: float = 0.0,
        interval: float = 0.25,
        step: float | None = None,
    ) -> Projection:
        """Solve the renewal equation (13), or with `cannibalism` (26) or (36), for `years`.

        initial: a number of fish, at the stable ages (with cannibalism, those of an equilibrium);
            a table of numbers at age, each spread up to the next age; or an earlier `Projection`.
        start: the time of the first row.
        interval: the time between rows.
        step: the longest time step. By default it is shortened until the error is about 0.1%.
        """
        life = self._life_with(cannibalism)
        return project_ages(self, life, cannibalism, initial, years, start, interval, step)
