"""Warnings for reference points that rest on a length given as an age, or that do not exist."""

from typing import TYPE_CHECKING, Any

import numpy as np

from fishstat.base._errors import warn
from fishstat.lifetime._growth import VonBertalanffy
from fishstat.lifetime._maturity import Ogive

if TYPE_CHECKING:
    from fishstat.lifetime._law import SurvivalLaw

_OLD = 3.0  # e-folds, which leave 5% of growth to come or of a cohort alive
_MISSING = {
    "f_spr": "no F up to 1000 M brings spawning biomass that low, as when many spawn before tc",
    "f_med": "no F makes the median recruits per spawner just replace the stock",
    "f_msy": "equilibrium yield has no maximum",
}


def _grown(growth: VonBertalanffy) -> float:
    return max(growth.t0 + _OLD / growth.k, 0.0)


def _old_age(law: "SurvivalLaw", growth: VonBertalanffy) -> Any:
    """When fish have stopped growing and few are left. Deaths of the very young do not count."""
    half_grown = max(growth.t0 + np.log(2) / growth.k, 0.0)
    unfished = law.with_fishing(0)
    few_left = unfished._age_at(unfished.cumulative_hazard(half_grown) + _OLD)
    return np.maximum(few_left, _grown(growth))


def doubt_first_capture(law: "SurvivalLaw", growth: VonBertalanffy) -> None:
    """Warn if fishing starts only in old age."""
    if np.any(law.tc > _grown(growth)) and np.any(law.tc > _old_age(law, growth)):
        warn(
            f"By tc = {np.max(law.tc):g} fish are past 95% of linf and few are alive, so little is "
            "left to catch. Check that tc is an age in years, not a length.",
            code="late_tc",
        )


def doubt_maturity(law: "SurvivalLaw", growth: VonBertalanffy, ogive: Ogive) -> None:
    """Warn if most fish mature only in old age."""

    def immature_until(age: float) -> bool:
        return bool(ogive.share(np.linspace(0, age, 200)[1:]).max() < 0.25)

    if immature_until(_grown(growth)) and immature_until(old := _old_age(law, growth).min()):
        warn(
            f"Most fish are immature at age {old:.3g}, when they are past 95% of linf and few are "
            "alive. Check that maturity is by age in years, not by length.",
            code="late_maturity",
        )


def explain_missing(points: dict[str, Any]) -> None:
    """Say why each spawning reference point that is NaN has no value."""
    for start, reason in _MISSING.items():
        names = [name for name in points if name.startswith(start) and np.isnan(points[name]).any()]
        if names:
            warn(
                f"{' and '.join(names)}: NaN where {reason}. Use another reference point there.",
                code="no_reference_point",
            )
