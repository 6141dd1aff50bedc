"""Reference points that protect spawners: F at a spawning potential ratio, F_med and F_MSY."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fishstat.base._checks import as_probability, as_vector
from fishstat.base._errors import InputError, warn
from fishstat.lifetime._growth import VonBertalanffy
from fishstat.lifetime._maturity import Ogive
from fishstat.lifetime._per_recruit import Recruit
from fishstat.lifetime._stock_recruit import StockRecruit, StockRecruitResults

if TYPE_CHECKING:
    from fishstat.lifetime._law import SurvivalLaw

_IMPLAUSIBLE_REPLACEMENT = 200


def as_fitted(stock_recruit: Any, curve: str | None) -> StockRecruitResults:
    """Fit a pair (spawning biomass, recruits), unless that has been done with this `curve`."""
    if isinstance(stock_recruit, StockRecruit):
        stock_recruit = stock_recruit.fit()
    if isinstance(stock_recruit, StockRecruitResults):
        if curve not in (None, stock_recruit.curve):
            raise InputError(
                f"stock_recruit is a {stock_recruit.curve!r} curve, but curve is {curve!r}. Fit "
                "that one with StockRecruit, or name no curve.",
                code="conflicting_arguments",
            )
        return stock_recruit
    pair = not isinstance(stock_recruit, str | dict | pd.DataFrame) and np.iterable(stock_recruit)
    if not pair or len(stock_recruit) != 2:
        raise InputError(
            "stock_recruit must be the pair of arrays (spawning biomass, recruits), or the results "
            "of StockRecruit(...).fit().",
            code="bad_type",
        )
    curve = "beverton_holt" if curve is None else curve
    return StockRecruit(stock_recruit[0], stock_recruit[1], curve).fit()


def _spawners(law: "SurvivalLaw", growth: VonBertalanffy, ogive: Ogive, tr: float) -> Any:
    recruit = Recruit(law, growth, tr, kinks=ogive.kinks)
    spawning = recruit.biomass * ogive.share(recruit.ages)
    if not np.all(spawning.sum(axis=0) > 0):
        raise InputError(
            "No fish live to mature. Check that maturity is by age in years.", code="none_mature"
        )
    return recruit, spawning


def _check_replacement(fitted: StockRecruitResults, unfished: Any) -> None:
    """Mixed units shift this ratio by a thousand, and F_med and F_MSY with it."""
    for ratio in (np.min(unfished), np.max(unfished)):
        replacement = ratio * fitted.median_recruits_per_spawner
        if not 1 < replacement < _IMPLAUSIBLE_REPLACEMENT:
            warn(
                f"The stock-recruit pairs imply that an unfished recruit replaces itself "
                f"{'less than once' if replacement <= 1 else 'hundreds of times'}. Check that "
                "spawning biomass over recruits is in the unit of the growth curve's weights "
                "(tonnes over millions is grams), and that recruits are counted at age tr.",
                code="implausible_replacement",
            )
            return


def spawning_reference_points(
    law: "SurvivalLaw",
    growth: VonBertalanffy,
    ogive: Ogive,
    *,
    tr: float,
    spr: Any = (0.3, 0.4),
    fitted: StockRecruitResults | None = None,
) -> dict[str, Any]:
    """See `SurvivalLaw.spawning_reference_points`."""
    ratios = [as_probability(x, "spr") for x in (as_vector(spr, "spr") if np.size(spr) else ())]
    names = ["spawning_biomass_per_recruit", "spawning_potential_ratio"]
    names += [f"f_spr{100 * ratio:g}_coefficient" for ratio in ratios]
    names += [] if fitted is None else ["f_med_coefficient", "f_msy_coefficient"]

    def compute(part: "SurvivalLaw") -> Any:
        recruit, spawning = _spawners(part, growth, ogive, tr)
        present, unfished = recruit.total(spawning, part.F), spawning.sum(axis=0)
        values = [present, present / unfished]
        values += [recruit.depleting(spawning, ratio * unfished) for ratio in ratios]
        if fitted is not None:
            _check_replacement(fitted, unfished)
            slope = fitted.params["a"] if fitted.density_dependent else np.nan
            values.append(recruit.depleting(spawning, 1 / fitted.median_recruits_per_spawner))
            values.append(recruit.f_msy(slope * spawning, fitted.curve))
        return np.array(values)

    values = law._in_blocks(compute)
    return dict(zip(names, values if law.shape else values.tolist(), strict=True))


def equilibrium(
    law: "SurvivalLaw", growth: VonBertalanffy, ogive: Ogive, fitted: Any, tr: float
) -> dict[str, Any]:
    """See `SurvivalLaw.equilibrium`."""
    if not fitted.density_dependent:
        warn(
            "The stock-recruit curve is a straight line, so there is no equilibrium: it is NaN.",
            code="no_equilibrium",
        )

    def compute(part: "SurvivalLaw") -> Any:
        recruit, spawning = _spawners(part, growth, ogive, tr)
        _check_replacement(fitted, spawning.sum(axis=0))
        per_recruit = recruit.total(spawning, part.F)
        recruits = fitted._equilibrium_recruits(per_recruit)
        return np.array([recruits, recruits * per_recruit, recruits * recruit.yield_at(part.F)])

    values = law._in_blocks(compute)
    names = ("recruits", "spawning_biomass", "yield")
    return dict(zip(names, values if law.shape else values.tolist(), strict=True))
