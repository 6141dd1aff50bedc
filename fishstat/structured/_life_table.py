"""Integrals of survival times a rate by age, where either may jump at ages that are not known."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from fishstat.base._checks import Floats
from fishstat.base._errors import InputError
from fishstat.structured._panels import integral, nodes, refine
from fishstat.structured._schedule import Schedule

_DEPTH = 60.0  # the hazard after which rates are held constant
_OLDEST = 2.0**40


def _horizon(mortality: Schedule, max_age: float) -> float:
    """`max_age`, or else an age by which next to none are alive."""
    lower, upper, hazard = 0.0, 2.0**-10, 0.0
    while upper < _OLDEST:
        edges = np.linspace(lower, min(upper, max_age), 33)
        hazards = hazard + np.cumsum(integral(mortality, edges[:-1], edges[1:]))
        if hazards[-1] >= _DEPTH:
            return float(edges[1 + np.searchsorted(hazards, _DEPTH)])
        if upper >= max_age:
            return max_age
        lower, upper, hazard = upper, 2 * upper, hazards[-1]
    raise InputError(
        "Under this mortality some fish never die. Raise it, or give max_age.",
        code="inadmissible_mortality",
    )


class LifeTable:
    """Survival on panels within which `mortality` and the other `rates` are smooth.

    Past the last edge, rates keep their last value, unless that edge is `max_age`.
    """

    def __init__(self, mortality: Schedule, rates: Sequence[Schedule], max_age: float) -> None:
        self.mortality, self.max_age = mortality, max_age
        breaks = np.concatenate([rate.breaks for rate in (mortality, *rates)])
        self.horizon = last = min(max(_horizon(mortality, max_age), 1.01 * breaks.max()), max_age)
        grids = [np.geomspace(1e-16 * last, last, 400), np.linspace(0, last, 513)]
        edges = np.unique(np.concatenate(grids).clip(0, last))
        for rate in (mortality, *rates):
            edges = refine(edges, rate)
        self.edges = edges
        self._hazards = np.append(0, np.cumsum(integral(mortality, edges[:-1], edges[1:])))
        self.last_rate = float(mortality(last))
        self.open = last < max_age
        if self.open and self.last_rate <= 0:
            raise InputError(
                "mortality is 0 at the oldest ages. Raise it there, or give max_age.",
                code="inadmissible_mortality",
            )
        self.ages, self._weights = (part.ravel() for part in nodes(edges[:-1], edges[1:]))
        self._hazard_at_nodes = self.hazard(self.ages)

    def hazard(self, ages: Floats) -> Floats:
        """Mortality summed from birth to `ages`; infinite past `max_age`."""
        inside = np.minimum(ages, self.horizon)
        panel = np.searchsorted(self.edges, inside, "right") - 1
        hazard = self._hazards[panel] + integral(self.mortality, self.edges[panel], inside)
        return np.where(ages > self.max_age, np.inf, hazard + self.last_rate * (ages - inside))

    def sample(self, rate: Any) -> Floats:
        """A function of age at the nodes and then at the horizon, as `terms` is laid out."""
        return np.asarray(rate(np.append(self.ages, self.horizon)), float)

    def log_terms(self, s: float) -> Floats:
        """Logs of the weights for the integral of exp(-s a) x survival x a `sample`."""
        with np.errstate(divide="ignore"):
            tail = -self._hazards[-1] - s * self.horizon - np.log(max(self.last_rate + s, 1e-300))
            body = np.log(self._weights) - self._hazard_at_nodes - s * self.ages
        return np.append(body, tail if self.open else -np.inf)

    def log_transform(self, values: Floats, s: float) -> float:
        """The log of the Laplace transform at `s` of survival times the sampled `values`."""
        used = values > 0
        if not used.any():
            return -np.inf
        with np.errstate(divide="ignore"):
            return float(special.logsumexp(self.log_terms(s)[used] + np.log(values[used])))

    def by_class(
        self, edges: Floats, rates: Sequence[Schedule], s: float = 0.0
    ) -> tuple[Floats, list[Floats]]:
        """For each class of age: the log of the time lived in it, and the mean of each rate."""
        cuts = np.union1d(edges, self.edges[self.edges < edges[-1]])
        ages, weights = nodes(cuts[:-1], cuts[1:])
        group = np.searchsorted(edges, cuts[:-1], "right") - 1
        entry = np.nan_to_num(self.hazard(edges[:-1]), posinf=0.0) + s * edges[:-1]
        alive = weights * np.exp(entry[group, None] - self.hazard(ages) - s * ages)
        lived = np.bincount(group, alive.sum(axis=1))
        held = np.minimum(ages, self.horizon)
        sums = [np.bincount(group, (alive * rate(held)).sum(axis=1)) for rate in rates]
        with np.errstate(divide="ignore"):
            return np.log(lived) - entry, [total / np.where(lived > 0, lived, 1) for total in sums]
