"""Fixed nodes for integrals over a lifetime, so that trying another F costs one exp a node.

Each stretch of age between two kinks gets the trapezoid rule in the logarithm of the time since
its start, squeezed double-exponentially at its ends. That converges geometrically whatever the
time scales, and through the singular rate at age 0. Nodes run along the first axis.
"""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from fishstat.base._checks import Floats

if TYPE_CHECKING:
    from fishstat.lifetime._law import SurvivalLaw

_STEP = 0.28  # gives about 10 digits for exp(-t) times a cubic
_NEGLIGIBLE = 24.0  # -log of the share of an integral that may be lost at an end
_SQUEEZED = 30.0  # the squeezed end still resolves a decay this much faster than its scale
_MOST_NODES = 20_000


def _stretch(start: Any, span: Any, scale: Any, onset: Any, step: Any, closed: bool) -> Any:
    """Nodes from `start` over `span`, resolving `scale`; an open stretch just fades out."""
    width = np.log(span / scale)
    first = -np.log(_NEGLIGIBLE / onset)
    last = width + (1 + np.log(_NEGLIGIBLE) if closed else 0.3)
    count = int(min(np.ceil(np.max((last - first) / step)), _MOST_NODES)) + 1
    spacing = (last - first) / (count - 1)
    u = first + spacing * np.arange(count).reshape(-1, *[1] * np.ndim(spacing))
    left = np.exp(-u)
    right = np.exp(u - width - 1) if closed else 0.0
    offset = np.maximum(np.exp(np.log(scale) + right + u - left), 1e-300)
    weights = offset * (1 + right + left) * spacing
    if closed:
        squeeze = 1 / (1 + offset / span)
        offset, weights = offset * squeeze, weights * squeeze**2
    return start + offset, weights


def lifetime_nodes(
    law: "SurvivalLaw",
    start: Any,
    *,
    kinks: Iterable[Any] = (),
    scale: Any = np.inf,
    highest: Any = None,
    onset: Any = None,
) -> tuple[Floats, Floats]:
    """Ages and weights for integrals from `start` of survival times a function of age.

    The function is smooth between `kinks` and changes no faster than over `scale` years. The nodes
    serve every F from 0 to `highest` (by default the law's own). Near age 0 the integral grows as
    age**`onset` (by default as the cumulative hazard does).
    """
    start = np.broadcast_to(start, np.broadcast_shapes(np.shape(start), law.shape))
    pressure = 1 + (law.F if highest is None else highest) / law.M / _SQUEEZED
    onset = np.minimum(law._onset if onset is None else onset, 1)
    edges = [np.maximum(kink, start) for kink in (*kinks, *law._kinks)]
    edges = [start, *np.sort(edges, axis=0)] if edges else [start]
    ages, weights = [], []
    with np.errstate(over="ignore", divide="ignore"):
        for low, high in zip(edges, [*edges[1:], None], strict=True):
            if high is not None and np.all(high == low):
                continue
            hazard = law._natural(low)
            end = np.minimum(law._natural_inverse(hazard + law._depth), 1e290)
            end = end if high is None else np.minimum(high, end)
            span = np.maximum(end - low, np.maximum(1e-13 * low, 1e-250))
            finest = np.minimum(law._natural_inverse(hazard + 1 / pressure) - low, law._time_scale)
            finest = np.minimum(np.minimum(finest, scale), np.where(low > 0, low, np.inf))
            finest = np.clip(finest, np.maximum(1e-14 * low, 1e-260), span) / 2
            step = _STEP / np.maximum(law._steepness(low, span), 1)
            power = np.where(low > 0, 1, onset)
            age, weight = _stretch(low, span, finest, power, step, high is not None)
            ages.append(age)
            weights.append(weight if high is None else weight * (high > low))
    if len(ages) == 1:
        return ages[0], weights[0]
    return np.concatenate(ages), np.concatenate(weights)
