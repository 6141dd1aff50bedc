"""Find changes of unit and absurd cells in a stock's tables, before anything is fitted."""

from dataclasses import replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from fishstat.base._checks import Floats
from fishstat.base._errors import InputError
from fishstat.data._stock._grid import Grid, Table

_YEARS_COMPARED = 4
_FEWEST_CELLS = 30
_NORMAL_MAD = 1.48
_CLEAR = 5  # standard deviations of a year's step
_ODD_WEIGHT = 4
_FEWEST_AGES = 3  # with fewer, a strong cohort can pass for a change of unit


class Factors(NamedTuple):
    """Changes that are doubted if they stand out from the noise, doubted anyway, and refused."""

    lasting: float
    sudden: float
    impossible: float


NUMBERS, WEIGHTS = Factors(7, 30, 300), Factors(2, 4, 8)


def _logs(values: Floats) -> Floats:
    return np.log(np.where(values > 0, values, np.nan))


def _row_medians(values: Floats) -> tuple[Floats, Floats]:
    """With the number of values behind each. NumPy's own is slow, and warns of empty rows."""
    counts, ordered, rows = (~np.isnan(values)).sum(1), np.sort(values), np.arange(len(values))
    return (ordered[rows, (counts - 1) // 2] + ordered[rows, counts // 2]) / 2, counts


def _median(values: Floats) -> float:
    return float(_row_medians(values.reshape(1, -1))[0][0]) if values.size else np.nan


def _times(log_ratio: float) -> str:
    size = np.exp(abs(log_ratio))
    return f"{size:,.{int(size < 10)}f} times {'larger' if log_ratio > 0 else 'smaller'}"


def check_unit(table: Table, factors: Factors, grid: Grid, remedy: str) -> None:
    """Refuse or doubt a jump that all ages share between one year and the next."""
    if not grid.may_have_slips:
        return
    logs = _logs(table.values)
    seen = ~np.isnan(logs).all(axis=1)
    logs, years = logs[seen], table.years[seen]
    changes = np.diff(logs, axis=0)
    steps, ages = _row_medians(changes)
    level = np.append(0, np.nancumsum(steps))
    spread = _NORMAL_MAD * (1 + 4 / max(steps.size, 1))  # more where few years show the noise
    usual, of_one_age = spread * _median(abs(steps)), spread * _median(abs(changes))
    for at in sorted(
        np.flatnonzero(abs(steps) > np.log(factors.lasting)), key=lambda i: -abs(steps[i])
    ):
        before, after = level[: at + 1][-_YEARS_COMPARED:], level[at + 1 :][:_YEARS_COMPARED]
        shift = np.sign(steps[at]) * (np.median(after) - np.median(before))
        noise = max(usual, of_one_age / np.sqrt(ages[at]))
        lasts = shift > max(np.log(factors.lasting), _CLEAR * noise / 2)
        lasts &= min(before.size, after.size) > 1
        is_wide, size = ages[at] >= _FEWEST_AGES, np.exp(abs(steps[at]))
        if not (lasts or abs(steps[at]) > _CLEAR * noise or (is_wide and size > factors.sudden)):
            continue
        text = (
            f"{table.source}, year {years[at + 1]}: the values are {_times(steps[at])} than in "
            f"{years[at]}, as if the unit had changed. {remedy}"
        )
        if is_wide and size > factors.impossible:
            raise InputError(text, code="unit_changes")
        grid.doubt(f"{text} If the change is real, ignore this.", code="unit_changes")
        return


def check_cells(table: Table, grid: Grid, doubted: float, impossible: float = np.inf) -> None:
    """Refuse or doubt a cell far above all its neighbours: in age, in time and in its cohort."""
    if not grid.may_have_slips:
        return
    logs = _logs(table.values)
    rows, columns = logs.shape
    padded = np.full((rows + 2, columns + 2), np.nan)
    padded[1:-1, 1:-1] = logs
    moves = (0, 0), (0, 1), (1, 0), (1, 2), (2, 1), (2, 2)
    around = np.array([padded[i : i + rows, j : j + columns] for i, j in moves])
    excess = np.nan_to_num(logs - np.fmax.reduce(around))
    # Beside gaps or tiny values, a cell must also stand out among all the years of its age.
    excess[logs < np.fmax.reduce(logs)] = 0
    excess[(~np.isnan(around)).sum(axis=0) < 2] = 0
    row, column = np.unravel_index(excess.argmax(), excess.shape)
    if excess[row, column] > np.log(doubted):
        text = (
            f"{table.cell(row, column)}: {table.values[row, column]:g} is "
            f"{_times(excess[row, column])} than any cell around it, which a stock can hardly "
            "give. Correct it, or write NA."
        )
        if excess[row, column] > np.log(impossible):
            raise InputError(text, code="absurd_value")
        grid.doubt(text, code="absurd_value")


def check_weights(table: Table, used: Any, grid: Grid) -> None:
    """Doubt a weight that is far from its age's in the years around it."""
    if not grid.may_have_slips:
        return
    logs = _logs(table.values)
    padded = np.pad(logs, ((2, 2), (0, 0)), constant_values=np.nan)
    around = np.array([padded[i : i + len(logs)].ravel() for i in (0, 1, 3, 4)]).T
    gaps = logs - _row_medians(around)[0].reshape(logs.shape)
    noise = _NORMAL_MAD * _row_medians(abs(gaps).T)[0]
    odd = used & (abs(gaps) > np.maximum(np.log(_ODD_WEIGHT), 2 * _CLEAR * noise))
    if odd.any() and not odd.all(axis=1).any():  # a whole year is a change of unit
        row, column = np.unravel_index(np.where(odd, abs(gaps), 0).argmax(), odd.shape)
        grid.doubt(
            f"{table.cell(row, column)}: {table.values[row, column]:g} is "
            f"{_times(gaps[row, column])} than in the years around. Check it.",
            code="absurd_value",
        )


def check_placeholders(table: Table) -> None:
    """Refuse a year of zeros among years that have values."""
    empty = (table.values == 0).all(axis=1)
    if empty.any() and not empty.all():
        raise InputError(
            f"{table.source}, year {table.years[empty][0]}: every age is 0. Fill in that year, or "
            "remove it if it comes after the last catch.",
            code="missing_value",
        )


def check_plus_group(catch: Table, grid: Grid) -> None:
    """Doubt years whose catches stop short of the oldest age, and swell where they stop."""
    if not grid.may_have_slips:
        return
    logs = _logs(catch.values)
    slopes = np.pad(logs[1:, 1:] - logs[:-1, :-1], ((1, 0), (0, 0)), constant_values=np.nan)
    seen = ~np.isnan(logs)
    last = logs.shape[1] - 1 - seen[:, ::-1].argmax(axis=1)
    for age in range(1, logs.shape[1] - 1):
        short, whole = slopes[last == age, age - 1], slopes[last > age, age - 1]
        error = _NORMAL_MAD * _median(abs(whole - _median(whole))) / np.sqrt(max(short.size, 1))
        if short.size > 2 and _median(short) - _median(whole) > max(np.log(1.5), _CLEAR * error):
            grid.doubt(
                f"{catch.source}, year {catch.years[last == age][0]}, age {catch.ages[age]}: in "
                f"{short.size} years this looks like a plus group, with nothing older. Give all "
                "years the same plus group.",
                code="plus_groups_differ",
            )
            return


def check_distinct(tables: list[Table], grid: Grid) -> None:
    """Doubt two series with the same values, which would count twice."""
    placed = [
        _logs(
            grid.place(table).values
            if table.ages.any()
            else replace(grid, ages=table.ages).place(table).values
        )
        for table in tables
    ]
    for (one, first), (other, second) in combinations(zip(tables, placed, strict=True), 2):
        gaps = (first - second).ravel() if first.shape == second.shape else np.empty(0)
        gaps = gaps[~np.isnan(gaps)]
        if gaps.size > _YEARS_COMPARED and (gaps == 0).mean() > 0.8:
            grid.doubt(
                f"{one.source} and {other.source} have the same values, and both are counted. If "
                "one is a copy, leave it out.",
                code="repeated_values",
            )


def _cohort_signal(values: Floats) -> Floats:
    """The logs less the medians of their age and then of their year."""
    logs = _logs(values)
    logs = logs - _row_medians(logs.T)[0]
    return logs - _row_medians(logs)[0][:, None]


def check_cohorts(survey: Table, catch: Table, grid: Grid) -> None:
    """Doubt a survey whose strong cohorts match the catch's only when moved by a year."""
    seen = _cohort_signal(survey.values)
    caught = _cohort_signal(np.where((survey.values > 0).any(axis=0), catch.values, np.nan))
    pairs = {0: (seen, caught), 1: (seen[1:], caught[:-1]), -1: (seen[:-1], caught[1:])}
    scores = {}  # Fisher's z of each correlation
    for lag, (first, second) in pairs.items():
        both = ~np.isnan(first + second)
        if both.sum() < _FEWEST_CELLS or not (first[both].any() and second[both].any()):
            return
        scores[lag] = np.arctanh(0.999 * np.corrcoef(first[both], second[both])[0, 1])
    lag = max(scores, key=lambda lag: scores[lag])
    if scores[lag] - scores[0] > max(0.3, _CLEAR / np.sqrt(both.sum())):
        grid.doubt(
            f"{survey.source}: strong and weak cohorts come a year "
            f"{'later' if lag > 0 else 'earlier'} than in {catch.source}. The years or the ages of "
            "one are probably off by one. Check both headers.",
            code="cohorts_misaligned",
        )


def check_same_unit(first: Table, second: Table, grid: Grid) -> None:
    """Doubt two tables of weights that cannot be in one unit."""
    if not grid.may_have_slips:
        return
    ratio = _median(_logs(first.values) - _logs(second.values))
    if abs(ratio) > np.log(WEIGHTS.impossible):
        grid.doubt(
            f"The weights in {first.source} are {_times(ratio)} than those in {second.source}. "
            "Give both in one unit, or biomass and catch cannot be compared.",
            code="units_differ",
        )
