"""The length-structured population of Gracia-Bondia and Varilly, sections 11 to 14."""

from dataclasses import KW_ONLY, dataclass, fields, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from fishstat.base._checks import as_array, as_number, as_probability, as_vector
from fishstat.base._errors import InputError, warn
from fishstat.lifetime._growth import VonBertalanffy
from fishstat.structured import _harvest
from fishstat.structured._length_projection import project_lengths
from fishstat.structured._life_history import Life
from fishstat.structured._projection import Projection


def _as_food(food: Any) -> Any:
    return as_array(food, "food", "non-negative", infinite=True)


@dataclass(frozen=True)
class StructuredPopulation:
    """Fish whose growth and fecundity depend on food, and which spawn all year.

    At food density x a fish of length l and weight l^3 eats f(x) l^2, where f(x) is
    delta x / (alpha + x). Rates are per year. `from_growth` needs only familiar quantities.

    delta: the intake per unit of l^2 at unlimited food.
    alpha: the food density at which intake is half of that.
    eta: the food that makes one unit of weight.
    lam: the food that maintains one unit of weight for a year.
    kappa: the share of intake that goes to maintenance and growth; the rest makes offspring.
    l_b, l_m: the lengths at birth and at maturity.
    mu: natural mortality, the same at all lengths.
    supply, decay: ungrazed food changes at the rate supply - decay x. Equilibria need both.

    Methods that take `harvest` add that yearly fishing rate for fish of `min_length` or more.
    """

    delta: float
    alpha: float
    eta: float
    lam: float
    kappa: float
    l_b: float
    l_m: float
    mu: float
    _: KW_ONLY
    supply: float | None = None
    decay: float | None = None

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            value = getattr(self, name)
            if value is not None or name not in ("supply", "decay"):
                object.__setattr__(self, name, as_number(value, name, "positive"))
        as_probability(self.kappa, "kappa")
        if self.l_m <= self.l_b:
            raise InputError(
                f"l_m ({self.l_m:g}) must exceed l_b ({self.l_b:g}): fish are born immature.",
                code="bad_order",
            )

    @classmethod
    def from_growth(
        cls,
        growth: VonBertalanffy,
        *,
        l_b: float,
        l_m: float,
        mu: float,
        feeding_level: float,
        ungrazed_feeding_level: float,
        harvest: float = 0.0,
        min_length: float = 0.0,
        biomass: float = 1.0,
    ) -> Self:
        """The population that is at equilibrium with the observed `growth` and `harvest`.

        growth: the present growth curve; only its linf and k are used.
        l_b, l_m, mu: the lengths at recruitment and at maturity, and natural mortality.
        feeding_level: the present intake as a share of that at unlimited food, f(x) / delta.
        ungrazed_feeding_level: that share if the stock were gone. The gap between the two levels
            is all the compensation that the stock has, so try several values.
        harvest, min_length: the present yearly fishing rate, and the length from which it acts.
        biomass: the present biomass. Biomasses and yields come out in its unit; numbers of fish
            are then only an index, because a fish weighs l^3.

        Food is measured in units of alpha, and renews itself twelve times a year.
        """
        if not isinstance(growth, VonBertalanffy):
            raise InputError("growth must be a VonBertalanffy(linf, k).", code="bad_type")
        level = as_probability(feeding_level, "feeding_level")
        ungrazed = as_probability(ungrazed_feeding_level, "ungrazed_feeding_level")
        if ungrazed <= level:
            raise InputError(
                "ungrazed_feeding_level must exceed feeding_level: fish deplete food.",
                code="bad_order",
            )
        if growth.linf <= as_number(l_m, "l_m", "positive"):
            raise InputError(
                f"l_m ({l_m:g}) must be below linf ({growth.linf:g}), and in the same unit.",
                code="out_of_range",
            )

        harvest = as_number(harvest, "harvest", "non-negative")
        if harvest and growth.linf <= as_number(min_length, "min_length", "non-negative"):
            raise InputError(
                f"No fish reach min_length ({min_length:g}), so none are harvested. It must be "
                f"below linf ({growth.linf:g}), and in the same unit.",
                code="no_fish_harvested",
            )

        def with_share(kappa: float) -> Any:
            lam = 3 * growth.k
            return cls(growth.linf * lam / (kappa * level), 1.0, 1.0, lam, kappa, l_b, l_m, mu)

        # R0 is in proportion to (1 - kappa) / kappa.
        food, free_food = level / (1 - level), ungrazed / (1 - ungrazed)
        offspring = with_share(0.5).net_reproduction(food, harvest=harvest, min_length=min_length)
        if not 1e-12 < offspring < 1e12:
            raise InputError(
                "No share of food for reproduction holds this stock steady. Check mu, harvest and "
                "the units of the lengths.",
                code="no_equilibrium",
            )
        fish = with_share(offspring / (1 + offspring))
        life = fish._life(food, harvest, min_length)
        births = as_number(biomass, "biomass", "positive") / life.moment(3)
        # Scaling all four constants that hold a unit of food sets how fast it renews, and no more.
        unit = 12 * (free_food - food) / (births * fish.intake(food) * life.moment(2))
        scaled = {name: unit * getattr(fish, name) for name in ("delta", "eta", "lam")}
        stock = replace(fish, **scaled, supply=12 * free_food, decay=12.0)
        _harvest.doubt_branch(stock, food, harvest, min_length)
        return stock

    @property
    def k(self) -> float:
        """Von Bertalanffy's growth rate, lam / (3 eta)."""
        return self.lam / (3 * self.eta)

    def intake(self, food: Any) -> Any:
        """f(x): what a fish eats in a year for each unit of l^2, at the density `food`."""
        with np.errstate(divide="ignore", over="ignore"):
            return self.delta / (1 + self.alpha / _as_food(food))

    def linf(self, food: Any) -> Any:
        """The length that fish approach at the density `food` (29)."""
        return self.kappa * self.intake(food) / self.lam

    def _food_for(self, linf: float) -> float:
        largest = float(self.linf(np.inf))
        return self.alpha * linf / (largest - linf) if linf < largest else np.inf

    def _resource(self) -> tuple[float, float]:
        if self.supply is None or self.decay is None:
            raise InputError(
                "This needs the resource. Give supply= and decay= to StructuredPopulation; a "
                "projection can take food= instead.",
                code="missing_argument",
            )
        return self.supply, self.decay

    def _life(self, food: Any, harvest: Any = 0.0, min_length: Any = 0.0) -> Life:
        harvest = as_number(harvest, "harvest", "non-negative")
        min_length = as_number(min_length, "min_length", "non-negative")
        fecundity = 3 * self.k * (1 - self.kappa) / (self.kappa * self.l_b**3)
        margin = self.linf(food) - self.l_m
        return Life(self.k, self.l_b, self.l_m, self.mu, fecundity, margin, harvest, min_length)

    def _stable(self, food: Any, harvest: Any, min_length: Any) -> tuple[Life, float]:
        """The life at one food density, and the growth rate of its stable distribution."""
        food = as_number(food, "food", "non-negative", infinite=True)
        life = self._life(food, harvest, min_length)
        if life.margin <= 0:
            raise InputError(
                f"{self._never_mature(food)}, so no distribution is stable.",
                code="no_stable_distribution",
            )
        return life, life.growth_rate()

    def _never_mature(self, food: float) -> str:
        return f"At food {food:g} fish stop growing at {self.linf(food):.4g} and never mature"

    def growth_curve(self, food: float) -> VonBertalanffy:
        """Length and weight by age at the density `food` (28), for fishstat's other methods."""
        linf = float(self.linf(as_number(food, "food", "non-negative", infinite=True)))
        if linf <= self.l_b:
            raise InputError(
                f"At food {food:g} not even the newborn grow. Give more food.", code="no_growth"
            )
        return VonBertalanffy(linf, self.k, np.log1p(-self.l_b / linf) / self.k, 1.0, 3.0)

    def fecundity(self, length: Any, food: float) -> Any:
        """The offspring a year of a fish of each `length`, at the density `food`."""
        length = as_array(length, "length", "non-negative")
        life = self._life(as_number(food, "food", "non-negative", infinite=True))
        return life.fecundity * life.linf * length**2 * (length >= self.l_m)

    def net_reproduction(self, food: Any, *, harvest: float = 0.0, min_length: float = 0.0) -> Any:
        """R0, the offspring that a newborn can expect at each density of `food`."""
        return np.exp(self._life(food, harvest, min_length).log_offspring())

    def characteristic(self, s: float, food: Any) -> Any:
        """pi(s, x) of (32): R0 under an added mortality `s`, which may be as low as -mu."""
        if as_number(s, "s") <= -self.mu:
            raise InputError(
                f"s must exceed -mu ({-self.mu:g}), or pi is infinite.", code="out_of_range"
            )
        with np.errstate(over="ignore"):
            return np.exp(self._life(food).log_offspring(float(s)))

    def growth_rate(self, food: Any, *, harvest: float = 0.0, min_length: float = 0.0) -> Any:
        """The population's growth rate r at each density of `food`, which may be infinite.

        Where fish never mature (32) has no root: this warns, and gives the rate at which they die.
        """
        foods = _as_food(food)
        lives = [self._life(x, harvest, min_length) for x in foods.flat]
        barren = [x for x, life in zip(foods.flat, lives, strict=True) if life.margin <= 0]
        if barren:
            warn(
                f"{self._never_mature(max(barren))}. The rate given is that at which they die.",
                code="no_births",
            )
        rates = [life.growth_rate() if life.margin > 0 else -life.final_mortality for life in lives]
        return np.reshape(rates, foods.shape)[()]

    def critical_food(self, *, harvest: float = 0.0, min_length: float = 0.0) -> float:
        """The least food at which the stock replaces itself; inf, with a warning, if none is."""
        margins = _harvest.replacing_margins(self._life(np.inf, harvest, min_length))
        if not margins:
            warn(
                "The stock declines even at unlimited food, so it has no critical food density.",
                code="dies_out",
            )
        return self._food_for(self.l_m + margins[0]) if margins else np.inf

    def stable_distribution(
        self, length: Any, food: float, *, harvest: float = 0.0, min_length: float = 0.0
    ) -> pd.DataFrame:
        """The `density` (31) and the `fraction_longer` at each `length`, at constant `food`."""
        life, rate = self._stable(food, harvest, min_length)
        length = as_vector(length, "length", "non-negative")
        log_number, age = life.log_moment(0, rate), life.age(length)
        inside = (length >= self.l_b) & np.isfinite(age)
        age = np.where(inside, age, 0)
        by_age = np.exp(self.k * age - life.hazard(age, rate) - log_number) * inside
        longer = np.exp([life.log_moment(0, rate, size) - log_number for size in length])
        columns = {"density": by_age / (self.k * (life.linf - self.l_b)), "fraction_longer": longer}
        return pd.DataFrame(columns, pd.Index(length, name="length"))

    def stable_state(
        self, food: float, *, harvest: float = 0.0, min_length: float = 0.0
    ) -> pd.Series:
        """Rates and means of the stable distribution at constant `food`.

        `production_per_biomass` is (35) over biomass: `newborn_part` plus `growth_part`.
        """
        life, rate = self._stable(food, harvest, min_length)
        number, length, biomass = (life.moment(power, rate) for power in (0, 1, 3))
        newborn, grown = life.production(rate)
        state = {
            "growth_rate": rate,
            "net_reproduction": np.exp(life.log_offspring()),
            "linf": life.linf,
            "age_at_maturity": life.age(self.l_m),
            "mean_length": length / number,
            "mean_weight": biomass / number,
            "production_per_biomass": (newborn + grown) / biomass,
            "newborn_part": newborn / biomass,
            "growth_part": grown / biomass,
        }
        return pd.Series(state, dtype=float)

    def equilibrium(self, harvest: float = 0.0, *, min_length: float = 0.0) -> pd.Series:
        """The food, stock, production and yield that hold steady under `harvest` (14(a)).

        `stable` is 1 if the stock returns there after a small upset. If it is 0, this warns.
        """
        state = _harvest.equilibrium(self, harvest, min_length)
        if not state["stable"]:
            warn(
                f"The equilibrium at a harvest rate of {harvest:.3g} is unstable: the stock cycles "
                "about it, and its mean yield may differ. project() shows the cycles.",
                code="unstable_equilibrium",
            )
        return pd.Series(state, dtype=float)

    def equilibria(self, harvest: float = 0.0, *, min_length: float = 0.0) -> pd.DataFrame:
        """A row for each `equilibrium`. There can be several if `min_length` exceeds l_m."""
        found = _harvest.steady_states(self, harvest, min_length)
        return pd.DataFrame([_harvest.with_stability(self, *each) for each in found])

    def extinction_harvest(self, *, min_length: float = 0.0) -> float:
        """The harvest rate from which a sparse stock cannot grow; inf if enough spawn uncaught."""
        return _harvest.extinction_rate(self, min_length)

    def yield_curve(self, harvest: Any = None, *, min_length: float = 0.0) -> pd.DataFrame:
        """`equilibrium` at each rate of `harvest` (14(b)); by default, from 0 to extinction."""
        if harvest is None:
            harvest = _harvest.usual_rates(self, min_length, 61)
        return _harvest.yield_table(self, as_vector(harvest, "harvest", "non-negative"), min_length)

    def msy(self, *, min_length: float = 0.0) -> pd.Series:
        """The `equilibrium` of highest yield: its `harvest` is F_MSY and its `yield` is MSY."""
        return self.equilibrium(_harvest.best_rate(self, min_length), min_length=min_length)

    def plot_yield(self, *, min_length: Any = 0.0) -> Any:
        """Draw `yield_curve` for each `min_length`, and return the Figure."""
        from fishstat.structured._plots import plot_yield

        sizes = as_vector(min_length, "min_length", "non-negative")
        return plot_yield({size: self.yield_curve(min_length=size) for size in sizes})

    def project(
        self,
        years: float,
        initial: Any = None,
        *,
        food: Any = None,
        supply: Any = None,
        harvest: Any = 0.0,
        min_length: float = 0.0,
        fast_food: bool = True,
        start: float = 0.0,
        interval: float = 0.25,
        step: float | None = None,
    ) -> Projection:
        """Follow the stock for `years`, by cohorts along the characteristics of (30).

        `food`, `supply` and `harvest` are each a number, a function of time, a Series or dict by
        time, or a list with a value a year. A table's value holds until its next one.

        initial: a result of `equilibrium` or `project`; a table, file or survey of numbers at
            length; or a number of fish at the stable lengths. By default the stock starts at its
            unfished equilibrium or, if `food` is given, as one fish at the stable lengths.
        food: the food density, if the stock has no effect on it. Otherwise it grazes the resource.
        supply: the resource's supply, in place of the population's own.
        fast_food: True keeps food in balance with grazing, as the paper does. False follows its
            differential equation, from a balance at the start or from an earlier projection.
        start, interval: the time of the first row, and the time between rows.
        step: the longest time step. By default it is shortened until the error is about 0.1%.
        """
        forcing = {"food": food, "supply": supply, "harvest": harvest}
        timing = {"years": years, "start": start, "interval": interval, "step": step}
        return project_lengths(self, initial, min_length, fast_food, **forcing, **timing)
