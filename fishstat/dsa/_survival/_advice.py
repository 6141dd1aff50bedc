"""Mortality as yearly rates, reference points and per-recruit quantities, with their limits."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._checks import Values
from fishstat.dsa._inputs._interval import ages_in
from fishstat.dsa._survival._uncertain import State, Uncertain
from fishstat.lifetime._rates import mean_rate
from fishstat.lifetime._weibull import WeibullSurvival

_SUFFIX = "_coefficient"


def _fishing(state: State, fished: bool) -> float:
    return state.Z - state.M if fished else np.nan


def is_fished(uncertain: Uncertain) -> bool:
    state = uncertain.state()
    return state.Z > state.M


def mean_rates(uncertain: Uncertain) -> pd.DataFrame:
    """Mean Z, and given M also M and F, per year over the baseline interval.

    They are long-run averages over all the survey's years, not the current rates.
    """
    interval, fished = uncertain.interval, is_fished(uncertain)

    def rates(state: State) -> Any:
        return mean_rate(
            np.array([state.Z, state.M, _fishing(state, fished)]), state.alpha, *interval
        )

    index = pd.Index(["mean_z", "mean_m", "mean_f"], name="rate")
    table = uncertain.table(rates, index, [0, 0, rates(uncertain.state())[1]])
    return table if uncertain.natural is not None else table.iloc[:1]


def mortality_at_age(uncertain: Uncertain) -> pd.DataFrame:
    """Yearly z, m and f from each whole age to the next. Fishing is as if fully selected."""
    ages, fished = ages_in(uncertain.interval), is_fished(uncertain)
    index = pd.Index(ages.astype(int), name="age")

    def rate(name: str, coefficient: Callable[[State], float], base: Any = 0.0) -> pd.DataFrame:
        table = uncertain.table(
            lambda s: mean_rate(coefficient(s), s.alpha, ages, ages + 1), index, base
        )
        return table.drop(columns="se").set_axis([name, f"{name}_lower", f"{name}_upper"], axis=1)

    table = rate("z", lambda state: state.Z)
    if uncertain.natural is not None:
        table["m"] = rate("m", lambda state: state.M)["m"]
        table = table.join(rate("f", lambda state: _fishing(state, fished), table["m"].to_numpy()))
    return table


def _law(state: State) -> WeibullSurvival:
    return WeibullSurvival(state.M, max(state.Z, state.M), state.alpha, state.tc)


@dataclass(frozen=True)
class PerRecruit:
    """The per-recruit analysis. `tr` is the age at recruitment, or None for tc."""

    uncertain: Uncertain
    tr: float | None
    spawning_points: Callable[..., dict[str, float]] | None

    def _recruitment_age(self, state: State) -> float:
        return state.tc if self.tr is None else self.tr

    def _quantities(self, state: State) -> dict[str, float]:
        law, growth = _law(state), state.growth
        found: dict[str, Values] = {"life_expectancy": law.life_expectancy()}
        found["median_age"] = law.ppf(0.5)
        if growth is not None and growth.has_weight:
            tr = self._recruitment_age(state)
            f_01, f_max = law.f_01_and_f_max(growth, tr)
            found |= {
                "critical_age": law.critical_age(growth),
                "yield_per_recruit": law.yield_per_recruit(growth, tr),
                "biomass_per_recruit": law.biomass_per_recruit(growth, tr),
                "weight_at_death_per_recruit": law.weight_at_death_per_recruit(growth, tr),
                "f_01_coefficient": f_01,
                "f_max_coefficient": f_max,
            }
            if self.spawning_points is not None:
                found |= self.spawning_points(law, growth, tr=tr)
        return {name: np.nan if value is None else float(value) for name, value in found.items()}

    def tables(self) -> tuple[pd.DataFrame | None, pd.DataFrame | None]:
        """The reference points with F against each, and the quantities at the fitted F."""
        uncertain, quantities = self.uncertain, cache(self._quantities)
        interval, centre, fished = (
            uncertain.interval,
            uncertain.state(),
            is_fished(uncertain),
        )
        points = [name for name in quantities(centre) if name.endswith(_SUFFIX)]
        others = [name for name in quantities(centre) if name not in points]

        def values(state: State, names: list[str]) -> Any:
            return np.array([quantities(state)[name] for name in names])

        present = None
        if fished:
            present = uncertain.table(
                lambda s: values(s, others), pd.Index(others, name="quantity")
            )
        if not points:
            return None, present
        index = pd.Index([name.removesuffix(_SUFFIX) for name in points], name="point")
        table = uncertain.table(lambda s: mean_rate(values(s, points), s.alpha, *interval), index)
        with np.errstate(divide="ignore", invalid="ignore"):
            base = centre.M / values(centre, points)
            ratios = uncertain.table(lambda s: _fishing(s, fished) / values(s, points), index, base)
        table[["f_ratio", "f_ratio_lower", "f_ratio_upper"]] = ratios.drop(columns="se")
        return table.assign(coefficient=values(centre, points)), present

    def under_constant_mortality(self, total: float, natural: float) -> pd.Series:
        """The reference points if these yearly rates held at every age."""
        state = self.uncertain.state()._replace(Z=total, alpha=1.0, M=natural)
        found = pd.Series(self._quantities(state)).filter(like=_SUFFIX)
        return found.rename(lambda name: name.removesuffix(_SUFFIX))

    def yield_curve(self, reference_points: pd.DataFrame) -> pd.DataFrame:
        """Yield and standing biomass per recruit against mean F a year."""
        state = self.uncertain.state()
        reach = 2 * np.nanmax([state.Z - state.M, state.M / 2, *reference_points["coefficient"]])
        fishing, tr = np.linspace(0, reach, 61), self._recruitment_age(state)
        law = WeibullSurvival(state.M, state.M + fishing, state.alpha, state.tc)
        return pd.DataFrame(
            {
                "mean_f": mean_rate(fishing, state.alpha, *self.uncertain.interval),
                "yield_per_recruit": law.yield_per_recruit(state.growth, tr),
                "biomass_per_recruit": law.biomass_per_recruit(state.growth, tr),
            }
        )
