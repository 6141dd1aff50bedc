"""Sampling a catch by landings (Stamper 1975, section VI)."""

import math
from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._checks import (
    Floats,
    as_array,
    as_count,
    as_number,
    as_vector,
    same_index,
    same_length,
)
from fishstat.base._errors import InputError, warn

_MOST_SUBSETS = 3_000_000
_MOST_ENUMERATED_LANDINGS = 30
_FEW_LANDINGS = 5


def random_sample_cov(total: float, counts: Floats, measured: float) -> Floats:
    """Unbiased covariance of classes raised from a simple random sample (V(a)(i))."""
    shares = counts / measured
    factor = total * max(total - measured, 0) / max(measured - 1, 1)
    return factor * (np.diag(shares) - np.outer(shares, shares))


def _two_stage_cov(
    spread: Floats, landed: Floats, measured: Floats, counts: Floats, fraction: float
) -> Floats:
    """Covariance of the sum over sampled landings, whose own values are the rows of `spread`."""
    between = len(landed) * np.atleast_2d(np.cov(spread, rowvar=False))
    within = sum(map(random_sample_cov, landed, counts, measured))
    return (1 - fraction) * between + fraction * within


def ratio_estimate(
    landed: Floats, measured: Floats, counts: Floats, total: float, fraction: float
) -> tuple[Floats, Floats]:
    """The paper's zeta, and the usual two-stage covariance (NaN for one landing)."""
    raised = counts * (landed / measured)[:, None]
    shares = raised.sum(axis=0) / landed.sum()
    if len(landed) < 2:
        return total * shares, np.full((shares.size, shares.size), np.nan)
    cov = _two_stage_cov(raised - np.outer(landed, shares), landed, measured, counts, fraction)
    return total * shares, cov * (total / landed.sum()) ** 2


def _within(counts: Floats, measured: Floats) -> Floats:
    """The paper's S_J squared."""
    return counts * (1 - counts / measured) / np.maximum(measured - 1, 1)


def _unbiased_variance(fleet: float, between: Any, within: Any, f_k: float, f_n: float) -> Any:
    """The variance of zeta-star; `within` is the sum of c(J) S_J squared, or its stand-in."""
    return fleet * between * (1 / f_k - 1) + within * (1 / f_n - 1 / f_k)


def _checked(landed: Any, measured: Any, in_class: Any) -> tuple[Floats, Floats, Floats]:
    same_index(landed=landed, measured=measured, in_class=in_class)
    sizes = as_vector(landed, "landed", "positive")
    taken = sizes if measured is None else as_vector(measured, "measured", "positive")
    counts = np.atleast_1d(as_array(in_class, "in_class", "non-negative"))
    same_length(landed=sizes, measured=taken, in_class=counts)
    counts = counts.reshape(len(sizes), -1)
    if len(sizes) < 2:
        raise InputError(
            "One landing shows nothing of how landings differ. Give at least two.",
            code="too_few_landings",
        )
    for wrong, problem in (
        (taken > sizes, "more fish measured than landed"),
        (counts.sum(axis=1) > taken * (1 + 1e-9), "more fish in the classes than were measured"),
    ):
        if wrong.any():
            raise InputError(
                f"Landing {wrong.argmax() + 1} has {problem}. Give all as numbers.",
                code="sample_exceeds_catch",
            )
    return sizes, taken, counts


