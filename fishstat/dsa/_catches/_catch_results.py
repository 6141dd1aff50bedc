"""What one cohort's catches say: its size, its age of first capture, and how sure they are."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats, as_number, as_vector, one_of
from fishstat.base._errors import InputError, Message
from fishstat.base._intervals import (
    ALPHA,
    LEVEL,
    critical_value,
    interval_table,
    jacobian,
    propagate,
    tail_area,
)
from fishstat.base._results import Results
from fishstat.dsa._catches import _catch_equation as equation

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fishstat.dsa._catches._catch import CohortCatch

_ESTIMATORS = {"2.4.5": "total", "2.4.7": "early", "2.4.10": "ratio"}
POOR_RSQUARED = 0.7


class CohortCatchResults(Results):
    """A fitted `CohortCatch`. Its errors take Z0, alpha and M as known.

    Attributes
    ----------
    fittedvalues, resid
        Expected catches (eq. 2.3.4), and observed less expected, for the classes from tp on.
    rsquared
        The coefficient of determination of those catches.
    cv
        The catches' coefficient of variation about the fit, from which the errors follow.
    """

    _title = "Cohort size from catches at age"
    _kind = "cohort_catch"

    def __init__(
        self, model: "CohortCatch", total: float, Z: float, method: str, converged: bool
    ) -> None:
        self.model, self.method = model, method
        noise = equation.catch_noise(
            model._cells, total, Z, model.alpha, least_squares=method == "nls"
        )
        df = float(noise.df[0])
        self.cv = float(np.sqrt(noise.squares[0] / df)) if df > 0 else np.nan
        self.fittedvalues, self.resid = noise.fitted, model.endog - noise.fitted
        self.rsquared = float(equation.rsquared(model._cells, noise.fitted)[0])

        # Every quantity is a function of this state: the logarithms of the fitted total, of Z and
        # of the observed total, and the catch below tp as a multiple of what was observed.
        self._young = float(model._young_catch.sum())
        self._state = np.array([np.log(total), np.log(Z), np.log(model.endog.sum()), 1.0])
        effects = np.array([noise.on_log_total, noise.on_log_z, noise.fitted / total])
        self._state_cov = np.zeros((4, 4))
        self._state_cov[:3, :3] = effects @ effects.T
        if self._young > 0:
            self._state_cov[3, 3] = np.sum((model._young_catch / self._young) ** 2)
        self._state_cov *= self.cv**2

        params, gradients = self._estimates(self._state), self._gradients(self._estimates)
        super().__init__(
            model,
            params,
            gradients @ self._state_cov @ gradients.T,
            llf=model.loglike(params),
            nobs=model.endog.size,
            converged=converged,
            cov_type="residual scatter, constant CV",
            df_inference=max(df, 1.0),
            positive=("Np", "k_star"),
            notes=[
                *model._notes,
                Message(
                    "The errors take Z0, alpha and M as known.", code="baseline_taken_as_exact"
                ),
            ],
        )
        if model.upper.max() < np.inf:
            self.notes.append(
                Message(
                    f"There is no plus group: catches after age {model.upper.max():g} are taken "
                    "from the fitted curve where tc needs them.",
                    code="no_plus_group",
                )
            )
        self._check(Z)

    def _check(self, Z: float) -> None:
        if not self.converged:
            self._warn(
                "The fit found no best k_star, so do not use it. Check the catches.",
                code="not_converged",
            )
        if np.isnan(self.cv):
            self._warn(
                "Two classes fit exactly and leave no errors to estimate. Add a class.",
                code="exact_fit",
            )
        half = critical_value(0.05, self.df_resid_inference) * np.sqrt(self._state_cov[1, 1])
        if Z * np.exp(-half) <= self.model.M:
            self._warn(
                "Total mortality is not clearly above natural mortality, so there may be almost no "
                "fishing and Np may be far above its upper limit. Do not rely on the stock size.",
                code="f_undetermined",
            )
        if self.rsquared < POOR_RSQUARED:
            self._warn(
                f"The curve fits the catches poorly (R-squared {self.rsquared:.2f}). Look at "
                "plot(), and raise tp if the youngest classes are not fully fished.",
                code="poor_catch_fit",
            )

    def _cohort(self, state: Floats) -> tuple[float, float, float]:
        """Np, Z and the expected catch from tp on."""
        model, (total, Z) = self.model, np.exp(state[:2])
        lifetime_catch = total / equation.share_seen(model._cells, Z, model.alpha, model.tp)[0]
        return float(equation.number_at_tp(lifetime_catch, Z, model.M)), Z, lifetime_catch

    def _estimates(self, state: Floats) -> Floats:
        Np, Z, _ = self._cohort(state)
        return np.array([Np, Z / self.model.Z0])

    def _gradients(self, function: Callable[[Floats], Any]) -> Floats:
        return jacobian(function, self._state, np.full(4, 1e-6))

    def _intervals(self, function: Callable[[Floats], Any], index: Any, alpha: float) -> Any:
        se = propagate(self._gradients(function), self._state_cov)
        df = self.df_resid_inference
        return interval_table(function(self._state), se, df=df, alpha=alpha, index=index)

    def _tc(self, state: Floats, method: str = "early") -> float:
        _, Z, expected = self._cohort(state)
        young = self._young * state[3]
        # The catch from tp on: what was observed, and the curve's where no class was.
        older = np.exp(state[2]) + expected - np.exp(state[0])
        ratio = {
            "total": (young + older) / expected,
            "early": 1 + young / expected,
            "ratio": 1 + young / older,
        }[method]
        return float(equation.first_capture(ratio, Z, self.model.alpha, self.model.tp))

    def _why_no_tc(self, method: str = "early") -> str | None:
        tp = f"tp={self.model.tp:g}"
        if np.isnan(self._young):
            return f"Some catches below {tp} are missing. Give them all, with 0 for no catch."
        if self._young == 0:
            return (
                f"There is no catch below {tp}. Add the younger classes, with tp at the first "
                "fully fished age, or use CohortCatch.from_frequencies."
            )
        if np.isnan(self._tc(self._state, method)):
            return (
                f"The catch below {tp} is more than fishing from birth would give, so the "
                "equation has no real solution. Young fish are fished harder than the model allows."
            )
        return None

    def first_capture_age(self, method: str = "early") -> float:
        """The effective age of first capture tc, in years; `derived_table` has its interval.

        `method` names the estimator, or its equation: "total" (2.4.5) uses the whole catch,
        "early" (2.4.7) the catch below tp, and "ratio" (2.4.10) the catches on both sides of tp.
        They are equal after a likelihood fit, whose fitted total is the observed one.
        """
        one_of(method, "method", (*_ESTIMATORS.values(), *_ESTIMATORS))
        method = _ESTIMATORS.get(method, method)
        if cause := self._why_no_tc(method):
            raise InputError(f"The age of first capture cannot be estimated. {cause}", code="no_tc")
        return self._tc(self._state, method)

    def _numbers(self, ages: Floats, tc: float | None) -> Callable[[Floats], Floats]:
        model = self.model
        if tc is not None:
            tc = as_number(tc, "tc", "non-negative")
            if tc > model.tp:
                raise InputError(
                    f"tc={tc:g} is above tp={model.tp:g}, but the fit takes every age from tp on "
                    "as fished. Fit again with a higher tp.",
                    code="tc_above_catch_ages",
                )
        elif ages.min() >= model.tp:
            tc = model.tp
        elif cause := self._why_no_tc():
            raise InputError(
                f"Numbers below tp need the age of first capture: pass tc=. {cause}", code="no_tc"
            )

        def numbers(state: Floats) -> Floats:
            Np, Z, _ = self._cohort(state)
            first = self._tc(state) if tc is None else tc
            return equation.numbers_at(
                ages, Np, Z, alpha=model.alpha, M=model.M, tp=model.tp, tc=first
            )

        return numbers

    def initial_size(self, *, tc: float | None = None) -> float:
        """N0, the number at age 0 (eq. 2.5.2), for a known `tc` or else the estimated one.

        It extends the Weibull law to larvae, so compare it between cohorts rather than believe it.
        `numbers(0)` has its interval.
        """
        return float(self._numbers(np.zeros(1), tc)(self._state)[0])

    def numbers(
        self, ages: Any, *, tc: float | None = None, level: float = LEVEL, alpha: float = ALPHA
    ) -> pd.DataFrame:
        """Numbers alive at `ages`, with se and limits at `level` (section 2.7).

        Ages below tp use `tc`, which is estimated unless it is given.
        """
        alpha = tail_area(level, alpha)
        ages = as_vector(ages, "ages", "non-negative")
        return self._intervals(self._numbers(ages, tc), pd.Index(ages, name="age"), alpha)

    def derived_table(self, alpha: float = ALPHA, *, level: float = LEVEL) -> pd.DataFrame:
        """The coefficients Z and F, tc by each estimator, and N0, with limits at `level`.

        tc and N0 are NaN where they cannot be estimated; `first_capture_age` says why.
        """
        alpha = tail_area(level, alpha)
        methods = list(_ESTIMATORS.values())
        initial = None if self._why_no_tc() else self._numbers(np.zeros(1), None)

        def derived(state: Floats) -> Floats:
            Z = np.exp(state[1])
            ages = [self._tc(state, method) if self._young > 0 else np.nan for method in methods]
            return np.array([Z, Z - self.model.M, *ages, initial(state)[0] if initial else np.nan])

        names = ["Z_coefficient", "F_coefficient", *(f"tc_{method}" for method in methods), "N0"]
        return self._intervals(derived, pd.Index(names, name="quantity"), alpha)

    def fitted_table(self, alpha: float = ALPHA, *, level: float = LEVEL) -> pd.DataFrame:
        """Each class's catch beside its expected value, with limits at `level`."""
        alpha = tail_area(level, alpha)
        model = self.model

        def expected(state: Floats) -> Floats:
            _, Z, lifetime_catch = self._cohort(state)
            return lifetime_catch * model._deaths(Z)

        index = pd.MultiIndex.from_arrays([model.lower, model.upper], names=["from_age", "to_age"])
        table = self._intervals(expected, index, alpha)
        table.insert(0, "catch", model._cells.counts)
        return table

    @property
    def aic(self) -> float:
        """Not defined: the log-likelihood depends on the unit of the catches."""
        return np.nan

    def plot(self) -> "Figure":
        """Observed against expected catches, and the cohort's numbers at age."""
        from fishstat.dsa._catches._catch_plots import plot_cohort_catch

        return plot_cohort_catch(self)

    def _facts(self) -> dict[str, Any]:
        model = self.model
        return {
            "Method": "least squares" if self.method == "nls" else "maximum likelihood",
            "Classes fitted": f"{self.nobs}, from age tp = {model.tp:g}",
            "Given": f"Z0 = {model.Z0:.4g}, alpha = {model.alpha:.4g}, M = {model.M:.4g}",
            "Converged": "yes" if self.converged else "NO",
            "Standard errors": self.cov_type,
            "CV of the catches": self.cv,
            "Degrees of freedom": self.df_resid_inference if self.identified else 0,
            "R-squared": self.rsquared,
        }

    def _tables(self, alpha: float) -> dict[str, pd.DataFrame]:
        derived = self.derived_table(alpha).dropna(subset="estimate")
        return super()._tables(alpha) | {"Derived quantities": derived}

    def _content(self) -> dict[str, Any]:
        model = self.model
        return super()._content() | {
            "method": self.method,
            "given": {"Z0": model.Z0, "alpha": model.alpha, "M": model.M, "tp": model.tp},
            "rsquared": self.rsquared,
            "cv": self.cv,
            "derived": self.derived_table(),
            "fitted": self.fitted_table(),
        }
