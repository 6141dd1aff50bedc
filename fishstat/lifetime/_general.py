"""Survival laws without closed forms: inverses by Newton's method, integrals by quadrature."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fishstat.base._checks import Floats, Values, as_array
from fishstat.base._errors import InputError, warn
from fishstat.lifetime._growth import VonBertalanffy
from fishstat.lifetime._law import SurvivalLaw
from fishstat.lifetime._lifetime import Lifetime
from fishstat.lifetime._per_recruit import check_growth
from fishstat.lifetime._quadrature import lifetime_nodes

_LOG_AGES = (-660.0, 660.0)
_HEAVIEST_TAIL = 1.04  # nearer to 1, fish older than the largest double add to the mean age
_SPENT = 1e7  # past this hazard its differences cancel, but a fish dies before its rate changes


class GeneralLaw(SurvivalLaw):
    """A law given by its natural mortality. Subclasses call `_begin` with their parameters."""

    def _begin(self, M: ArrayLike, F: ArrayLike, tc: ArrayLike, **parameters: Any) -> None:
        fishing = {"F": as_array(F, "F", "non-negative"), "tc": as_array(tc, "tc", "non-negative")}
        self._store(**parameters, M=M, **fishing)

    def __repr__(self) -> str:
        if self.shape:
            return f"<{type(self).__name__} with parameters of shape {self.shape}>"
        listed = ", ".join(f"{name}={getattr(self, name):g}" for name in self._arrays)
        return f"<{type(self).__name__}: {listed}>"

    def __add__(self, other: SurvivalLaw) -> SurvivalLaw:
        return IndependentRisks(self, other) if isinstance(other, SurvivalLaw) else NotImplemented

    @property
    def _depth(self) -> Values:
        with np.errstate(divide="ignore"):
            return 60 + 30 / np.maximum(np.asarray(self._tail) - 1, 0)

    def _steepness(self, start: Values, span: Values) -> Values:
        gained = self._natural(start + span) - self._natural(start)
        power = span * self._natural_rate(start + span) / np.maximum(gained, 1)
        return np.clip(np.nan_to_num(power), 2.5, 100)

    def _require_finite_life(self) -> None:
        if np.min(self._tail) < _HEAVIEST_TAIL:
            raise InputError(
                f"Under this law unfished survival falls only as age**-{np.min(self._tail):.3g}, "
                "so the unfished stock has no usable bound and there are no per-recruit "
                "quantities. Add a constant adult mortality: law + ConstantSurvival(M).",
                code="heavy_tail",
            )

    def _natural_inverse(self, hazard: Values) -> Floats:
        """Newton's method on log hazard against log age, kept inside a shrinking bracket."""
        shape = np.broadcast_shapes(np.shape(hazard), self.shape)
        low, high = (np.full(shape, limit) for limit in _LOG_AGES)
        log_age, done = np.zeros(shape), np.broadcast_to((hazard == 0) | np.isinf(hazard), shape)
        with np.errstate(all="ignore"):
            for turn in range(200):
                age = np.exp(log_age)
                reached = self._natural(age)
                miss = np.log(reached / hazard)
                low, high = np.where(miss < 0, log_age, low), np.where(miss < 0, high, log_age)
                step = miss * reached / (age * self._natural_rate(age))
                done = done | (np.abs(miss) < 1e-14) | (high - low < 1e-15 * (1 + np.abs(low)))
                if done.all():
                    break
                newton = log_age - np.clip(step, -(2.0**turn), 2.0**turn)
                trusted = (low < newton) & (newton < high) & (turn < 12 or turn % 2 == 0)
                log_age = np.where(done, log_age, np.where(trusted, newton, (low + high) / 2))
        beyond = np.isinf(hazard) | (log_age > _LOG_AGES[1] - 1e-6)
        return np.where(hazard == 0, 0, np.where(beyond, np.inf, np.exp(log_age)))[()]

    def _survivors(self, start: Values, onset: Values | None = None) -> tuple[Floats, Floats]:
        """Nodes from `start`, and their weights times the survival from there."""
        ages, weights = lifetime_nodes(self, start, kinks=[self.tc], onset=onset)
        return ages, weights * np.exp(self.cumulative_hazard(start) - self.cumulative_hazard(ages))

    def mean_residual_life(self, t: ArrayLike) -> Floats:
        """The years that a fish alive at age `t` can expect to live on (13.2.4)."""
        t = as_array(t, "t", "non-negative")
        with np.errstate(all="ignore"):
            reached = self.cumulative_hazard(t) < _SPENT
            summed = self._survivors(np.where(reached, t, 0))[1].sum(axis=0)
            years = np.where(reached, summed, 1 / self.hazard(t))
        tail = self._tail * self.Z / self.M
        if np.any((tail > 1) & (tail < _HEAVIEST_TAIL)):
            warn(
                "Survival falls so slowly that the mean lifetime is understated. Use median().",
                code="heavy_tail",
            )
        return np.where(tail > 1, years, np.inf)[()]

    def _squared_rate(self, start: Values) -> Floats:
        """The integral from `start` of the squared rate times survival."""
        power = 2 * self._onset - 1
        if np.any((power > 0) & (power < 0.04) & (start == 0)):
            warn(
                "The rate is so high at birth that the overall rates are understated.",
                code="steep_at_birth",
            )
        ages, weights = self._survivors(start, np.maximum(power, 0.04))
        rates = np.where(weights > 0, self.hazard(ages), 0)
        total = self.sf(start) * (weights * rates * rates).sum(axis=0)
        return np.where((power > 0) | (start > 0), total, np.inf)[()]

    def overall_fishing_mortality(self) -> Floats:
        """The fishing rate at the age of death, averaged over all fish born (13.3.2)."""
        return self.F / self.Z * np.where(self.F > 0, self._squared_rate(self.tc), 0)

    def overall_total_mortality(self) -> Floats:
        """The total rate at the age of death, averaged over all fish born (13.3.3)."""
        return self._squared_rate(0.0)

    def critical_age(self, growth: VonBertalanffy) -> Floats:
        """The age at which a cohort that follows `growth` has its highest biomass (13.1.3)."""
        _, b = check_growth(growth)
        first = max(growth.t0, 0.0)
        ages, _ = lifetime_nodes(self, first, kinks=[self.tc], scale=1 / growth.k)
        with np.errstate(divide="ignore", over="ignore"):
            heights = np.log(growth.weight(ages)) - self.cumulative_hazard(ages)
            best = np.take_along_axis(ages, heights.argmax(axis=0)[None], axis=0)[0]
            low = np.where(ages < best * (1 - 1e-6), ages, first).max(axis=0)
            high = np.where(ages > best * (1 + 1e-6), ages, ages.max(axis=0)).min(axis=0)
            for _ in range(50):  # bisection, because the peak may be a corner
                age = (low + high) / 2
                rising = b * growth.k / np.expm1(growth.k * (age - growth.t0)) > self.hazard(age)
                low, high = np.where(rising, age, low), np.where(rising, high, age)
        return low[()]


