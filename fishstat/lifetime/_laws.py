"""The mortality laws of Ferrandis (2007), sections 3, 4 and 10.

Each takes its natural mortality, then `F` and `tc`: fishing from age `tc` at F / M times the
natural rate, where M is the law's own level (4.17).
"""

import numpy as np
from numpy.typing import ArrayLike

from fishstat.base._checks import Floats, Values, as_array, as_vector, same_index, same_length
from fishstat.base._errors import InputError
from fishstat.lifetime._general import GeneralLaw

NEVER_BORN = (
    "This mortality is not admissible (Ferrandis 2007, 1.10): its integral from age 0 is infinite, "
    "as in Caddy's M + B / t, so no fish would survive its birth. "
)
NEVER_DIES = (
    "This mortality is not admissible (Ferrandis 2007, 1.10): its integral over all ages is "
    "finite, as in Sparholt's exp(a - b t), so some fish would never die. "
)


def _lasting(value: ArrayLike, name: str, remedy: str) -> Floats:
    """A rate that must stay above 0 for every fish to die."""
    rate = as_array(value, name, "non-negative")
    if np.any(rate == 0):
        raise InputError(NEVER_DIES + remedy, code="inadmissible_mortality")
    return rate


def _times(rate: Values, age: Values) -> Floats:
    """rate * age, which is 0 for no rate even at an infinite age."""
    return rate * np.where(rate > 0, age, 0)


class ConstantSurvival(GeneralLaw):
    """Natural mortality `M` per year at every age, and fishing `F` per year from age `tc`."""

    def __init__(self, M: ArrayLike, *, F: ArrayLike = 0.0, tc: ArrayLike = 0.0) -> None:
        same_index(M=M, F=F, tc=tc)
        self._begin(_lasting(M, "M", "Give M above 0."), F, tc)

    def _natural(self, age: Values) -> Floats:
        return self.M * age

    def _natural_rate(self, age: Values) -> Floats:
        return self.M * np.ones(np.shape(age))

    def _natural_inverse(self, hazard: Values) -> Floats:
        return hazard / self.M


class StepwiseSurvival(GeneralLaw):
    """Natural mortality `rates[i]` per year from `ages[i]` on; the last is a plus class.

    `ages` rise from 0. Fishing starts at age `tc`, and is `F` per year in the plus class.
    """

    def __init__(
        self, ages: ArrayLike, rates: ArrayLike, *, F: ArrayLike = 0.0, tc: ArrayLike = 0.0
    ) -> None:
        same_index(ages=ages, rates=rates)
        self.ages = as_vector(ages, "ages", "non-negative").copy()
        self.rates = as_vector(rates, "rates", "non-negative").copy()
        same_length(ages=self.ages, rates=self.rates)
        if self.ages[0] != 0 or np.any(np.diff(self.ages) <= 0):
            raise InputError(
                "ages are the starts of the classes, and must rise from 0. Add a rate for the "
                "youngest fish; it does not change what is counted per older recruit.",
                code="bad_order",
            )
        self._reached = np.append(0, np.cumsum(np.diff(self.ages) * self.rates[:-1]))
        self._kinks = tuple(self.ages[1:])
        remedy = "Give the plus class a rate above 0."
        self._begin(_lasting(self.rates[-1], "rates", remedy), F, tc)

    def __repr__(self) -> str:
        steps = zip(self.ages, self.rates, strict=True)
        listed = ", ".join(f"{rate:g} from age {age:g}" for age, rate in steps)
        return f"{super().__repr__()[:-1]}; natural rates {listed}>"

    def _natural(self, age: Values) -> Floats:
        row = np.searchsorted(self.ages, age, "right") - 1
        return self._reached[row] + self.rates[row] * (age - self.ages[row])

    def _natural_rate(self, age: Values) -> Floats:
        return self.rates[np.searchsorted(self.ages, age, "right") - 1]

    def _natural_inverse(self, hazard: Values) -> Floats:
        row = np.searchsorted(self._reached, hazard, "right") - 1
        return self.ages[row] + (hazard - self._reached[row]) / self.rates[row]


