"""One mortality law fitted to the classes of a Direct Survival Analysis, with its errors."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize, special

from fishstat.base._checks import Floats, as_vector
from fishstat.base._errors import Message, collect_warnings
from fishstat.base._intervals import ALPHA, LEVEL, interval_table, jacobian, tail_area
from fishstat.base._model import Model
from fishstat.base._results import Results
from fishstat.dsa._fit._variance import Errors, whiten, widest
from fishstat.dsa._inputs._sample import Sample
from fishstat.dsa._laws._families import Family, Scale, family
from fishstat.lifetime._law import SurvivalLaw

_NODES, _WEIGHTS = special.roots_sh_legendre(20)
_STEP = 1e-4


def log_masses(law: SurvivalLaw, lower: Floats, upper: Floats, deaths: bool) -> Floats:
    """The log of each class's mass, or of the density where `lower` equals `upper`."""
    at_lower = law.cumulative_hazard(lower)
    if deaths:
        dying = -np.expm1(at_lower - law.cumulative_hazard(upper))
        mass = np.where(lower == upper, law.hazard(lower), dying)
    else:
        plus = upper == np.inf
        closed = np.where(plus, lower, upper)
        edges = np.array([lower, *(np.clip(kink, lower, closed) for kink in law._kinks), closed])
        widths = np.diff(edges, axis=0)[:, :, None]
        # Cubed nodes crowd where survival falls fastest, and smooth the singular rate at age 0.
        hazard = law.cumulative_hazard(edges[:-1, :, None] + widths * _NODES**3)
        years = (widths * np.exp(at_lower[:, None] - hazard)) @ (3 * _NODES**2 * _WEIGHTS)
        mass = np.where(lower == upper, 1, years.sum(axis=0))
        if plus.any():
            with collect_warnings():
                mass[plus] = law.mean_residual_life(lower[plus])
    return np.log(np.clip(mass, 1e-300, 1e300)) - at_lower


class _Terms(NamedTuple):
    expected: Floats
    scores: Floats


@dataclass(frozen=True)
class _Fitted:
    """What `Errors` asks of an estimate."""

    sample: Sample
    terms: _Terms
    free: int


class LawModel(Model):
    """The survey likelihood of `DirectSurvival`, with total mortality from another law."""

    def __init__(self, sample: Sample, name: str, rate: float) -> None:
        self.sample, self.name, cells = sample, name, sample.cells
        _, first = np.unique(cells.cell_class, return_index=True)
        self._classes = cells.lower[first], cells.upper[first]
        self._scale = Scale(rate, cells.pivot, cells.lower[cells.effort > 0])
        super().__init__(cells.counts, self._family.names)

    @cached_property
    def _family(self) -> Family:
        return family(self.name, self._scale)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_family"}

    def _params(self, point: Floats) -> Floats:
        return np.array(self._family.params(*np.exp(point)), dtype=float)

    def _law(self, point: Floats) -> SurvivalLaw:
        return self._family.law(*self._params(point))

    def _log_probabilities(self, law: SurvivalLaw) -> Floats:
        cells = self.sample.cells
        with np.errstate(all="ignore"):
            masses = log_masses(law, *self._classes, cells.deaths)[cells.cell_class]
            weights = np.fmax(masses + np.log(cells.effort), -1e12)
        totals = np.full(cells.groups, -np.inf)
        np.logaddexp.at(totals, cells.group, weights)
        return weights - totals[cells.group]

    def loglikeobs(self, params: Any) -> Floats:
        """Each class's count times its log probability."""
        return self.endog * self._log_probabilities(self._family.law(*self._as_params(params)))

    def _maximise(self) -> tuple[Floats, bool]:
        """Least squares on deviance residuals. Returns the point, and whether it is interior."""
        cells = self.sample.cells
        shares = cells.counts / cells.counts.sum()
        totals = np.maximum(cells.by_group(shares), 1e-300)[cells.group]
        log_observed = np.log(np.maximum(shares / totals, 1e-300))

        def residuals(point: Floats) -> Floats:
            log_fitted = self._log_probabilities(self._law(point))
            excess = log_fitted - log_observed
            seen = shares * (np.expm1(np.minimum(excess, 700)) - excess)
            deviance = np.where(shares > 0, seen, totals * np.exp(log_fitted))
            return np.where(shares > 0, np.sign(excess), 1) * np.sqrt(2 * np.maximum(deviance, 0))

        low, high = np.log(self._family.limits).T
        options = {"ftol": 1e-12, "xtol": 1e-10, "gtol": 1e-13, "max_nfev": 150}
        found = [
            # Searched as a shift from the start, which gives the first trust region radius 1.
            optimize.least_squares(
                lambda shift, start=start: residuals(start + shift - 1),
                np.ones(len(start)),
                bounds=(low - start + 1, high - start + 1),
                **options,
            )
            for start in np.log(self._family.starts)
        ]
        best = int(np.argmin([search.cost for search in found]))
        point = np.log(self._family.starts[best]) + found[best].x - 1
        inside = np.minimum(point - low, high - point).min() > 0.5
        return point, bool(inside and found[best].success)

    def fit(self, schemes: tuple[str, ...]) -> "LawResults":
        """Maximum likelihood, with errors under the widest of `schemes`."""
        return LawResults(self, *self._maximise(), schemes)


