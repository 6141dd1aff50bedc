"""One cohort's catches at age, linked to the survey's baseline survival."""

from collections.abc import Callable
from typing import Any, Self

import numpy as np
from scipy import optimize, special

from fishstat.base._checks import Floats, as_number, as_vector, one_of, same_index, same_length
from fishstat.base._errors import InputError, Message
from fishstat.base._model import Model
from fishstat.dsa._catches._catch_equation import hazard_between
from fishstat.dsa._catches._catch_results import CohortCatchResults
from fishstat.dsa._inputs._cells import Cells, Status

_SAME_AGE = 1e-9


def _checked_classes(lower: Any, upper: Any, catch: Any, name: str) -> tuple[Floats, ...]:
    same_index(lower=lower, upper=upper, **{name: catch})
    lower = as_vector(lower, "lower", "non-negative")
    upper = as_vector(upper, "upper", "positive", infinite=True)
    catch = as_vector(catch, name, "non-negative", missing=True)
    same_length(lower=lower, upper=upper, **{name: catch})
    if (empty := np.flatnonzero(upper <= lower)).size:
        raise InputError(
            f"Class {empty[0] + 1} runs from {lower[empty[0]]:g} to {upper[empty[0]]:g}. Each "
            "upper bound must exceed its lower bound: the catch at age a is the class [a, a + 1).",
            code="bad_classes",
        )
    order = np.argsort(lower)
    if (overlap := np.flatnonzero(lower[order][1:] < upper[order][:-1] - _SAME_AGE)).size:
        raise InputError(
            f"Two classes overlap at age {lower[order][overlap[0] + 1]:g}. Give one cohort, with "
            "each age in one class only.",
            code="bad_classes",
        )
    return lower.copy(), upper.copy(), catch.copy()