def raise_landings(
    landed: Any, measured: Any, in_class: Any, *, total: float, fleet: int
) -> pd.DataFrame:
    """Estimate the catch of each class from randomly chosen landings.

    Parameters
    ----------
    landed, measured : array
        For each sampled landing, the number of fish in it and the number measured.
    in_class : array or DataFrame
        The measured fish of a class, or a column for each class.
    total : float
        The number of fish in all landings, sampled or not.
    fleet : int
        The number of all landings.

    Returns
    -------
    A row a class: the ratio `estimate` with its two-stage `se`; `unbiased`, which does not use
    `total`, with `unbiased_se`; and `published_se`, the paper's stand-in for both errors.
    """
    sizes, taken, counts = _checked(landed, measured, in_class)
    fleet, total = as_count(fleet, "fleet", len(sizes)), as_number(total, "total", "positive")
    if total < sizes.sum() * (1 - 1e-9):
        raise InputError(
            f"total is {total:g}, but the sampled landings hold {sizes.sum():g} fish.",
            code="sample_exceeds_catch",
        )
    if len(sizes) < min(_FEW_LANDINGS, fleet):
        warn(
            f"Errors from {len(sizes)} landings are themselves very uncertain. Sample more.",
            code="few_landings",
        )
    fraction, raised = len(sizes) / fleet, counts * (sizes / taken)[:, None]
    estimate, cov = ratio_estimate(sizes, taken, counts, total, fraction)
    unbiased_cov = _two_stage_cov(raised, sizes, taken, counts, fraction) / fraction**2
    within = total * _within(counts, taken[:, None]).mean(axis=0)
    f_n = fraction * taken.sum() / sizes.sum()
    published = _unbiased_variance(fleet, raised.var(axis=0, ddof=1), within, fraction, f_n)
    columns = {
        "estimate": estimate,
        "se": np.sqrt(np.diag(cov)),
        "unbiased": raised.sum(axis=0) / fraction,
        "unbiased_se": np.sqrt(np.diag(unbiased_cov)),
        "published_se": np.sqrt(published),
    }
    classes = getattr(in_class, "columns", range(1, len(estimate) + 1))
    return pd.DataFrame(columns, pd.Index(classes, name="class"))


def _subset_sums(values: Floats) -> list[Floats]:
    """For each size, the column sums of every subset of rows of that size."""
    sums, sizes = np.zeros((1, values.shape[1])), np.zeros(1, int)
    for row in values:
        sums, sizes = np.concatenate([sums, sums + row]), np.concatenate([sizes, sizes + 1])
    return [sums[sizes == size].T for size in range(len(values) + 1)]


def _enumerated(values: Floats, k: int) -> Floats:
    """Over all choices of k landings: the ratio's bias and variance, and the within term."""
    half = len(values) // 2
    first, second = _subset_sums(values[:half]), _subset_sums(values[half:])
    share, moments = values[:, 1].sum() / values[:, 0].sum(), np.zeros(3)
    for size in range(max(0, k - len(second) + 1), min(k, half) + 1):
        landed, in_class, within = first[size][:, :, None] + second[k - size][:, None, :]
        error = in_class / landed - share
        moments += error.sum(), (error**2).sum(), (within / landed**2).sum()
    bias, square, within = moments / math.comb(len(values), k)
    return np.array([bias, max(square - bias**2, 0), within])


def _first_order(values: Floats, k: int, fleet: int, noise: float) -> Floats:
    """The same by Appendix II; `noise` is the variance that the pilot's subsampling added."""
    landed, in_class, within = values.T
    residuals = in_class - landed * in_class.sum() / landed.sum()
    factor = (1 - k / fleet) / (k * landed.mean() ** 2)
    cov = np.cov(residuals, landed)
    # A pilot that is more even than chance would otherwise make further landings look harmful.
    chance = within.mean() if fleet > len(values) else 0
    variance = factor * max(cov[0, 0] - noise, chance)
    return np.array([-factor * cov[0, 1], variance, within.mean() / (k * landed.mean() ** 2)])