class LawResults(Results):
    """A law of total mortality, which the data support only over the fitted `interval`.

    `design_effect` is the mean, over the law's directions, of the variance that the survey's design
    gives over that of independent fish.
    """

    _kind = "mortality_law"

    def __init__(
        self, model: LawModel, point: Floats, interior: bool, schemes: tuple[str, ...]
    ) -> None:
        sample, self._point = model.sample, point
        self._title = f"Total mortality by the {model.name} law"
        self.interval = sample.interval
        logs = model._log_probabilities(model._law(point))
        expected = np.exp(logs) * sample.cells.by_group(model.endog)[sample.cells.group]
        steps = np.full(len(point), _STEP)
        scores = jacobian(lambda x: model._log_probabilities(model._law(x)), point, steps)
        scores[expected == 0] = 0
        fitted: Any = _Fitted(sample, _Terms(expected, scores), len(point))
        self._errors = Errors(fitted, schemes)
        self._whitening = whiten(scores, expected)
        self._directions = scores @ self._whitening
        spread = max(self._errors.spreads(self._directions), key=lambda s: np.trace(s.cov))
        self._rank = rank = self._whitening.shape[1]
        self.design_effect = float(np.trace(spread.cov) / rank) if rank else np.nan
        interior = interior and rank == len(point)
        by_direction = jacobian(model._params, point, steps) @ self._whitening
        problem = Message(
            "The likelihood has no interior maximum: a parameter runs to its limit. The rates "
            "over the fitted ages hold, but the parameters mean nothing.",
            code="no_maximum",
        )
        super().__init__(
            model,
            model._params(point),
            by_direction @ spread.cov @ by_direction.T * (1 if interior else np.nan),
            llf=model.endog @ logs,
            nobs=sample.nobs,
            converged=interior,
            cov_type=spread.scheme,
            df_inference=spread.df.min(initial=np.inf),
            positive=set(model.exog_names) - ({"alpha"} if model.name == "power" else {"location"}),
            notes=[
                Message(
                    "Outside the fitted ages the law is an extrapolation.", code="law_extrapolated"
                )
            ],
            warnings=[] if interior else [problem],
        )

    @property
    def aic(self) -> float:
        """NaN, because llf depends on the unit of the counts. `compare_laws` has the criterion."""
        return np.nan

    @property
    def law(self) -> SurvivalLaw:
        """The fitted survival, with all deaths as natural."""
        return self.model._law(self._point)

    def _rates(self, lower: Any, upper: Any, alpha: float, index: Any = None) -> pd.DataFrame:
        def rates(point: Floats) -> Any:
            return self.model._law(point).mean_rate(lower, upper)

        gradients = jacobian(rates, self._point, np.full(len(self._point), _STEP))
        influence = self._directions @ (gradients @ self._whitening).T
        se, df, _ = widest(self._errors.spreads(influence))
        return interval_table(rates(self._point), se, df=df, alpha=alpha, index=index)

    def mean_rate(self, alpha: float = ALPHA, *, level: float = LEVEL) -> pd.Series:
        """Mean total mortality a year over the interval, with limits at `level`."""
        alpha = tail_area(level, alpha)
        return self._rates(self.interval[0], self.interval[1], alpha).iloc[0].rename("mean_rate")

    def predict(self, ages: Any, alpha: float = ALPHA, *, level: float = LEVEL) -> pd.DataFrame:
        """Total mortality per year at `ages`, with limits at `level`."""
        alpha = tail_area(level, alpha)
        ages = as_vector(ages, "ages", "positive")
        return self._rates(ages, ages, alpha, pd.Index(ages, name="age"))

    def _tables(self, alpha: float) -> dict[str, pd.DataFrame]:
        rate = self.mean_rate(alpha).to_frame("ages {:.4g} to {:.4g}".format(*self.interval)).T
        return super()._tables(alpha) | {"Mean rate a year": rate}

    def _content(self) -> dict[str, Any]:
        return {"law": self.model.name, "mean_rate": self.mean_rate()} | super()._content()
