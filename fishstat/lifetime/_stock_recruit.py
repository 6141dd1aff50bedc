"""The Beverton-Holt, Ricker and hockey-stick curves, fitted to spawning biomass and recruits."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats, as_vector, one_of, same_index, same_length
from fishstat.base._errors import InputError, Message
from fishstat.base._intervals import ALPHA, LEVEL, tail_area
from fishstat.base._results import Results
from fishstat.lifetime import _plots
from fishstat.lifetime._least_squares import CurveModel, lowest_on_grid

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMULAS = {
    "beverton_holt": "a S / (1 + b S)",
    "ricker": "a S exp(-b S)",
    "hockey_stick": "a min(S, b)",
}
CURVES = tuple(_FORMULAS)  # in the order of _ext/at_age.pxd
_REACH = 1e6  # the search covers b S from 1 / _REACH to _REACH


def crowding(curve: str, b: Any, stock: Floats) -> Floats:
    """-log of the share of recruits that density dependence leaves."""
    if curve == "hockey_stick":
        return np.log(np.maximum(stock / b, 1))
    return b * stock if curve == "ricker" else np.log1p(b * stock)


def median_recruits(curve: str, a: float, b: float, stock: Floats) -> Floats:
    return a * stock * np.exp(-crowding(curve, b, stock))


def _break_points(stock: Floats, log_recruits: Floats) -> Floats:
    """The best log break point between each two neighbouring stocks, and then the two ends."""
    order = np.argsort(stock)
    x, y, below = np.log(stock[order]), log_recruits[order], np.arange(1, stock.size)
    level, slope = np.cumsum(y[::-1])[-2::-1] / below[::-1], np.cumsum(y - x)[:-1] / below
    return np.append(np.clip(level - slope, x[:-1], x[1:]), x[[0, -1]])


class StockRecruitResults(Results):
    """A fitted curve: the slope a at the origin, density dependence b, and sigma of log recruits.

    The hockey stick's b is its break point, which lies within the observed spawning biomass.
    `median_recruits_per_spawner` is the median of the observed ratios, which defines F_med.
    """

    _title = "Stock and recruitment"
    _kind = "stock_recruit"
    curve: str
    median_recruits_per_spawner: float
    density_dependent: bool

    def _recruits(self, params: Floats, stock: Floats) -> Floats:
        return median_recruits(self.curve, params[0], params[1], stock)

    def predict(
        self, spawning_biomass: Any, alpha: float = ALPHA, *, level: float = LEVEL
    ) -> pd.DataFrame:
        """Median recruits at each `spawning_biomass`, with limits at `level`."""
        alpha = tail_area(level, alpha)
        stock = as_vector(spawning_biomass, "spawning_biomass", "non-negative")
        index = pd.Index(stock, name="spawning_biomass")
        return self._derived(lambda p: self._recruits(p, stock), index=index, alpha=alpha)

    def _equilibrium_recruits(self, per_recruit: Any) -> Any:
        """Recruits that replace themselves at this spawning biomass per recruit."""
        a, b = self._values[:2]
        surplus = np.maximum(a * per_recruit, 1)
        if self.curve == "hockey_stick":
            stock = b * surplus * (surplus > 1)
        else:
            stock = (np.log(surplus) if self.curve == "ricker" else surplus - 1) / b
        return stock * a / surplus * (1 if self.density_dependent else np.nan)

    def plot(self) -> "Figure":
        """The pairs and the median curve, with its 95% limits."""
        self._require_data()
        stock = self.model.spawning_biomass
        curve = self.predict(np.linspace(0, 1.1 * stock.max(), 200))
        labels = "Spawning biomass (unit of the data)", "Recruits (unit of the data)"
        return _plots.fitted_curve(stock, np.exp(self.endog), curve, *labels)

    def _facts(self) -> dict[str, Any]:
        return {"Curve": f"{self.curve}, R = {_FORMULAS[self.curve]}"} | super()._facts()

    def _content(self) -> dict[str, Any]:
        ratio = self.median_recruits_per_spawner
        return super()._content() | {"curve": self.curve, "median_recruits_per_spawner": ratio}


class StockRecruit(CurveModel):
    """Recruits as a curve of spawning biomass, with lognormal errors.

    Parameters
    ----------
    spawning_biomass, recruits : array
        One pair for each year class, in order of time, with recruits already moved to the year in
        which they were spawned. For reference points, their ratio must be in the unit of the
        growth curve's weights (tonnes over thousands is kg).
    curve : {"beverton_holt", "ricker", "hockey_stick"}
        R = a S / (1 + b S), R = a S exp(-b S), or R = a min(S, b).
    """

    def __init__(self, spawning_biomass: Any, recruits: Any, curve: str = "beverton_holt") -> None:
        self.curve = one_of(curve, "curve", CURVES)
        same_index(spawning_biomass=spawning_biomass, recruits=recruits)
        stock = as_vector(spawning_biomass, "spawning_biomass", "positive")
        recruits = as_vector(recruits, "recruits", "positive")
        same_length(spawning_biomass=stock, recruits=recruits)
        if len(stock) < 4 or np.ptp(stock) == 0:
            raise InputError(
                "A stock-recruit curve needs at least 4 pairs whose spawning biomass varies. There "
                f"are {len(stock)}, at {len(np.unique(stock))} levels of biomass.",
                code="too_few_pairs",
            )
        super().__init__(np.log(recruits), ["a", "b", "sigma"])
        self.spawning_biomass, self.freq_weights = stock, np.ones(len(stock))
        self._data_attr += ["spawning_biomass", "freq_weights"]

    def _curve(self, params: Floats) -> Floats:
        stock = self.spawning_biomass
        return np.log(params[0] * stock) - crowding(self.curve, params[1], stock)

    def _gradient(self, params: Floats) -> Floats:
        stock = self.spawning_biomass
        if self.curve == "hockey_stick":
            by_b = -1 / params[1] * (stock > params[1])
        else:
            by_b = stock if self.curve == "ricker" else stock / (1 + params[1] * stock)
        return np.column_stack([np.full(len(stock), 1 / params[0]), -by_b])

    def fit(self) -> StockRecruitResults:
        """Maximum likelihood, which is least squares on log recruits."""
        stock = self.spawning_biomass
        log_ratio = self.endog - np.log(stock)

        def log_slopes(log_b: float) -> Floats:
            return log_ratio + crowding(self.curve, np.exp(log_b), stock)

        def misfit(log_b: float) -> float:
            return float(log_slopes(log_b).var())

        if self.curve == "hockey_stick":
            candidates = _break_points(stock, self.endog)
            log_b, (lowest, straight) = min(candidates, key=misfit), candidates[-2:]
            interior = lowest < log_b < straight
        else:
            grid = np.log(np.geomspace(1 / _REACH, _REACH, 56) / stock.mean())
            (log_b, interior), straight = lowest_on_grid(misfit, grid), grid[0]
        results = StockRecruitResults(
            self,
            **self._estimates([np.exp(log_slopes(log_b).mean()), np.exp(log_b)], interior),
            positive=("a", "b", "sigma"),
            notes=[
                Message(
                    "The curve is the median; the mean is exp(sigma^2 / 2) times it.",
                    code="median_curve",
                )
            ],
        )
        results.curve = self.curve
        results.median_recruits_per_spawner = float(np.median(np.exp(log_ratio)))
        results.density_dependent = bool(log_b != straight)
        self._doubt(results)
        return results

    def _doubt(self, results: StockRecruitResults) -> None:
        a, b = results.bse.iloc[:2] / results.params.iloc[:2]
        if not results.density_dependent:
            results._warn(
                "Recruits per spawner do not fall as spawning biomass rises, so the curve is a "
                "straight line and there is no F_MSY. Use F_0.1 or a spawning potential ratio.",
                code="straight_recruitment",
            )
        elif not results.converged and self.curve == "hockey_stick":
            results._warn(
                "Recruits do not fall at low spawning biomass, so the break point is put at the "
                "lowest that was seen. The true one may lie anywhere below it.",
                code="flat_recruitment",
            )
        elif not results.converged:
            results._warn(
                "Recruits do not fall at low spawning biomass, so the curve is flat and its slope "
                "a is unbounded. F_MSY then equals F_max, which does not protect spawners.",
                code="flat_recruitment",
            )
        elif not max(a, b) <= 0.5:
            results._warn(
                f"The stock-recruit curve is poorly determined: the standard errors of a and b are "
                f"{a:.0%} and {b:.0%} of them. F_MSY from it is doubtful.",
                code="recruitment_poorly_determined",
            )
        residuals = self.endog - self._curve(results._values)
        if results._values[-1] > 1e-6:
            lagged = residuals[1:] @ residuals[:-1] / (residuals @ residuals)
            if lagged > 2 / np.sqrt(len(residuals)):
                results._warn(
                    f"Successive stock-recruit residuals are correlated ({lagged:.2f}), so the "
                    "curve's standard errors are too small. Look for a change of regime.",
                    code="correlated_residuals",
                )
