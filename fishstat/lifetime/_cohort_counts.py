"""A stock process with Weibull mortality, fitted to the numbers of one cohort."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import stats

from fishstat.base._checks import Floats, as_number, as_vector, one_of, same_index, same_length
from fishstat.base._errors import InputError, Message
from fishstat.base._intervals import ALPHA, LEVEL, jacobian, tail_area
from fishstat.base._model import Model
from fishstat.base._results import Results
from fishstat.lifetime import _plots
from fishstat.lifetime._least_squares import invert_information
from fishstat.lifetime._process import Steps, StockProcess, as_rising
from fishstat.lifetime._processes import BinomialProcess, LognormalProcess, PoissonProcess
from fishstat.lifetime._rates import mean_rate
from fishstat.lifetime._weibull import WeibullSurvival

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PROCESSES: dict[str, tuple[Any, list[str]]] = {
    "lognormal": (LognormalProcess, ["noise"]),
    "binomial": (BinomialProcess, []),
    "poisson": (PoissonProcess, ["aggregation"]),
}
_SHAPES = (0.02, 20.0)


class CohortCountsResults(Results):
    """The Weibull Z and alpha of a cohort, with its process's noise or aggregation."""

    _title = "Stock process fitted to a cohort's counts"
    _kind = "cohort_counts"

    @property
    def process(self) -> StockProcess:
        """The fitted process from the first count on. Its law takes all deaths as natural."""
        return self.model._process(self._values)

    def mean_rate(self, alpha: float = ALPHA, *, level: float = LEVEL) -> pd.DataFrame:
        """Mean total mortality per year over the counted ages, with limits at `level`."""
        alpha = tail_area(level, alpha)
        ages = self.model.interval
        index = pd.Index([f"{ages[0]:g} to {ages[1]:g}"], name="ages")
        return self._derived(lambda p: mean_rate(p[0], p[1], *ages), index=index, alpha=alpha)

    def predict(self, age: Any, alpha: float = ALPHA, *, level: float = LEVEL) -> pd.DataFrame:
        """The expected number at each `age` given the first count, with limits for that mean."""
        alpha = tail_area(level, alpha)
        age = as_vector(age, "age")
        index = pd.Index(age, name="age")
        return self._derived(lambda p: self.model._process(p).mean(age), index=index, alpha=alpha)

    def plot(self) -> "Figure":
        """The counts and their fitted mean."""
        self._require_data()
        model = self.model
        ages, counts = np.append(model.interval[0], model.ages), np.append(model.size, model.endog)
        curve = self.predict(np.linspace(ages[0], ages[-1], 100))
        return _plots.fitted_curve(ages, counts, curve, "Age (years)", "Fish alive (number)")

    def _facts(self) -> dict[str, Any]:
        likelihood = "exact" if self.model.exact else "Gaussian approximation"
        return {"Process": f"{self.model.process}, {likelihood}"} | super()._facts()

    def _tables(self, alpha: float) -> dict[str, pd.DataFrame]:
        return super()._tables(alpha) | {"Mean Z per year": self.mean_rate(alpha)}

    def _content(self) -> dict[str, Any]:
        model = self.model
        extra = {"process": model.process, "exact": model.exact, "mean_rate": self.mean_rate()}
        return super()._content() | extra