def plan_landings(
    landed: Any,
    in_class: Any,
    *,
    landings: Any,
    fish: Any,
    measured: Any = None,
    fleet: int | None = None,
) -> pd.DataFrame:
    """The precision of a class's catch for each number of landings visited and fish measured.

    Parameters
    ----------
    landed, in_class : array
        For each landing of a pilot study, its number of fish and the measured ones in the class.
    landings, fish : number or array
        The landings to visit and the fish to measure in all. Every combination is tabulated.
    measured : array, optional
        The fish measured in each pilot landing, if not all.
    fleet : int, optional
        The number of landings in the catch, if the pilot landings are only some of them. The
        others are taken to differ at least as much as random samples do.

    Returns
    -------
    A row a plan, with the ratio estimator's `bias`, `se` and `cv`, and `unbiased_se` and
    `published_se` as in `raise_landings`. Where `exact` is true, every choice of landings was
    enumerated; elsewhere the first three are first-order. They are NaN for a plan that asks for
    more fish than its landings hold.
    """
    sizes, taken, counts = _checked(landed, measured, in_class)
    if counts.shape[1] != 1 or not counts.any():
        raise InputError(
            "in_class must be one column, of a class with some fish in it.", code="bad_shape"
        )
    fleet = len(sizes) if fleet is None else as_count(fleet, "fleet", len(sizes))
    total, raised = sizes.mean() * fleet, counts[:, 0] * sizes / taken
    within = _within(counts[:, 0], taken)
    noise = float(np.mean(sizes * (sizes - taken) * within / taken))
    values = np.column_stack([sizes, raised, sizes * within])
    between = max(raised.var(ddof=1) - noise, 0)
    whole = fleet == len(sizes) <= _MOST_ENUMERATED_LANDINGS and noise == 0
    rows = []
    for visited in as_vector(landings, "landings", "positive"):
        k = as_count(visited, "landings")
        if k > fleet:
            raise InputError(
                f"{k} landings are more than the {fleet} in the catch. Give fleet=.",
                code="sample_exceeds_catch",
            )
        exact = whole and math.comb(fleet, k) <= _MOST_SUBSETS
        moments = _enumerated(values, k) if exact else _first_order(values, k, fleet, noise)
        for n in as_vector(fish, "fish", "positive"):
            f_k, f_n = k / fleet, n / total
            f_n = min(f_n, f_k) if f_n <= f_k * (1 + 1e-9) else np.nan
            se = total * np.sqrt(moments[1] + (f_k / f_n - 1) * moments[2])
            sums = np.array([fleet * values[:, 2].mean(), total * within.mean()])
            others = np.sqrt(_unbiased_variance(fleet, between, sums, f_k, f_n))
            bias = np.nan if np.isnan(f_n) else total * moments[0]
            rows.append([k, n, bias, se, se / (fleet * raised.mean()), *others, exact])
    names = ["landings", "fish", "bias", "se", "cv", "unbiased_se", "published_se", "exact"]
    return pd.DataFrame(rows, columns=names).set_index(["landings", "fish"])


def raise_sample(
    total: float, measured: int, in_cohort: Any, *, candidates: Any = None, examined: Any = None
) -> pd.Series:
    """The catch of one cohort from a random sample of the catch (Case I, section V(a)).

    Parameters
    ----------
    total, measured : number
        The fish in the whole catch and in the sample.
    in_cohort : number or array
        The sampled fish found to be of the cohort.
    candidates, examined : array, optional
        For a sample in two stages, by length class: the fish that could be of the cohort (those
        of its age, say), and how many of them were examined (sexed). `in_cohort` is then by class.

    Returns
    -------
    `catch`; `sampling_var`, an unbiased estimate of the paper's nu; and `catch_var`, which adds
    the chance in the catch itself. A class in which one of several candidates was examined is
    given the largest variance that it could have.
    """
    total, n = as_number(total, "total", "positive"), as_count(measured, "measured", 2)
    found = as_vector(in_cohort, "in_cohort", "non-negative")
    if (candidates is None) != (examined is None):
        raise InputError("Give both candidates and examined, or neither.", code="missing_argument")
    pool = found if candidates is None else as_vector(candidates, "candidates", "non-negative")
    seen = found if examined is None else as_vector(examined, "examined", "non-negative")
    same_length(in_cohort=found, candidates=pool, examined=seen)
    if (found > seen).any() or (seen > pool).any() or pool.sum() > n or n > total:
        raise InputError(
            "The counts must nest: in_cohort, examined, candidates, measured, total.",
            code="counts_do_not_nest",
        )
    if ((seen == 0) & (pool > 0)).any():
        raise InputError(
            "A class has candidates but none examined. Pool it with its neighbour.",
            code="none_examined",
        )
    seen = np.maximum(seen, 1)
    in_sample = (pool * found / seen).sum()
    spread = np.where(seen > 1, _within(found, seen) / seen, 0.25)
    second = (pool * np.maximum(pool - seen, 0) * spread).sum() * (total / n) ** 2
    first = random_sample_cov(total, np.array([in_sample]), n)[0, 0]
    # The second stage's noise lowers p (1 - p) in the first term, so that much is put back.
    variance = first + second * (1 + (total - n) / (total * (n - 1)))
    catch = total * in_sample / n
    return pd.Series({"catch": catch, "sampling_var": variance, "catch_var": catch + variance})
