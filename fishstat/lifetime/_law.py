"""What every survival law offers for advice: reference points, isopleths and plots."""

from abc import abstractmethod
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fishstat.base._checks import Floats, as_number, as_vector
from fishstat.base._errors import InputError
from fishstat.lifetime import _doubts, _plots
from fishstat.lifetime._growth import VonBertalanffy
from fishstat.lifetime._lifetime import Lifetime
from fishstat.lifetime._maturity import as_ogive
from fishstat.lifetime._per_recruit import Recruit

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _as_range(ages: Any) -> Any:
    if ages is not None and np.shape(ages) != (2,):
        raise InputError(
            "ages is the pair (lower, upper) over which F is averaged.", code="bad_shape"
        )
    return None if ages is None else as_vector(ages, "ages", "non-negative")


class SurvivalLaw(Lifetime):
    """The lifetime of a fish under natural mortality and, from age `tc`, fishing.

    The natural rate at age t is M g(t) and the fishing rate F g(t), where g is the law's shape
    (Ferrandis 2007, 4.17). So M, F and Z = M + F are coefficients, and yearly rates only where g is
    1: `hazard` and `mean_rate` give rates. Parameters may be arrays, which broadcast.
    """

    @abstractmethod
    def __add__(self, other: "SurvivalLaw") -> "SurvivalLaw":
        """The law under both natural mortalities, as independent risks (section 2)."""

    def life_expectancy(self) -> Floats:
        """The mean age at death (13.2.1)."""
        return self.mean_residual_life(0.0)

    @abstractmethod
    def mean_residual_life(self, t: ArrayLike) -> Floats:
        """The years that a fish alive at age `t` can expect to live on (13.2.4)."""

    @abstractmethod
    def overall_fishing_mortality(self) -> Floats:
        """The fishing rate at the age of death, averaged over all fish born (13.3.5)."""

    @abstractmethod
    def overall_total_mortality(self) -> Floats:
        """The total rate at the age of death, averaged over all fish born (13.3.6)."""

    def overall_exploitation_rate(self) -> Floats:
        """The share of all fish born that are caught (13.3.7)."""
        return self.F / self.Z * self.sf(self.tc)

    @abstractmethod
    def critical_age(self, growth: VonBertalanffy) -> Floats:
        """The age at which a cohort that follows `growth` has its highest biomass (13.1)."""

    def yield_per_recruit(self, growth: VonBertalanffy, tr: float = 0.0) -> Floats:
        """The weight caught for each fish alive at age `tr`, in `growth`'s unit (13.4.1)."""
        return self._in_blocks(
            lambda law: Recruit(law, growth, tr, fished_only=True).yield_at(law.F)
        )

    def _biomasses(self, growth: VonBertalanffy, tr: float) -> Floats:
        def both(law: SurvivalLaw) -> Any:
            recruit = Recruit(law, growth, tr)
            return np.array([recruit.total(recruit.biomass, law.F), recruit.weight_at_death()])

        return self._in_blocks(both)

    def biomass_per_recruit(self, growth: VonBertalanffy, tr: float = 0.0) -> Floats:
        """The standing stock older than `tr` for one recruit a year, in `growth`'s unit."""
        return self._biomasses(growth, tr)[0]

    def weight_at_death_per_recruit(self, growth: VonBertalanffy, tr: float = 0.0) -> Floats:
        """The mean weight at death of fish alive at `tr`: the paper's biomass (13.5.1)."""
        return self._biomasses(growth, tr)[1]

    def f_01_and_f_max(self, growth: VonBertalanffy, tr: float = 0.0) -> tuple[Floats, Floats]:
        """`f_01` and `f_max`, in the time that either takes."""
        f_01, f_max = self._in_blocks(
            lambda law: Recruit(law, growth, tr, fished_only=True).yield_points()
        )
        _doubts.doubt_first_capture(self, growth)
        return f_01, f_max

    def f_01(self, growth: VonBertalanffy, tr: float = 0.0) -> Floats:
        """The coefficient F at which the slope of `yield_per_recruit` is a tenth of that at 0."""
        return self.f_01_and_f_max(growth, tr)[0]

    def f_max(self, growth: VonBertalanffy, tr: float = 0.0) -> Floats:
        """The coefficient F of the highest `yield_per_recruit`; NaN if none is below 1000 M."""
        return self.f_01_and_f_max(growth, tr)[1]

    def reference_points(self, growth: VonBertalanffy, tr: float = 0.0) -> dict[str, Any]:
        """The quantities of section 13, for `growth` and recruitment at age `tr`.

        Values are floats, or arrays if the parameters are. Where F_max does not exist,
        "f_max_coefficient" is None, or NaN in an array.
        """
        f_01, f_max = self.f_01_and_f_max(growth, tr)
        biomass, weight_at_death = self._biomasses(growth, tr)
        points = {
            "life_expectancy": self.life_expectancy(),
            "median": self.median(),
            "ppf_0.9": self.ppf(0.9),
            "mean_residual_life_at_half_tc": self.mean_residual_life(self.tc / 2),
            "mean_residual_life_at_tc_plus_3": self.mean_residual_life(self.tc + 3),
            "overall_fishing_mortality": self.overall_fishing_mortality(),
            "overall_total_mortality": self.overall_total_mortality(),
            "overall_exploitation_rate": self.overall_exploitation_rate(),
            "critical_age": self.critical_age(growth),
            "yield_per_recruit": self.yield_per_recruit(growth, tr),
            "biomass_per_recruit": biomass,
            "weight_at_death_per_recruit": weight_at_death,
            "f_max_coefficient": f_max,
            "f_01_coefficient": f_01,
        }
        if self.shape:
            return points
        missing = {"f_max_coefficient": None} if np.isnan(f_max) else {}
        return {name: float(value) for name, value in points.items()} | missing

    def spawning_reference_points(
        self,
        growth: VonBertalanffy,
        maturity: Any,
        *,
        tr: float = 0.0,
        spr: Any = (0.3, 0.4),
        stock_recruit: Any = None,
        curve: str | None = None,
    ) -> dict[str, Any]:
        """Spawning biomass per recruit, its ratio to the unfished one, and coefficients of F.

        Parameters
        ----------
        growth, tr
            The growth curve with weights, and the age at recruitment.
        maturity : float, (float, float), Series or function
            The age at which all fish mature; the ages (a50, a95) of a logistic ogive; mature
            shares by age, each holding until the next age; or the mature share as a function.
        spr : float or sequence
            Spawning potential ratios. 0.3 gives the key "f_spr30_coefficient".
        stock_recruit : (array, array) or the results of `StockRecruit.fit`, optional
            Spawning biomass and recruits at `tr`. Adds "f_med_coefficient" and "f_msy_coefficient".
        curve : {"beverton_holt", "ricker", "hockey_stick"}
            The curve to fit if `stock_recruit` is a pair of arrays; by default Beverton-Holt.

        A reference point that no F reaches is NaN, with a warning.
        """
        from fishstat.lifetime._spawning import as_fitted, spawning_reference_points

        ogive = as_ogive(maturity)
        fitted = None if stock_recruit is None else as_fitted(stock_recruit, curve)
        points = spawning_reference_points(self, growth, ogive, tr=tr, spr=spr, fitted=fitted)
        _doubts.doubt_first_capture(self, growth)
        _doubts.doubt_maturity(self, growth, ogive)
        _doubts.explain_missing(points)
        return points

    def equilibrium(
        self,
        growth: VonBertalanffy,
        maturity: Any,
        stock_recruit: Any,
        *,
        tr: float = 0.0,
        curve: str | None = None,
    ) -> dict[str, Any]:
        """The "recruits", "spawning_biomass" and "yield" that this fishing settles on.

        The arguments are those of `spawning_reference_points`. At F_MSY the yield is the MSY.
        """
        from fishstat.lifetime._spawning import as_fitted, equilibrium

        ogive = as_ogive(maturity)
        state = equilibrium(self, growth, ogive, as_fitted(stock_recruit, curve), tr)
        _doubts.doubt_first_capture(self, growth)
        _doubts.doubt_maturity(self, growth, ogive)
        return state

    def yield_isopleths(
        self,
        growth: VonBertalanffy,
        tr: float = 0.0,
        *,
        F: ArrayLike | None = None,
        tc: ArrayLike | None = None,
    ) -> pd.DataFrame:
        """Yield per recruit for each age of first capture `tc` (rows) and coefficient `F`.

        The default grids reach well past the present fishery and the unfished critical age.
        """
        self._require_single("A table of isopleths")
        if F is None:
            F = np.linspace(0, max(2 * self.F, 4 * self.M), 41)
        if tc is None:
            tr = as_number(tr, "tr (the age at recruitment)", "non-negative")
            oldest = 1.5 * max(float(self.with_fishing(0).critical_age(growth)), self.tc, tr + 1)
            tc = np.linspace(min(tr, self.tc), oldest, 41)
        F, tc = as_vector(F, "F", "non-negative"), as_vector(tc, "tc", "non-negative")
        values = self.with_fishing(F, tc[:, None]).yield_per_recruit(growth, tr)
        return pd.DataFrame(values, pd.Index(tc, name="tc"), pd.Index(F, name="f_coefficient"))

    def plot(self, oldest: float | None = None) -> "Figure":
        """Mortality and survival up to the age `oldest`.

        By default that is when 1 in 1000 is left, and no sooner than 1 in 20 of those at `tc`.
        """
        self._require_single("A plot")
        if oldest is None:
            fished = self.cumulative_hazard(self.tc) + np.log(20) if self.F > 0 else 0
            oldest = min(
                float(self._age_at(max(np.log(1000), fished))), 100 + self.tc * (self.F > 0)
            )
        return _plots.law(self, as_number(oldest, "oldest", "positive"))

    def plot_yield(
        self, growth: VonBertalanffy, tr: float = 0.0, *, ages: ArrayLike | None = None
    ) -> "Figure":
        """Yield and biomass per recruit against F: a yearly mean over `ages` if they are given."""
        self._require_single("A plot")
        return _plots.yield_curve(self, growth, tr, _as_range(ages))

    def plot_isopleths(
        self, growth: VonBertalanffy, tr: float = 0.0, *, ages: ArrayLike | None = None
    ) -> "Figure":
        """Contours of `yield_isopleths`, with F as a yearly mean over `ages` if they are given."""
        return _plots.isopleths(self, self.yield_isopleths(growth, tr), _as_range(ages))
