"""Integrals of a rate that may jump, or act for only a short season, at unknown points."""

import numpy as np
from scipy import special

from fishstat.base._checks import Floats
from fishstat.base._errors import InputError
from fishstat.structured._schedule import Schedule

_MOST_PANELS = 100_000
_WIDEST, _SEARCHED = 0.1, 500.0  # in years: the nodes of such panels are under a week apart
_GAUSS, _GAUSS_WEIGHTS = special.roots_sh_legendre(8)
# Lobatto's rule has nodes at the ends, so it sees a jump that Gauss's nodes all lie beyond.
_LOBATTO = np.concatenate([[1e-11], special.roots_sh_jacobi(5, 3, 2)[0], [1 - 1e-11]])
_LOBATTO_WEIGHTS = 1 / (42 * special.eval_sh_legendre(6, _LOBATTO.round(10)) ** 2)


def nodes(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    width = (upper - lower)[..., None]
    return lower[..., None] + width * _GAUSS, width * _GAUSS_WEIGHTS


def integral(rate: Schedule, lower: Floats, upper: Floats) -> Floats:
    if rate.law is not None:
        return rate.law.cumulative_hazard(upper) - rate.law.cumulative_hazard(lower)
    upper = np.where(upper == 0, 1e-300, upper)  # a rate may be infinite at age 0
    points, weights = nodes(lower, upper)
    return (rate(points) * weights).sum(axis=-1)


def refine(edges: Floats, rate: Schedule) -> Floats:
    """`edges`, with more between them until `rate` is smooth on each panel."""
    first, last = edges[0], edges[-1]
    edges = np.union1d(edges, rate.breaks.clip(first, last))
    if rate.function is None or rate.law is not None:
        return edges
    edges = np.union1d(
        edges, np.arange(first, min(last, first + _SEARCHED), _WIDEST).clip(max=last)
    )
    found, lower, upper = [edges], edges[:-1], edges[1:]
    for _ in range(50):  # halve the panels on which two rules disagree
        width = upper - lower
        gauss = integral(rate, lower, upper)
        lobatto = rate(lower[:, None] + width[:, None] * _LOBATTO) @ _LOBATTO_WEIGHTS * width
        rough = np.abs(gauss - lobatto) > 1e-9 * gauss + 1e-200
        rough &= width > 1e-13 * np.abs(upper)
        if not rough.any():
            break
        if rough.sum() > _MOST_PANELS:
            raise InputError(
                f"{rate.name} is too irregular to integrate. Give it as a table.",
                code="bad_function",
            )
        middle = (lower[rough] + upper[rough]) / 2
        found.append(middle)
        lower, upper = np.append(lower[rough], middle), np.append(middle, upper[rough])
    return np.unique(np.concatenate(found))


def means(rate: Schedule, edges: Floats, half_saturation: float = np.inf) -> Floats:
    """The mean of `rate` between each of the rising `edges` and the next.

    With `half_saturation`, it is the steady food density that gives the same intake.
    """
    cuts = refine(edges, rate)
    group = np.searchsorted(edges, cuts[:-1], "right") - 1
    points, weights = nodes(cuts[:-1], cuts[1:])
    values = rate(points)
    weights = weights / (1 + values / half_saturation)
    return np.bincount(group, (weights * values).sum(axis=1)) / np.bincount(group, weights.sum(1))
