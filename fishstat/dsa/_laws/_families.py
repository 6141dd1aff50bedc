"""The laws that are fitted to a survey, each in coordinates that suit a search."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fishstat.base._checks import Floats
from fishstat.lifetime import _laws as laws
from fishstat.lifetime._law import SurvivalLaw
from fishstat.lifetime._weibull import WeibullSurvival

NAMES = (
    "weibull",
    "constant",
    "stepwise",
    "power",
    "hyperbolic",
    "beverton",
    "beverton_holt",
    "chen_watanabe",
    "sparholt",
    "frechet",
    "gumbel",
)
_MOST_STEPS = 8
_ANY, _SHAPE, _SPEED = (1e-4, 1e4), (0.02, 20.0), (1e-3, 50.0)


@dataclass(frozen=True)
class Scale:
    """A typical `rate` and `age` of the data, and the `ages` that its classes start at."""

    rate: float
    age: float
    ages: Floats

    @property
    def steps(self) -> Floats:
        """Where the classes of a stepwise law start: a year apart, unless that is too many."""
        span = np.ptp(self.ages)
        width = max(np.ceil((span - 0.5) / _MOST_STEPS), 1)
        return np.append(0, self.ages.min() + np.arange(width, span - width / 2, width))


@dataclass(frozen=True)
class Family:
    """A law's parameter `names`, and the positive coordinates in which they are sought.

    Coordinates are multiples of the data's `Scale`, so one set of `limits` and `starts` serves all.
    """

    names: Sequence[str]
    law: Callable[..., SurvivalLaw]
    params: Callable[..., Any]
    limits: Sequence[tuple[float, float]]
    starts: Sequence[Sequence[float]]


def family(name: str, scale: Scale) -> Family:
    """The family called `name`, for data of this `scale`."""
    z, t, steps = scale.rate, scale.age, scale.steps
    settling: Any = (
        ["initial", "adult", "alpha"],
        lambda initial, adult, speed: (z * initial, z * adult, speed / t),
        [_ANY, _ANY, _SPEED],
        [(3, 0.7, 2), (0.3, 1.5, 1)],
    )
    return {
        "weibull": Family(
            ["Z", "alpha"],
            lambda Z, alpha: WeibullSurvival(Z, Z, alpha, 0),
            lambda rate, alpha: (z * rate * t ** (1 - alpha) / alpha, alpha),
            [_ANY, _SHAPE],
            [(1, 1)],
        ),
        "constant": Family(["Z"], laws.ConstantSurvival, lambda rate: [z * rate], [_ANY], [[1]]),
        "stepwise": Family(
            [f"Z_from_{age:.3g}" for age in (scale.ages.min(), *steps[1:])],
            lambda *rates: laws.StepwiseSurvival(steps, rates),
            lambda *rates: z * np.array(rates),
            [_ANY] * len(steps),
            [[1] * len(steps)],
        ),
        "power": Family(
            ["adult", "b", "alpha"],
            laws.PowerSurvival,
            lambda adult, rest, power: (z * adult, z * rest * t ** (1 - power), power - 1),
            [_ANY, _ANY, _SHAPE],
            [(0.3, 0.7, 0.5), (0.7, 0.3, 3)],
        ),
        "hyperbolic": Family(
            ["a", "b"],
            laws.HyperbolicSurvival,
            lambda rate, b: (z * rate * (1 + b), b / t),
            [_ANY, _ANY],
            [(1, 0.5)],
        ),
        "beverton": Family(
            ["adult", "b", "r"],
            laws.BevertonSurvival,
            lambda adult, rest, r: (z * adult, z * rest * t * (1 + r), t * r),
            [_ANY, _ANY, (1e-3, 1e3)],
            [(0.5, 0.5, 0.5)],
        ),
        "beverton_holt": Family(settling[0], laws.BevertonHoltSurvival, *settling[1:]),
        "chen_watanabe": Family(
            ["initial", "adult"],
            laws.BevertonHoltSurvival,
            lambda initial, adult: (z * initial, z * adult),
            [_ANY, _ANY],
            [(3, 0.7), (0.3, 1.5)],
        ),
        "sparholt": Family(settling[0], laws.SparholtSurvival, *settling[1:]),
        "frechet": Family(
            ["coefficient", "alpha"],
            laws.FrechetSurvival,
            lambda size, alpha: (size * t**alpha, alpha),
            [(1e-5, 1e3), (0.02, 40.0)],
            [(0.3, float(np.clip(z * t, 0.1, 20)))],
        ),
        "gumbel": Family(
            ["location", "scale"],
            laws.GumbelSurvival,
            lambda rate, speed: (t - t / speed * np.log(z * rate * t / speed), t / speed),
            [_ANY, _SPEED],
            [(1, 0.5)],
        ),
    }[name]
