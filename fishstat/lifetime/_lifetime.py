"""The distribution of a lifetime, from a law's cumulative hazard (Ferrandis 2007, section 1)."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from fishstat.base._checks import Floats, Values, as_array, as_count, same_index
from fishstat.base._errors import InputError

_BLOCK = 256  # sets of parameters whose nodes fit the processor's cache together


def as_age(age: ArrayLike, name: str = "age") -> Floats:
    """Return checked ages; infinity is allowed."""
    return as_array(age, name, "non-negative", infinite=True)


def as_generator(seed: Any) -> np.random.Generator:
    """A generator from None, a whole number, or NumPy's own kinds of seed."""
    return np.random.default_rng(as_count(seed, "seed", 0) if np.isscalar(seed) else seed)


class Lifetime(ABC):
    """The parameters and the distribution of a `SurvivalLaw`."""

    M: Any  # each is one number or an array, as it was given
    F: Any
    tc: Any
    shape: tuple[int, ...]
    _arrays: tuple[str, ...]

    # What the quadrature must know. Laws override these where the defaults do not hold.
    _kinks: tuple[float, ...] = ()  # ages at which the rate jumps
    _several_peaks = True  # whether unfished biomass, and so yield, may peak more than once

    @property
    def _onset(self) -> Values:
        """The power of age that the cumulative hazard starts as."""
        return 1.0

    @property
    def _tail(self) -> Values:
        """The power of age as which unfished survival ends up falling."""
        return np.inf

    @property
    def _depth(self) -> Values:
        """The natural hazard after which survivors add nothing to an integral."""
        return 60.0

    @property
    def _time_scale(self) -> Values:
        """The shortest time over which the rate changes."""
        return np.inf

    @abstractmethod
    def _natural(self, age: Values) -> Floats:
        """The cumulative natural hazard."""

    @abstractmethod
    def _natural_rate(self, age: Values) -> Floats:
        """Natural mortality per year."""

    @abstractmethod
    def _natural_inverse(self, hazard: Values) -> Floats:
        """The age at which the cumulative natural hazard reaches `hazard`."""

    @abstractmethod
    def _steepness(self, start: Values, span: Values) -> Values:
        """The highest power of the time since `start` that the hazard grows as."""

    def _exposure(self, age: Values) -> Floats:
        """The integral of the shape g."""
        return self._natural(age) / self.M

    def _exposure_rate(self, age: Values) -> Floats:
        return self._natural_rate(age) / self.M

    def _exposure_and_rate(self, age: Values) -> tuple[Floats, Floats]:
        """Both at once, for ages above 0."""
        return self._exposure(age), self._exposure_rate(age)

    def _require_finite_life(self) -> None:  # noqa: B027
        """Refuse integrals over a tail that is too heavy for them."""

    def _store(self, **parameters: Any) -> None:
        try:
            self.shape = np.broadcast_shapes(*map(np.shape, parameters.values()))
        except ValueError:
            listed = ", ".join(f"{name} {np.shape(value)}" for name, value in parameters.items())
            raise InputError(
                f"The parameters have shapes that do not broadcast: {listed}. Give one number or "
                "equally many for each.",
                code="bad_shape",
            ) from None
        if not self.size:
            raise InputError(
                "A parameter is empty. Give at least one value for each.", code="empty_input"
            )
        self._arrays = tuple(parameters)
        for name, value in parameters.items():
            setattr(self, name, np.array(value)[()])

    def _with(self, **changes: Any) -> Self:
        law = copy.copy(self)
        law._store(**({name: getattr(self, name) for name in self._arrays} | changes))
        return law

    def _require_single(self, purpose: str) -> None:
        if self.shape:
            raise InputError(
                f"{purpose} needs a law with one value of each parameter, not arrays.",
                code="needs_single_law",
            )

    def _flat(self, values: Values) -> Floats:
        return np.ascontiguousarray(np.broadcast_to(values, self.shape), dtype=float).ravel()

    def _in_blocks(self, compute: Callable[[Self], Any]) -> Any:
        """Apply `compute` to blocks of the parameters, to bound the memory that nodes take."""
        if self.size <= _BLOCK:
            return compute(self)
        order = np.argsort(self._flat(self._onset))  # like shapes need like numbers of nodes
        flat = {name: self._flat(getattr(self, name))[order] for name in self._arrays}
        parts = [
            compute(self._with(**{name: values[i : i + _BLOCK] for name, values in flat.items()}))
            for i in range(0, self.size, _BLOCK)
        ]
        whole = np.concatenate(parts, axis=-1)[..., np.argsort(order)]
        return whole.reshape(*whole.shape[:-1], *self.shape)

    @property
    def size(self) -> int:
        """The number of sets of parameters."""
        return math.prod(self.shape)

    @property
    def Z(self) -> Floats:
        """The coefficient of total mortality from `tc` on."""
        return self.M + self.F

    def with_fishing(self, F: ArrayLike, tc: ArrayLike | None = None) -> Self:
        """The same natural mortality under the fishing coefficient `F`, from `tc` if given."""
        same_index(F=F, tc=tc)
        tc = self.tc if tc is None else as_array(tc, "tc", "non-negative")
        return self._with(F=as_array(F, "F", "non-negative"), tc=tc)

    def _fishing(self, age: Values) -> Floats:
        """The cumulative fishing hazard."""
        exposure = self._exposure(np.maximum(age, self.tc)) - self._exposure(self.tc)
        # An array's power can differ from a scalar's in the last bit, so it need not be 0 up to tc.
        return self.F * np.where((age > self.tc) & (self.F > 0), exposure, 0)

    def _fishing_rate(self, age: Values) -> Floats:
        return self.F * np.where((age >= self.tc) & (self.F > 0), self._exposure_rate(age), 0)

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        """The integral of total mortality from birth to `age` (1.4)."""
        age = as_age(age)
        with np.errstate(over="ignore", divide="ignore"):
            return self._natural(age) + self._fishing(age)

    def hazard(self, age: ArrayLike) -> Floats:
        """Total mortality per year at `age` (1.3)."""
        age = as_age(age)
        with np.errstate(over="ignore", divide="ignore"):
            return self._natural_rate(age) + self._fishing_rate(age)

    def sf(self, age: ArrayLike) -> Floats:
        """The probability of surviving from birth to `age` (1.5)."""
        return np.exp(-self.cumulative_hazard(age))

    def cdf(self, age: ArrayLike) -> Floats:
        """The probability of dying before `age`."""
        return -np.expm1(-self.cumulative_hazard(age))

    def pdf(self, age: ArrayLike) -> Floats:
        """The density of the age at death."""
        survival = self.sf(age)
        return np.where(survival > 0, self.hazard(age), 0) * survival

    def _age_at(self, hazard: Values) -> Floats:
        """The inverse of `cumulative_hazard` (section 12)."""
        with np.errstate(over="ignore", divide="ignore"):
            unfished = np.minimum(hazard, self._natural(self.tc))
            return self._natural_inverse(unfished + (hazard - unfished) * (self.M / self.Z))

    def ppf(self, q: ArrayLike) -> Floats:
        """The age by which the share `q` of a cohort has died."""
        q = as_array(q, "q", "non-negative")
        if np.any(q > 1):
            raise InputError(
                f"q is a share from 0 to 1, not {q.max():g}. Divide a percent by 100.",
                code="out_of_range",
            )
        with np.errstate(divide="ignore"):
            return self._age_at(-np.log1p(-q))

    def median(self) -> Floats:
        """The age by which half of a cohort has died (13.2.5)."""
        return self.ppf(0.5)

    def rvs(self, size: Any = None, seed: Any = None, *, random_state: Any = None) -> Any:
        """Draw lifetimes by inverting the cumulative hazard (section 12).

        `size` is the shape of the result, which the parameters must broadcast to. `seed` (or
        `random_state`, as SciPy calls it) is a whole number or a NumPy generator.
        """
        counts = self.shape if size is None else np.atleast_1d(size).tolist()
        shape = tuple(as_count(count, "size", 0) for count in counts)
        pairs = zip(self.shape[::-1], shape[::-1], strict=False)
        if len(shape) < len(self.shape) or any(ours not in (1, asked) for ours, asked in pairs):
            raise InputError(
                f"size must end with the parameters' shape {self.shape}, not {shape}.",
                code="bad_shape",
            )
        generator = as_generator(random_state if seed is None else seed)
        return self._age_at(generator.standard_exponential(shape))

    def _mean(
        self, cumulative: Callable, rate: Callable, lower: ArrayLike, upper: ArrayLike
    ) -> Floats:
        lower, upper = as_array(lower, "lower", "non-negative"), as_array(upper, "upper")
        if np.any(upper < lower):
            raise InputError("upper is below lower. Give the younger age first.", code="bad_order")
        with np.errstate(all="ignore"):
            mean = (cumulative(upper) - cumulative(lower)) / (upper - lower)
            return np.where(upper > lower, mean, rate(lower))[()]

    def mean_rate(self, lower: ArrayLike, upper: ArrayLike) -> Floats:
        """Mean total mortality per year between the ages `lower` and `upper`."""
        return self._mean(self.cumulative_hazard, self.hazard, lower, upper)

    def mean_fishing_rate(self, lower: ArrayLike, upper: ArrayLike) -> Floats:
        """Mean fishing mortality per year between the ages `lower` and `upper`."""
        return self._mean(self._fishing, self._fishing_rate, lower, upper)