class PowerSurvival(GeneralLaw):
    """Natural mortality `adult` + `b` t**`alpha` per year, with alpha above -1 (3.2).

    Fishing starts at age `tc`. Its coefficient `F` is the rate that it would have at age 1.
    """

    adult: Floats
    b: Floats
    alpha: Floats

    def __init__(
        self,
        adult: ArrayLike,
        b: ArrayLike,
        alpha: ArrayLike,
        *,
        F: ArrayLike = 0.0,
        tc: ArrayLike = 0.0,
    ) -> None:
        same_index(adult=adult, b=b, alpha=alpha, F=F, tc=tc)
        adult, b = as_array(adult, "adult", "non-negative"), as_array(b, "b", "positive")
        alpha = as_array(alpha, "alpha")
        if np.any(alpha <= -1):
            raise InputError(
                NEVER_BORN + "Give alpha above -1, or use BevertonSurvival.",
                code="inadmissible_mortality",
            )
        self._begin(1.0, F, tc, adult=adult, b=b, alpha=alpha)
        self.M = self.adult + self.b

    @property
    def _onset(self) -> Values:
        return 1 + self.alpha

    @property
    def _depth(self) -> Values:
        return 60 + 12 / self._onset

    def _natural(self, age: Values) -> Floats:
        return _times(self.adult, age) + self.b * age**self._onset / self._onset

    def _natural_rate(self, age: Values) -> Floats:
        return self.adult + self.b * age**self.alpha


class BevertonSurvival(GeneralLaw):
    """Beverton's natural mortality `adult` + `b` / (`r` + t) per year (3.4).

    Fishing starts at age `tc`, and tends to `F` per year in old fish.
    """

    b: Floats
    r: Floats

    def __init__(
        self,
        adult: ArrayLike,
        b: ArrayLike,
        r: ArrayLike,
        *,
        F: ArrayLike = 0.0,
        tc: ArrayLike = 0.0,
    ) -> None:
        same_index(adult=adult, b=b, r=r, F=F, tc=tc)
        r = as_array(r, "r", "non-negative")
        if np.any(r == 0):
            raise InputError(
                NEVER_BORN + "Give r above 0, or use PowerSurvival.", code="inadmissible_mortality"
            )
        adult = as_array(adult, "adult (for 0, use HyperbolicSurvival)", "positive")
        self._begin(adult, F, tc, b=as_array(b, "b", "positive"), r=r)

    @property
    def _time_scale(self) -> Values:
        return self.r

    def _natural(self, age: Values) -> Floats:
        return self.M * age + self.b * np.log1p(age / self.r)

    def _natural_rate(self, age: Values) -> Floats:
        return self.M + self.b / (self.r + age)


class HyperbolicSurvival(GeneralLaw):
    """Natural mortality `a` / (1 + `b` t) per year (3.3). The mean lifetime is finite if a > b.

    Fishing starts at age `tc`. Its coefficient `F` is the rate that it would have at birth.
    """

    b: Floats

    def __init__(
        self, a: ArrayLike, b: ArrayLike, *, F: ArrayLike = 0.0, tc: ArrayLike = 0.0
    ) -> None:
        same_index(a=a, b=b, F=F, tc=tc)
        self._begin(as_array(a, "a", "positive"), F, tc, b=as_array(b, "b", "positive"))

    @property
    def _time_scale(self) -> Values:
        return 1 / self.b

    @property
    def _tail(self) -> Values:
        return self.M / self.b

    def _natural(self, age: Values) -> Floats:
        return self._tail * np.log1p(self.b * age)

    def _natural_rate(self, age: Values) -> Floats:
        return self.M / (1 + self.b * age)

    def _natural_inverse(self, hazard: Values) -> Floats:
        return np.expm1(hazard / self._tail) / self.b


class BevertonHoltSurvival(GeneralLaw):
    """Natural mortality that moves from `initial` to `adult` per year as the cohort thins (4.5).

    `alpha` is the speed of the change, per year. By default it equals `adult`, which is the law of
    Chen and Watanabe (4.9). Fishing starts at age `tc`, and tends to `F` per year in old fish.
    """

    initial: Floats
    alpha: Floats

    def __init__(
        self,
        initial: ArrayLike,
        adult: ArrayLike,
        alpha: ArrayLike | None = None,
        *,
        F: ArrayLike = 0.0,
        tc: ArrayLike = 0.0,
    ) -> None:
        same_index(initial=initial, adult=adult, alpha=alpha, F=F, tc=tc)
        adult = as_array(adult, "adult (for 0, use HyperbolicSurvival)", "positive")
        alpha = adult if alpha is None else as_array(alpha, "alpha", "positive")
        self._begin(adult, F, tc, initial=as_array(initial, "initial", "positive"), alpha=alpha)

    @property
    def _time_scale(self) -> Values:
        return np.minimum(self.M / self.initial, 1) / self.alpha

    def _natural(self, age: Values) -> Floats:
        excess = (1 - self.initial / self.M) * np.expm1(-self.alpha * age)
        return self.M * (age + np.log1p(excess) / self.alpha)

    def _natural_rate(self, age: Values) -> Floats:
        decay = -self.alpha * age
        return self.M / (self.M / self.initial * np.exp(decay) - np.expm1(decay))


