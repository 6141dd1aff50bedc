"""A cohort's numbers and catches as a Markov process (Ferrandis 2007, sections 5 to 9)."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy import sparse

from fishstat._ext import tridiagonal
from fishstat.base._checks import Floats, as_array, as_count, as_number, as_vector, same_length
from fishstat.base._errors import InputError
from fishstat.lifetime import _plots
from fishstat.lifetime._law import SurvivalLaw
from fishstat.lifetime._lifetime import as_generator

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BLOCK = 8192  # ages whose work fits the processor's cache


class Steps(NamedTuple):
    """Means at rising ages, with each one's regression on the last and its residual variance."""

    mean: Floats
    carry: Floats
    variance: Floats

    def log_density(self, observed: Floats) -> Floats:
        """Each observation's Gaussian log density, given the one before."""
        out = np.empty(len(observed))
        tridiagonal.log_density(observed, self.mean, self.carry, self.variance, out)
        return out

    def expected(self, observed: Floats) -> Floats:
        """Each observation's mean, given the one before (9.5)."""
        return self.mean + self.carry * np.append(0, (observed - self.mean)[:-1])


def as_rising(ages: Any) -> Floats:
    """Return checked ages, each above the last."""
    ages = as_vector(ages, "ages", "non-negative")
    if np.any(ages[1:] <= ages[:-1]):
        raise InputError(
            "ages must rise, with none repeated. Sort them, and pool repeated ages.",
            code="bad_order",
        )
    return ages