class CohortCounts(Model):
    """Survival exp(-Z t**alpha) from the numbers alive in one cohort (Ferrandis 2007, section 9).

    The first count starts the process, and the likelihood is that of the rest. Counts are taken as
    free of sampling error: for survey catches use `DirectSurvival`.

    Parameters
    ----------
    ages, counts : array
        Rising ages in years, and the number alive at each.
    process : {"lognormal", "binomial", "poisson"}
        Noise in mortality, independent fish, or independent deaths with an estimated aggregation.
    exact : bool
        For "lognormal": use the exact likelihood of log counts, not the Gaussian approximation.
    """

    def __init__(
        self, ages: Any, counts: Any, process: str = "lognormal", *, exact: bool = False
    ) -> None:
        self.process = one_of(process, "process", tuple(_PROCESSES))
        self.exact = bool(exact)
        if exact and process != "lognormal":
            raise InputError('exact=True needs process="lognormal".', code="conflicting_arguments")
        same_index(ages=ages, counts=counts)
        ages = as_rising(ages)
        counts = as_vector(counts, "counts", "positive" if exact else "non-negative")
        same_length(ages=ages, counts=counts)
        if not counts[-1] < counts[0]:
            raise InputError(
                "The last count is not below the first, so there is no mortality to fit. Start at "
                "an age that is fully counted.",
                code="no_mortality",
            )
        if process == "binomial" and np.any(np.diff(counts) > 0):
            raise InputError(
                'A binomial cohort cannot rise with age. Use process="lognormal".',
                code="counts_rise",
            )
        super().__init__(counts[1:].copy(), ["Z", "alpha", *_PROCESSES[process][1]])
        self.ages, self.size, self.interval = ages[1:].copy(), counts[0], (ages[0], ages[-1])
        self._data_attr += ["ages"]

    def _process(self, params: Floats) -> Any:
        law = WeibullSurvival(params[0], params[0], params[1], 0)
        return _PROCESSES[self.process][0](law, self.size, *params[2:], start=self.interval[0])

    def _steps(self, params: Floats) -> tuple[Steps, Floats]:
        """The process's steps, and the observations on their scale."""
        process = self._process(params)
        if self.exact:
            return process._log_steps(self.ages), np.log(self.endog)
        return process._steps(self.ages), self.endog

    def loglikeobs(self, params: Any) -> Floats:
        """The log density of each count after the first, given the one before."""
        steps, observed = self._steps(self._as_params(params))
        return steps.log_density(observed) - (observed if self.exact else 0)

    def _moments(self, params: Floats) -> Floats:
        """Each observation's error given the one before, and the log of its variance."""
        steps, observed = self._steps(params)
        return np.array([observed - steps.expected(observed), np.log(steps.variance)])

    def _params(self, point: Floats, alpha: float | None) -> Floats:
        """Parameters from the logs of the mean rate, the spread, and the shape unless held."""
        values = np.exp(np.clip(point, -200, 200))
        shape = np.clip(values[-1], *_SHAPES) if alpha is None else alpha
        spread = values[1 : len(self.exog_names) - 1]
        return np.array([values[0] / mean_rate(1.0, shape, *self.interval), shape, *spread])

    def _start(self, alpha: float | None) -> Floats:
        last = max(self.endog[-1], 1e-3 * self.endog[self.endog > 0].min(initial=self.size))
        point = [np.log(np.log(self.size / last) / np.ptp(self.interval))]
        shape = [0.0] if alpha is None else []
        if self.process != "binomial":
            error, log_variance = self._moments(self._params(np.array([*point, -3, *shape]), alpha))
            excess = np.log(np.mean(error**2 / np.exp(log_variance)) + 1e-12)
            point.append(-3 + excess if self.process == "poisson" else min(-3 + excess / 2, -1))
        return np.array(point + shape)

    def _maximise(self, alpha: float | None) -> tuple[Floats, Floats, bool]:
        """Fisher scoring. Returns the point, the inverse information and whether it converged."""
        point = self._start(alpha)
        llf = self.loglike(self._params(point, alpha))
        for _ in range(500):
            error, log_variance = self._moments(self._params(point, alpha))
            steps = np.full(len(point), 1e-5)
            slopes = jacobian(lambda x: self._moments(self._params(x, alpha)), point, steps)
            by_error, by_variance = np.split(slopes, 2)
            scale = np.exp(-log_variance / 2)
            z, by_z = error * scale, by_error * scale[:, None]
            score = (z**2 - 1) @ by_variance / 2 - z @ by_z
            cov = invert_information(by_z.T @ by_z + by_variance.T @ by_variance / 2)
            step = cov @ score
            gain = score @ step
            if not gain > 1e-12:
                break
            step /= max(np.abs(step).max(), 1)
            for shrink in 0.5 ** np.arange(20):
                tried = self.loglike(self._params(point + shrink * step, alpha))
                if tried > llf + 0.25 * shrink * (score @ step):
                    point, llf = point + shrink * step, tried
                    break
            else:
                break
        return point, cov, bool(gain < 1e-6 * max(1, z @ z / len(z)))

    def fit(self, *, alpha: float | None = None) -> CohortCountsResults:
        """Maximum likelihood. `alpha` holds the Weibull shape; 1 is constant mortality."""
        alpha = None if alpha is None else as_number(alpha, "alpha", "positive")
        count, free = len(self.endog), len(self.exog_names) - (alpha is not None)
        if count <= free:
            raise InputError(
                f"{count + 1} counts are too few: this model needs {free + 2}. Add ages, or hold "
                "the shape with alpha=1.",
                code="too_few_classes",
            )
        with np.errstate(all="ignore"):
            point, cov, converged = self._maximise(alpha)
        params = self._params(point, alpha)
        slopes = jacobian(lambda x: self._params(x, alpha), point, np.full(free, 1e-6))
        binomial, df = self.process == "binomial", count - 1 - (alpha is None)
        results = CohortCountsResults(
            self,
            params,
            slopes @ cov @ slopes.T * (1 if binomial else count / df),
            llf=self.loglike(params),
            nobs=count,
            converged=converged,
            cov_type="nonrobust",
            df_inference=np.inf if binomial else df,
            held=() if alpha is None else ("alpha",),
            positive=self.exog_names,
            notes=[
                Message(
                    "Z is a Weibull coefficient. Counts are taken as free of sampling error.",
                    code="counts_taken_as_exact",
                )
            ],
        )
        self._doubt(results, df)
        return results

    def _doubt(self, results: CohortCountsResults, df: int) -> None:
        if not (results.converged and results.identified):
            results._warn(
                "The likelihood has no interior maximum, so the estimates are not to be trusted. "
                "Hold the shape with alpha=1, or add ages.",
                code="no_maximum",
            )
        elif self.process == "binomial":
            error, log_variance = self._moments(results._values)
            pearson = error**2 @ np.exp(-log_variance)
            if stats.chi2.sf(pearson, df) < 0.01:
                results._warn(
                    f"The counts vary {pearson / df:.3g} times as much as independent fish would, "
                    'so the standard errors are too small. Use process="lognormal".',
                    code="overdispersed",
                )
        if self.process == "lognormal" and not self.exact:
            if results._values[2] ** 2 * np.ptp(self.interval) > 0.05:
                results._warn(
                    "The noise is too large for the Gaussian approximation, which then biases Z "
                    "and its limits. Use exact=True.",
                    code="noise_too_large",
                )
        elif not self.exact and self.endog.min() < 5:
            results._warn(
                "Counts below 5 are too few for a Gaussian likelihood. Leave them out.",
                code="small_counts",
            )
