"""Priors as users give them."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from fishstat.base._checks import as_number, one_of
from fishstat.base._errors import InputError
from fishstat.base._wording import option

NOISES = ("process_sd", "index_sd", "f_sd")
Priors = Mapping[str, tuple[float, float]]


class Prior(NamedTuple):
    """Lognormal, by its median and the sd of its logarithm; but normal for p."""

    centre: float
    spread: float
    is_default: bool = True

    def location(self, name: str) -> float:
        return self.centre if name == "p" else math.log(self.centre)

    def words(self, name: str) -> str:
        law = "normal, mean {:.4g}, sd" if name == "p" else "lognormal, median {:.4g}, log sd"
        return f"{law.format(self.centre)} {self.spread:g}"


def as_priors(priors: Any, held: Mapping[str, float | None], names: tuple[str, ...]) -> Priors:
    """Check the priors: each a pair, on a parameter that is estimated."""
    if not isinstance(priors, Mapping | None):
        raise InputError('priors must be by name, such as {"r": (0.3, 0.5)}.', code="bad_prior")
    checked = {}
    for name, pair in (priors or {}).items():
        if name in NOISES and name not in names:
            raise InputError(
                f"A prior on {name} needs the state-space model: give {option('error', 'both')}.",
                code="bad_prior",
            )
        one_of(name, "The name of a prior", names)
        if np.shape(pair) != (2,):
            raise InputError(
                f"The prior on {name} must be two numbers: the median and the standard deviation "
                "of the logarithm (for p, the mean and the standard deviation).",
                code="bad_prior",
            )
        if held.get(name) is not None:
            raise InputError(
                f'{name} is held, so it takes no prior. Give {name}="free" too.',
                code="prior_on_held",
            )
        centre, spread = pair
        checked[name] = (
            as_number(
                centre, f"The centre of the prior on {name}", "any" if name == "p" else "positive"
            ),
            as_number(spread, f"The spread of the prior on {name}", "positive"),
        )
        if spread < 1e-6:
            raise InputError(
                f"The spread of the prior on {name} must be at least 1e-6.", code="bad_prior"
            )
    return checked