class StockProcess(ABC):
    """The number alive in a cohort of `size` fish at age `start`, which die by `law`."""

    def __init__(self, law: SurvivalLaw, size: float, *, start: float = 0.0) -> None:
        if not isinstance(law, SurvivalLaw):
            raise InputError(
                f"law must be a survival law such as WeibullSurvival, not {law!r}.", code="bad_type"
            )
        law._require_single("A stock process")
        self.law = law
        self.size = as_number(size, "size", "positive")
        self.start = as_number(start, "start", "non-negative")

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.size:g} fish at age {self.start:g}, {self.law!r}>"

    @abstractmethod
    def _step_variance(self, earlier: Any, later: Any, mean: Any, hazard: Any) -> Any:
        """The variance at `later` that the stock at `earlier` leaves unexplained.

        `mean` is the mean at `later`, and `hazard` the total hazard between the two ages.
        """

    @abstractmethod
    def _conditional(self, earlier: Any, later: Any, stock: Any, hazard: Any) -> Any:
        """The distribution at `later`, given the `stock` at `earlier`."""

    @abstractmethod
    def _draw(self, ages: Floats, paths: int, generator: np.random.Generator) -> Floats:
        """Paths at the rising `ages`, which follow `start`."""

    def _carry(self, hazard: Any) -> Any:
        """The regression of a stock on an earlier one: survival, by (6.4)."""
        return np.exp(-hazard)

    def _ages(self, ages: Any, name: str = "age") -> Floats:
        ages = as_array(ages, name, "non-negative")
        if np.any(ages < self.start):
            raise InputError(
                f"The cohort starts at age {self.start:g}; {name} must not be less.",
                code="out_of_range",
            )
        return ages

    def _pair(self, earlier: Any, later: Any, names: tuple[str, str]) -> tuple[Floats, Floats]:
        earlier, later = self._ages(earlier, names[0]), self._ages(later, names[1])
        if np.any(later < earlier):
            raise InputError(f"{names[1]} must not be below {names[0]}.", code="bad_order")
        return earlier, later

    def _hazard(self, earlier: Any, later: Any) -> Any:
        return self.law.cumulative_hazard(later) - self.law.cumulative_hazard(earlier)

    def _hazards(self, ages: Floats) -> Floats:
        """The hazard from `start` to `start` and to each of `ages`."""
        hazards = self.law.cumulative_hazard(np.append(self.start, ages))
        return hazards - hazards[0]

    def mean(self, age: Any) -> Any:
        """The expected number alive at `age` (5.2)."""
        return self.size * np.exp(-self._hazard(self.start, self._ages(age)))

    def var(self, age: Any) -> Any:
        """The variance of the number alive at `age`."""
        age = self._ages(age)
        return self._step_variance(self.start, age, self.mean(age), self._hazard(self.start, age))

    def _covariance(self, first: Any, second: Any) -> Any:
        earlier, later = np.minimum(first, second), np.maximum(first, second)
        return self.var(earlier) * self._carry(self._hazard(earlier, later))

    def cov(self, ages: Any) -> Floats:
        """The covariance matrix of the numbers alive at `ages` (5.4, 5.6 or 7.4)."""
        ages = self._ages(as_vector(ages, "ages"), "ages")
        return self._covariance(ages[:, None], ages)

    def conditional(self, age: Any, given_age: Any, given_stock: Any) -> Any:
        """The SciPy distribution of the number alive at `age`, with `given_stock` at `given_age`.

        It has `mean()`, `var()`, `ppf()`, `interval()` and the rest (section 6).
        """
        earlier, later = self._pair(given_age, age, ("given_age", "age"))
        if np.any(later == earlier):
            raise InputError("age must be above given_age.", code="bad_order")
        stock = as_array(given_stock, "given_stock", "positive")
        return self._conditional(earlier, later, stock, self._hazard(earlier, later))

    def simulate(self, ages: Any, paths: int = 1, *, seed: Any = None) -> Floats:
        """Draw the numbers alive at the rising `ages`, a row for each of `paths` cohorts."""
        ages = self._ages(as_rising(ages), "ages")
        return self._draw(ages, as_count(paths, "paths"), as_generator(seed))

    def _fished(self, lower: Any, upper: Any) -> tuple[float, Floats, Floats]:
        lower, upper = self._pair(lower, upper, ("lower", "upper"))
        return self.law.F / self.law.Z, *(np.maximum(age, self.law.tc) for age in (lower, upper))

    def catch_mean(self, lower: Any, upper: Any, *, given_stock: Any = None) -> Any:
        """The expected catch in numbers between two ages (8.5), if `given_stock` was at `lower`."""
        share, first, last = self._fished(lower, upper)
        deaths = self.mean(first) - self.mean(last)
        if given_stock is not None:
            excess = as_array(given_stock, "given_stock", "non-negative") - self.mean(lower)
            carried = [self._carry(self._hazard(lower, age)) for age in (first, last)]
            deaths = deaths + excess * (carried[0] - carried[1])
        return share * deaths

    def catch_var(self, lower: Any, upper: Any) -> Any:
        """The variance of the catch between two ages, which is F / Z of the deaths (8.3)."""
        share, first, last = self._fished(lower, upper)
        hazard = self._hazard(first, last)
        fresh = self._step_variance(first, last, self.mean(last), hazard)
        return share**2 * (fresh + (1 - self._carry(hazard)) ** 2 * self.var(first))

    def simulate_catch(
        self, ages: Any, paths: int = 1, *, seed: Any = None
    ) -> tuple[Floats, Floats]:
        """Draw the stock at the rising `ages`, and the catch between each age and the next."""
        ages = self._ages(as_rising(ages), "ages")
        fished = np.maximum(ages, self.law.tc)
        visited = np.union1d(ages, fished)
        stock = self.simulate(visited, paths, seed=seed)
        exposed = stock[:, np.searchsorted(visited, fished)]
        catch = self.law.F / self.law.Z * (exposed[:, :-1] - exposed[:, 1:])
        return stock[:, np.searchsorted(visited, ages)], catch

    def _steps(self, ages: Floats) -> Steps:
        hazards = self._hazards(ages)
        mean, between = self.size * np.exp(-hazards[1:]), np.diff(hazards)
        variance = self._step_variance(np.append(self.start, ages[:-1]), ages, mean, between)
        return Steps(mean, self._carry(between), variance)

    def _checked_steps(self, ages: Any) -> Steps:
        ages = self._ages(as_rising(ages), "ages")
        steps = self._steps(ages)
        if not steps.variance.min() > 0:
            raise InputError(
                f"The stock at age {ages[steps.variance.argmin()]:g} has no variance of its own, "
                "so it has no Gaussian density. Leave out the starting age and ages that no fish "
                "reach.",
                code="no_variance",
            )
        return steps

    def loglike(self, ages: Any, counts: Any) -> float:
        """The Gaussian log-likelihood of `counts` at the rising `ages` (section 9)."""
        ages, counts = as_rising(ages), as_vector(counts, "counts")
        same_length(ages=ages, counts=counts)
        total = 0.0
        for first in range(0, len(ages), _BLOCK):
            overlap = min(first, 1)  # the count that the block's first is conditional on
            block = slice(first - overlap, first + _BLOCK)
            total += self._checked_steps(ages[block]).log_density(counts[block])[overlap:].sum()
        return float(total)

    def precision(self, ages: Any) -> Any:
        """The inverse of `cov` at the rising `ages`, as a sparse tridiagonal matrix (9.4)."""
        _, carry, variance = self._checked_steps(ages)
        beside = -carry[1:] / variance[1:]
        diagonal = 1 / variance - np.append(carry[1:] * beside, 0)
        return sparse.csr_array(sparse.diags([beside, diagonal, beside], [-1, 0, 1]))

    def plot(self, ages: Any, paths: int = 20, *, seed: Any = None) -> "Figure":
        """Simulated `paths` at the rising `ages`, about their mean."""
        return _plots.paths(ages, self.simulate(ages, paths, seed=seed), self.mean(ages))
