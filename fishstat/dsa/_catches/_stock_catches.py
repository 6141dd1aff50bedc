"""A table of catches by year and age, cut into cohorts."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats, Indices, as_count, one_of
from fishstat.base._errors import InputError, Message
from fishstat.data._ages._at_age import read_whole_ages
from fishstat.dsa._inputs._cells import Cells

_FEWEST_COHORTS = 3


@dataclass(frozen=True)
class Catches:
    """The catches at the fitted ages, with one group of `cells` a cohort."""

    table: pd.DataFrame
    ages: Indices  # those fitted, less a plus group
    pseudo: bool
    cohorts: Indices  # years of birth
    cells: Cells
    group_at: Indices  # by year and age: the cohort's position, or -1
    young: Floats  # by cohort and age below tp; NaN where not observed
    notes: list[Message]
    warnings: list[Message]

    @property
    def tp(self) -> int:
        return int(self.ages[0])

    @property
    def classes(self) -> Indices:
        return np.bincount(self.cells.group)


def classes_needed(classes: Indices, ages: int) -> int:
    """How many classes a cohort needs for a k* of its own.

    Two thirds of the fitted ages, within 3 to 5: a few ages show selectivity more than mortality.
    """
    return min(ages, max(3, min(math.ceil(2 * ages / 3), 5, int(classes.max()))))


def _fitted_ages(table: pd.DataFrame, ages: Any, notes: list[Message]) -> tuple[int, int]:
    if np.shape(ages) != (2,):
        raise InputError("The ages of the catches must be a pair: (first, last).", code="bad_shape")
    first, last = (as_count(age, "Each age of the catches", 0) for age in ages)
    held = table.dropna(axis=1, how="all").columns
    clipped = max(first, int(held[0])), min(last, int(held[-1]))
    if clipped[0] >= clipped[1]:
        raise InputError(
            f"Too few classes: the catches have ages {held[0]} to {held[-1]}, and at least two of "
            f"them must lie in {first} to {last}. Choose other catch_ages (--catch-ages).",
            code="too_few_classes",
        )
    if clipped != (first, last):
        notes.append(
            Message(
                f"Catch ages {first} to {last} were cut to {clipped[0]} to {clipped[1]}, which the "
                "table holds.",
                code="catch_ages_cut",
            )
        )
    return clipped


def _follows_cohorts(true_ages: pd.DataFrame, cohorts: Any) -> bool:
    """Whether the series is long enough, unless `cohorts` forces the answer."""
    one_of(cohorts, "catch_cohorts", ("auto", True, False))
    if len(true_ages.dropna(how="all")) < 2 or true_ages.shape[1] < 2:
        if cohorts is True:
            raise InputError(
                "Following cohorts needs two years and two true ages of catches. Add them, or "
                "leave catch_cohorts (--catch-cohorts) out.",
                code="too_few_years",
            )
        return False
    if cohorts != "auto":
        return bool(cohorts)
    born = np.subtract.outer(true_ages.index.to_numpy(), true_ages.columns.to_numpy())
    classes = np.unique(born[true_ages.notna().to_numpy()], return_counts=True)[1]
    return int(np.sum(classes >= classes_needed(classes, true_ages.shape[1]))) >= _FEWEST_COHORTS


def arrange(catch: Any, ages: Any, cohorts: Any) -> Catches:
    """Follow each cohort down its diagonal, or average the years into one pseudo-cohort."""
    table = read_whole_ages(catch)
    notes = list(table.attrs.get("notes", ()))
    first, last = _fitted_ages(table, ages, notes)
    has_plus = table.attrs.get("plus_age") == last
    true_ages = np.arange(first, last + 1 - has_plus)
    if not (table[true_ages] > 0).any(axis=None):
        raise InputError(
            f"There are no catches at ages {first} to {last}. Choose other ages.", code="no_catch"
        )
    warnings = []
    if (blank := table.max(axis=1) == 0).any():
        table.loc[blank] = np.nan
        warnings.append(
            Message(
                f"All catches are 0 in {', '.join(map(str, table.index[blank]))}, which is treated "
                "as a gap in the records. If the fishery was closed, the cohorts then alive come "
                "out too large.",
                code="years_without_catch",
            )
        )
    pseudo = not _follows_cohorts(table[true_ages], cohorts)
    years, all_ages = table.index.to_numpy(), table.columns.to_numpy()
    if pseudo:
        born = np.full((years.size, true_ages.size), years[-1] - first if years.any() else 0)
        by_cohort = table.mean().to_frame(born[0, 0]).T.loc[:, :last]
        seen = len(table.dropna(how="all"))
        notes.append(
            Message(
                f"The {'mean catches of ' + str(seen) + ' years' if seen > 1 else 'catches'} are "
                "read as one pseudo-cohort. That assumes constant recruitment and fishing: a trend "
                "in either is mistaken for mortality, and the stock comes out the same in every "
                "year.",
                code="catch_pseudo_cohort",
            )
        )
    else:
        born = np.subtract.outer(years, true_ages)
        diagonals = {age: table[age].set_axis(years - age) for age in all_ages[all_ages <= last]}
        by_cohort = pd.DataFrame(diagonals).sort_index().loc[:, : true_ages[-1]]
        if has_plus:
            notes.append(
                Message(
                    f"The plus group, {last}+, is left out: it mixes cohorts.",
                    code="plus_group_left_out",
                )
            )
    if last == all_ages[-1] and not has_plus:
        notes.append(
            Message(
                f"Age {last} is taken as a true age. If it is a plus group, write it as {last}+ or "
                f"end the fitted ages at {last - 1}.",
                code="last_age_true",
            )
        )
    fitted = by_cohort.loc[:, first:]
    caught = fitted.sum(axis=1) > 0
    if empty := int((~caught & fitted.notna().any(axis=1)).sum()):
        notes.append(
            Message(
                f"Cohorts left out because all their fitted catches are 0: {empty}.",
                code="empty_cohorts",
            )
        )
    fitted = fitted[caught]
    group, column = np.nonzero(fitted.notna().to_numpy())
    lower = fitted.columns.to_numpy(float)[column]
    upper = np.where(has_plus & (lower == last), np.inf, lower + 1)
    counts = fitted.to_numpy()[group, column]
    cells = Cells.build(lower, upper, counts, sampling="deaths", group=group)
    group_at = fitted.index.get_indexer(born.ravel()).reshape(born.shape)
    young = by_cohort[caught].loc[:, : first - 1].to_numpy(float)
    born = fitted.index.to_numpy()
    return Catches(table, true_ages, pseudo, born, cells, group_at, young, notes, warnings)
