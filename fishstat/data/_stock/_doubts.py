"""Find changes of unit and absurd cells in a stock's tables, before anything is fitted."""

from typing import NamedTuple

import numpy as np

from fishstat.base._checks import Floats
from fishstat.base._errors import InputError
from fishstat.data._stock._grid import Grid, Table

_YEARS_COMPARED = 4
_FEWEST_AGES = 3  # with fewer, a strong cohort can pass for a change of unit


class Factors(NamedTuple):
    """Changes that are doubted if they last, doubted in any case, and refused."""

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


def _times(log_ratio: float) -> str:
    size = np.exp(abs(log_ratio))
    return f"{size:,.{int(size < 10)}f} times {'larger' if log_ratio > 0 else 'smaller'}"


def check_unit(table: Table, factors: Factors, grid: Grid, remedy: str) -> None:
    """Refuse or doubt a jump that all ages share between one year and the next."""
    logs = _logs(table.values)
    seen = ~np.isnan(logs).all(axis=1)
    logs, years = logs[seen], table.years[seen]
    steps, ages = _row_medians(np.diff(logs, axis=0))
    level = np.append(0, np.nancumsum(steps))
    for at in sorted(
        np.flatnonzero(abs(steps) > np.log(factors.lasting)), key=lambda i: -abs(steps[i])
    ):
        before, after = level[: at + 1][-_YEARS_COMPARED:], level[at + 1 :][:_YEARS_COMPARED]
        shift = np.sign(steps[at]) * (np.median(after) - np.median(before))
        size = np.exp(abs(steps[at]))
        if ages[at] < _FEWEST_AGES:
            doubted = min(size, np.exp(shift)) > 3 * factors.sudden and after.size > 1
        else:
            lasts = shift > np.log(factors.lasting) and min(before.size, after.size) > 1
            doubted = lasts or size > factors.sudden
        if not doubted:
            continue
        text = (
            f"{table.source}, year {years[at + 1]}: the values are {_times(steps[at])} than in "
            f"{years[at]}, as if the unit had changed. {remedy}"
        )
        if size > factors.impossible and ages[at] >= _FEWEST_AGES:
            raise InputError(text, code="unit_changes")
        grid.doubt(text, code="unit_changes")
        return


def check_cells(table: Table, grid: Grid, doubted: float, impossible: float = np.inf) -> None:
    """Refuse or doubt a cell far above all its neighbours: in age, in time and in its cohort."""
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


def check_same_unit(first: Table, second: Table, grid: Grid) -> None:
    """Doubt two tables of weights that cannot be in one unit."""
    ratio = _row_medians(_logs(first.values).reshape(1, -1) - _logs(second.values).ravel())[0][0]
    if abs(ratio) > np.log(WEIGHTS.impossible):
        grid.doubt(
            f"The weights in {first.source} are {_times(ratio)} than those in {second.source}. "
            "Give both in one unit, or biomass and catch cannot be compared.",
            code="units_differ",
        )
