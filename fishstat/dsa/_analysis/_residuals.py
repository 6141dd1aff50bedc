"""Residuals by age, year and cohort."""

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats, Indices
from fishstat.base._errors import InputError
from fishstat.dsa._analysis._cohorts import require_cohorts
from fishstat.dsa._fit._score_tests import unexplained
from fishstat.dsa._fit._variance import Errors

_MOST_AGE_GROUPS = 10
_LEAST_SHARE = 0.005  # a sparser group is pooled with the one before, to keep its test sound


def _age_groups(errors: Errors) -> tuple[Indices, pd.Index]:
    """Each cell's age group, and each group's first age."""
    sample, cells = errors.sample, errors.sample.cells
    ages = cells.lower
    if sample.year is not None and (cells.lower == cells.upper).all():
        # Point ages drift with the survey's date; those a whole year apart are separate groups.
        phase = np.angle(np.exp(2j * np.pi * ages).sum()) / (2 * np.pi)
        ages = np.round(ages - phase) + phase
    distinct, group = np.unique(ages, return_inverse=True)
    if distinct.size > _MOST_AGE_GROUPS:
        group = group * _MOST_AGE_GROUPS // distinct.size
    shares = np.bincount(group, errors.expected) / errors.expected.sum()
    tail = np.cumsum(shares[::-1])[::-1]
    group = np.minimum(group, max(int((tail >= _LEAST_SHARE).sum()) - 1, 0))
    starts = pd.Series(ages).groupby(group).min()
    return group, pd.Index(starts.round(3), name="age")


def grouping(errors: Errors, by: str) -> tuple[Indices, pd.Index, Floats]:
    """Each cell's group, the groups' labels, and a direction to test for each group."""
    sample = errors.sample
    if by == "age":
        group, labels = _age_groups(errors)
        return group, labels, (group[:, None] == np.arange(len(labels))).astype(float)
    if by == "cohort":
        group, labels = sample.cells.group, require_cohorts(sample)
    elif sample.year is None or sample.years is None:
        raise InputError(
            "Residuals by year need a survey or an index. Use by='age'.", code="not_applicable"
        )
    else:
        present, group = np.unique(sample.year, return_inverse=True)
        labels = pd.Index(sample.years[present], name="year")
    member, ages = group[:, None] == np.arange(len(labels)), sample.cells.middle
    centres = _means(group, ages, errors.expected)
    return group, labels, member * (ages - np.nan_to_num(centres)[group])[:, None]


def _means(group: Indices, values: Floats, weights: Floats) -> Floats:
    totals = np.bincount(group, weights)
    return np.bincount(group, weights * values) / np.where(totals > 0, totals, np.nan)


def within_years(errors: Errors) -> Errors:
    """Errors that can judge single years: by haul, or by class where years are the replicates."""
    first = errors.schemes[0]
    return errors.under("class" if first == "year" else first)


def residual_table(errors: Errors, by: str) -> pd.DataFrame:
    group, labels, directions = grouping(errors, by)
    cells, expected = errors.sample.cells, errors.expected
    table = pd.DataFrame(
        {"count": np.bincount(group, cells.counts), "fitted": np.bincount(group, expected)}, labels
    )
    if by != "age":
        table["mean_age"] = _means(group, cells.middle, cells.counts)
        table["fitted_mean_age"] = _means(group, cells.middle, expected)
    left = unexplained(errors, directions)
    judge = within_years(errors) if by == "year" else errors
    spreads = judge.spreads(left, by_cohort=by == "cohort")
    variance = np.max([spread.cov.diagonal() for spread in spreads], axis=0)
    floor = 1e-15 * cells.counts.sum() * (expected @ left**2)  # a perfect fit is 0, not 0/0
    scale = np.sqrt(np.where(variance > 0, np.maximum(variance, floor), np.nan))
    table["standardised"] = (cells.counts - expected) @ left / scale
    return table