class SparholtSurvival(GeneralLaw):
    """Natural mortality `adult` + (`initial` - `adult`) exp(-`alpha` t) per year (4.13).

    Fishing starts at age `tc`, and tends to `F` per year in old fish.
    """

    initial: Floats
    alpha: Floats

    def __init__(
        self,
        initial: ArrayLike,
        adult: ArrayLike,
        alpha: ArrayLike,
        *,
        F: ArrayLike = 0.0,
        tc: ArrayLike = 0.0,
    ) -> None:
        same_index(initial=initial, adult=adult, alpha=alpha, F=F, tc=tc)
        adult = _lasting(adult, "adult", "Give an adult mortality above 0.")
        initial = as_array(initial, "initial", "non-negative")
        self._begin(adult, F, tc, initial=initial, alpha=as_array(alpha, "alpha", "positive"))

    @property
    def _time_scale(self) -> Values:
        return 1 / self.alpha

    def _natural(self, age: Values) -> Floats:
        excess = (self.M - self.initial) * np.expm1(-self.alpha * age) / self.alpha
        return np.maximum(self.M * age + excess, 0)

    def _natural_rate(self, age: Values) -> Floats:
        decay = -self.alpha * age
        return self.initial * np.exp(decay) - self.M * np.expm1(decay)


class FrechetSurvival(GeneralLaw):
    """Unfished survival 1 - exp(-`coefficient` t**-`alpha`) (section 10).

    Mortality rises to a peak and then falls as alpha / t. The mean lifetime is finite if alpha > 1.
    Fishing starts at age `tc`, at `F` times the natural rate.
    """

    coefficient: Floats
    alpha: Floats

    def __init__(
        self, coefficient: ArrayLike, alpha: ArrayLike, *, F: ArrayLike = 0.0, tc: ArrayLike = 0.0
    ) -> None:
        same_index(coefficient=coefficient, alpha=alpha, F=F, tc=tc)
        coefficient = as_array(coefficient, "coefficient", "positive")
        self._begin(1.0, F, tc, coefficient=coefficient, alpha=as_array(alpha, "alpha", "positive"))

    @property
    def _tail(self) -> Values:
        return self.alpha

    @property
    def _time_scale(self) -> Values:
        return (self.coefficient / 30) ** (1 / self.alpha)

    def _steepness(self, start: Values, span: Values) -> Values:
        return 2 * self.alpha + 1

    def _natural(self, age: Values) -> Floats:
        log_x = np.log(self.coefficient) - self.alpha * np.log(age)
        x = np.exp(np.clip(log_x, -40, 7))
        young, old = np.log1p(-np.exp(-np.maximum(x, 0.5))), np.log(-np.expm1(-x))
        return -np.where(x > 0.5, young, np.where(log_x > -40, old, log_x))

    def _natural_rate(self, age: Values) -> Floats:
        x = np.clip(self.coefficient * age**-self.alpha, 1e-300, 1e3)
        return self.alpha * x / np.expm1(x) / np.maximum(age, 1e-300)

    def _natural_inverse(self, hazard: Values) -> Floats:
        dead = np.where(hazard > 1, np.log1p(-np.exp(-hazard)), np.log(-np.expm1(-hazard)))
        log_x = np.where(hazard > 40, -hazard, np.log(-dead))
        return np.exp((np.log(self.coefficient) - log_x) / self.alpha)


class GumbelSurvival(GeneralLaw):
    """Natural mortality exp((t - `location`) / `scale`) / `scale` per year (section 10).

    This is Gumbel's law of the smallest value for fish alive at age 0, also known as Gompertz's.
    Fishing starts at age `tc`. Its coefficient `F` is the rate that it has at age `location`.
    """

    location: Floats
    scale: Floats

    def __init__(
        self, location: ArrayLike, scale: ArrayLike, *, F: ArrayLike = 0.0, tc: ArrayLike = 0.0
    ) -> None:
        same_index(location=location, scale=scale, F=F, tc=tc)
        scale = as_array(scale, "scale", "positive")
        self._begin(1 / scale, F, tc, location=as_array(location, "location"), scale=scale)

    @property
    def _time_scale(self) -> Values:
        return self.scale

    def _natural(self, age: Values) -> Floats:
        return np.exp((age - self.location) / self.scale) * -np.expm1(-age / self.scale)

    def _natural_rate(self, age: Values) -> Floats:
        return np.exp((age - self.location) / self.scale) / self.scale

    def _natural_inverse(self, hazard: Values) -> Floats:
        return self.scale * np.logaddexp(0, np.log(hazard) + self.location / self.scale)