class CohortCatch(Model):
    """The size and mortality of a cohort or pseudo-cohort, from its catches at age.

    Ferrandis and Hernandez (2007), section 2. The parameters are `Np`, the number alive at age
    `tp` in the unit of the catches, and `k_star`, the cohort's total mortality over the baseline's.

    Parameters
    ----------
    lower, upper
        Bounds of the age classes, in years. A plus group has `upper` infinite.
    catch
        Numbers caught in each class, in any unit. NaN is a class that was not observed.
    Z0, alpha
        The baseline survival exp(-Z0 t^alpha), usually from a survey. `Z0` is a Weibull
        coefficient, not a yearly rate.
    M
        The coefficient of natural mortality, with the same `alpha`.
    tp
        The first fully fished age; by default the first lower bound. Classes below it serve only
        to estimate the age of first capture.
    """

    def __init__(
        self,
        lower: Any,
        upper: Any,
        catch: Any,
        *,
        Z0: float,
        alpha: float,
        M: float,
        tp: float | None = None,
    ) -> None:
        lower, upper, catch = _checked_classes(lower, upper, catch, "catch")
        self.Z0 = as_number(Z0, "Z0", "positive")
        self.alpha = as_number(alpha, "alpha", "positive")
        self.M = as_number(M, "M", "non-negative")
        self.tp = float(lower.min()) if tp is None else as_number(tp, "tp", "non-negative")
        young = lower < self.tp - _SAME_AGE
        if (split := np.flatnonzero(young & (upper > self.tp + _SAME_AGE))).size:
            raise InputError(
                f"tp={self.tp:g} lies inside the class from {lower[split[0]]:g} to "
                f"{upper[split[0]]:g}. Choose the lower bound of a class.",
                code="tp_inside_class",
            )
        used = ~young & ~np.isnan(catch)
        if (caught := np.count_nonzero(catch[used])) < 2:
            raise InputError(
                f"Too few classes: Np and k_star need catches in at least 2 from age "
                f"tp={self.tp:g} on, and there are {caught}. Lower tp or add older classes.",
                code="too_few_classes",
            )
        self.lower, self.upper = lower[used], upper[used]
        super().__init__(catch[used], ["Np", "k_star"])
        self._cells = Cells.build(self.lower, self.upper, catch[used], sampling="deaths")
        covered = (upper - lower)[young].sum() >= self.tp - lower.min() - 1e3 * _SAME_AGE
        self._young_catch = catch[young] if covered or not young.any() else np.array([np.nan])
        self._notes = []
        if missing := np.isnan(catch).sum():
            self._notes.append(
                Message(
                    f"Classes left out because their catch is missing: {missing}.",
                    code="missing_values_left_out",
                )
            )
        if young.any() and lower.min() > 0:
            self._notes.append(
                Message(
                    f"tc assumes that nothing was caught below age {lower.min():g}.",
                    code="no_young_catch_assumed",
                )
            )

    @classmethod
    def from_frequencies(
        cls,
        lower: Any,
        upper: Any,
        counts: Any,
        selectivity: Callable[[Floats], Any] | Any,
        *,
        Z0: float,
        alpha: float,
        M: float,
        tp: float,
        sampling: str = "abundance",
    ) -> Self:
        """Stand in for catches with a survey's frequencies times the fleet's selectivity.

        This is the end of section 2.4, and serves to estimate the age of first capture. The survey
        must catch the young fish as well as it catches the old.

        Parameters
        ----------
        lower, upper, counts
            The survey's age classes and its numbers in them, those below `tp` included.
        selectivity
            The probability that the fleet retains a fish: one value a class, or a function of age,
            which is given each class's middle age (the lower bound of a plus group).
        Z0, alpha, M, tp
            As for `CohortCatch`.
        sampling
            "abundance" if the survey samples the living, whose numbers are then multiplied by the
            baseline's mortality rate; "deaths" takes the frequencies as they are, as published.
        """
        one_of(sampling, "sampling", ("abundance", "deaths"))
        same_index(counts=counts, selectivity=selectivity)
        lower, upper, counts = _checked_classes(lower, upper, counts, "counts")
        dying, living = (
            Cells.build(lower, upper, np.nan_to_num(counts), sampling=law)
            for law in ("deaths", sampling)
        )
        retained = selectivity(dying.middle) if callable(selectivity) else selectivity
        retained = as_vector(retained, "selectivity", "non-negative")
        same_length(counts=counts, selectivity=retained)
        baseline = as_number(Z0, "Z0", "positive"), as_number(alpha, "alpha", "positive")
        rate = np.exp(dying.log_masses(*baseline) - living.log_masses(*baseline))
        model = cls(lower, upper, counts * retained * rate, Z0=Z0, alpha=alpha, M=M, tp=tp)
        model._notes.append(
            Message(
                "The catches are survey frequencies weighted by a selectivity curve, so Np and N0 "
                "are indices, not numbers of fish.",
                code="catches_from_survey",
            )
        )
        return model

    def _deaths(self, Z: float) -> Floats:
        """Each class's deaths for one fish alive at tp."""
        from_birth = hazard_between(Z, self.alpha, 0.0, self.tp)
        return np.exp(self._cells.log_masses(Z, self.alpha) + from_birth)

    def loglikeobs(self, params: Any) -> Floats:
        """Each class's Poisson log-likelihood about eq. 2.3.4."""
        Np, k_star = self._as_params(params)
        Z = k_star * self.Z0
        if Np <= 0 or Z <= self.M:
            return np.full(self.endog.size, -np.inf)
        mean = Np * (1 - self.M / Z) * self._deaths(Z)
        return special.xlogy(self.endog, mean) - mean - special.gammaln(self.endog + 1)

    def _least_squares(self, start: float) -> tuple[float, float, bool]:
        """The fitted total, Z and convergence; the total is profiled out."""
        observed = self.endog / self.endog.sum()

        def fitted(log_z: float) -> Floats:
            log_mass = self._cells.log_masses(np.exp(log_z), self.alpha)
            shape = np.exp(log_mass - log_mass.max())
            return shape * (shape @ observed) / (shape @ shape)

        # Unequal classes can leave several local minima.
        grid = np.log(start) + np.linspace(-4, 4, 33)
        best = min(grid, key=lambda log_z: np.sum((fitted(log_z) - observed) ** 2))
        found = optimize.least_squares(
            lambda x: fitted(x[0]) - observed,
            [best],
            jac="3-point",
            bounds=(grid[0] - 8, grid[-1] + 1),
            xtol=1e-14,
            ftol=1e-14,
            gtol=1e-14,
        )
        total = fitted(found.x[0]).sum() * self.endog.sum()
        return total, float(np.exp(found.x[0])), found.success and not found.active_mask.any()

    def fit(self, method: str = "mle") -> CohortCatchResults:
        """Estimate Np and k_star by likelihood ("mle") or by least squares on the catches ("nls").

        The likelihood is Poisson, so its estimates do not depend on the unit of the catches.
        Standard errors come from the scatter of the catches about the fit.
        """
        one_of(method, "method", ("mle", "nls"))
        (Z,), (status,) = self._cells.fit_groups(self.alpha)
        total, converged = self.endog.sum(), status == Status.INTERIOR
        if status == Status.NO_MORTALITY:
            raise InputError(
                f"The catches do not fall with age from tp={self.tp:g} on, so they show no "
                "mortality and the stock size cannot be estimated. Raise tp to the first fully "
                "fished age, and check that the classes belong to one cohort.",
                code="no_mortality",
            )
        if method == "nls":
            total, Z, converged = self._least_squares(Z)
        if Z <= self.M:
            raise InputError(
                f"The catches give a total mortality coefficient k_star x Z0 = {Z:.4g}, which is "
                f"not above natural mortality M = {self.M:.4g}. That leaves no fishing, so the "
                "stock size cannot be estimated. Check that M is a coefficient and not too high, "
                "and that tp is a fully fished age.",
                code="z_below_m",
            )
        return CohortCatchResults(self, float(total), float(Z), method, bool(converged))