class IndependentRisks(GeneralLaw):
    """Two natural mortalities that add (Ferrandis 2007, section 2). Made by `law + law`."""

    def __init__(self, first: Lifetime, second: Lifetime) -> None:
        for risk in (first, second):
            risk._require_single("Adding risks")
            if risk.F > 0:
                raise InputError(
                    "Add the unfished laws, and then fish their sum: "
                    "(first + second).with_fishing(F, tc).",
                    code="fished_risks",
                )
        self.risks = first, second
        self._kinks = (*first._kinks, *second._kinks)
        self._begin(first.M + second.M, 0.0, 0.0)

    def __repr__(self) -> str:
        return f"<{self.risks[0]!r} + {self.risks[1]!r}, fished at F={self.F} from tc={self.tc}>"

    @property
    def _onset(self) -> Values:
        return min(risk._onset for risk in self.risks)

    @property
    def _time_scale(self) -> Values:
        return min(risk._time_scale for risk in self.risks)

    @property
    def _tail(self) -> Values:
        return sum(risk._tail for risk in self.risks)

    @property
    def _depth(self) -> Values:
        return super()._depth + 12 / self._onset

    def _steepness(self, start: Values, span: Values) -> Values:
        first, second = (risk._steepness(start, span) for risk in self.risks)
        return np.maximum(first, second) + 1

    def _natural(self, age: Values) -> Floats:
        return self.risks[0]._natural(age) + self.risks[1]._natural(age)

    def _natural_rate(self, age: Values) -> Floats:
        return self.risks[0]._natural_rate(age) + self.risks[1]._natural_rate(age)
