"""The von Bertalanffy curve fitted to aged fish."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats, as_vector, same_index, same_length
from fishstat.base._errors import InputError, Message
from fishstat.base._intervals import ALPHA, LEVEL, tail_area
from fishstat.base._results import Results
from fishstat.lifetime import _plots
from fishstat.lifetime._growth import VonBertalanffy
from fishstat.lifetime._least_squares import CurveModel, lowest_on_grid

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FISH_FOR_SANDWICH = 100  # old fish scatter more, but a sandwich from few fish is too small
_LOOSE = 0.15  # the coefficient of variation at which linf counts as poorly determined


def _length(params: Floats, age: Floats) -> Floats:
    # Not cut off at t0, so that young fish below the curve still pull on it.
    return params[0] * -np.expm1(-params[1] * (age - params[2]))


class GrowthResults(Results):
    """A fitted growth curve: linf, k, t0, and the deviation sigma of lengths about it."""

    _title = "Von Bertalanffy growth"
    _kind = "growth"

    @property
    def growth(self) -> VonBertalanffy:
        """The fitted curve. `dataclasses.replace(curve, a=..., b=...)` adds weights."""
        return VonBertalanffy(*self._values[:3])

    def predict(self, age: Any, alpha: float = ALPHA, *, level: float = LEVEL) -> pd.DataFrame:
        """The mean length at each `age`, with limits at `level`."""
        alpha = tail_area(level, alpha)
        age = as_vector(age, "age")
        index = pd.Index(age, name="age")
        return self._derived(lambda p: _length(p, age), index=index, positive=False, alpha=alpha)

    def plot(self) -> "Figure":
        """The fish and the curve, with 95% limits for the mean length."""
        self._require_data()
        model = self.model
        curve = self.predict(np.linspace(model.age.min(), 1.1 * model.age.max(), 100))
        return _plots.fitted_curve(
            model.age, model.endog, curve, "Age (years)", "Length (unit of the data)"
        )


class GrowthModel(CurveModel):
    """Lengths with normal errors about a von Bertalanffy curve. See `fit_growth`."""

    def __init__(self, age: Any, length: Any, weights: Any = None) -> None:
        same_index(age=age, length=length, weights=weights)
        age = as_vector(age, "age", "non-negative")
        length = as_vector(length, "length", "positive")
        weights = np.ones(len(age)) if weights is None else weights
        weights = as_vector(weights, "weights", "non-negative")
        same_length(age=age, length=length, weights=weights)
        used = weights > 0
        ages = len(np.unique(age[used]))
        if ages < 3 or weights.sum() < 4:
            raise InputError(
                f"A growth curve needs at least 4 fish of 3 different ages, not {weights.sum():g} "
                f"of {ages}. Weights are numbers of fish. Add older and younger fish, or take the "
                "curve from the literature.",
                code="too_few_fish",
            )
        super().__init__(length[used], ["linf", "k", "t0", "sigma"])
        self.age, self.freq_weights = age[used], weights[used]
        self._data_attr += ["age", "freq_weights"]

    def _curve(self, params: Floats) -> Floats:
        return _length(params, self.age)

    def _gradient(self, params: Floats) -> Floats:
        linf, k, t0 = params[:3]
        left = np.exp(-k * (self.age - t0))
        return np.column_stack([1 - left, linf * (self.age - t0) * left, -linf * k * left])

    def fit(self) -> GrowthResults:
        """Least squares: for a given k the curve is a straight line in exp(-k age)."""
        ages, group = np.unique(self.age, return_inverse=True)
        counts = np.bincount(group, self.freq_weights)
        lengths = np.bincount(group, self.freq_weights * self.endog) / counts
        share = counts / counts.sum()
        spread = lengths - share @ lengths

        def line(log_k: float) -> tuple[float, float, float]:
            grown = -np.expm1(-np.exp(log_k) * (ages - ages[0]))
            centred = grown - share @ grown
            slope = (share * centred) @ spread / (share @ centred**2)
            return share @ (spread - slope * centred) ** 2, slope, share @ (lengths - slope * grown)

        grid = np.log(np.geomspace(1e-2, 30, 50) / (ages[-1] - ages[0]))
        log_k, interior = lowest_on_grid(lambda x: line(x)[0], grid)
        _, to_grow, first_length = line(log_k)
        linf, k = first_length + to_grow, np.exp(log_k)
        if not (to_grow > 1e-9 * linf > 0):
            raise InputError(
                "Length does not rise with age in these fish. Check the two columns.",
                code="no_growth",
            )
        t0 = ages[0] + np.log(to_grow / linf) / k
        results = GrowthResults(
            self,
            **self._estimates([linf, k, t0], interior, float(counts.sum()) >= _FISH_FOR_SANDWICH),
            positive=("linf", "k", "sigma"),
            notes=[
                Message(
                    "Errors take the fish as a random sample at each age.",
                    code="random_sample_assumed",
                )
            ],
        )
        error = results.bse["linf"] / linf
        reached = float(_length(results._values, ages[-1:])[0] / linf)
        if not error <= _LOOSE or reached < 0.7:
            cause = (
                f"its standard error is {error:.0%} of it, and the oldest fish reach {reached:.0%}"
                if interior
                else "the lengths do not follow a curve that levels off gradually"
            )
            results._warn(
                f"linf = {linf:.4g} is poorly determined: {cause}. Ages and mortality from this "
                "curve are doubtful. Add older fish, or take the curve from the literature.",
                code="linf_poorly_determined",
            )
        return results


def fit_growth(age: Any, length: Any, weights: Any = None) -> GrowthResults:
    """Fit a von Bertalanffy curve to aged fish. The results' `growth` is the curve.

    Parameters
    ----------
    age : array
        Years since birth: whole ages plus the time of year at which the fish were caught.
    length : array
        Lengths, or the middles of length classes.
    weights : array, optional
        The number of fish that each row stands for.
    """
    return GrowthModel(age, length, weights).fit()
