"""Catch, indices and effort, checked and lined up by year."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats, Indices, as_vector, same_index, same_length
from fishstat.base._errors import InputError, Message
from fishstat.base._wording import listed, option
from fishstat.data._tables._cells import header_key
from fishstat.data._tables._names import YEAR
from fishstat.production import _flr
from fishstat.production._sampling import Sampling, by_index, checked_values
from fishstat.production._suspects import with_suspects_named

_YEAR_KEYS = {header_key(name) for name in YEAR}
_FIRST_CALENDAR_YEAR = 1000
_MOST_GAPS = 0.34  # for each year with a catch


@dataclass(frozen=True)
class Series:
    """Consecutive years. `index` has a row for each of `names`, with NaN in its gaps.

    Only for the state-space model may the catch have gaps, and be unknown in the last year.
    """

    years: Indices
    catch: Floats
    names: tuple[str, ...]
    index: Floats
    sampling: Sampling
    effort: Floats | None = None
    notes: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()

    @property
    def suffixes(self) -> list[str]:
        """What tells the indices' parameters apart."""
        return [""] if len(self.names) == 1 else [f"_{name}" for name in self.names]

    def part(self, years: slice) -> "Series":
        """The series in a run of its years, by position."""
        return replace(
            self,
            years=self.years[years],
            catch=self.catch[years],
            index=self.index[:, years],
            sampling=self.sampling.at(slice(None), years),
            effort=None if self.effort is None else self.effort[years],
        )

    def with_indices(self, keep: Any) -> "Series":
        """The series with the indices at the positions `keep`."""
        names, sampling = tuple(self.names[i] for i in keep), self.sampling.at(keep)
        return replace(self, names=names, index=self.index[keep], sampling=sampling)

    def up_to_the_last_catch(self) -> "Series":
        return self.part(slice(np.flatnonzero(~np.isnan(self.catch)).max(initial=-1) + 1))

    def noting(self, note: Message) -> "Series":
        return replace(self, notes=(*self.notes, note))

    def warning(self, message: Message) -> "Series":
        return replace(self, warnings=(*self.warnings, message))


def own_years(values: Any) -> Any:
    """The labels of a pandas Series, if they are years and not row numbers."""
    if not isinstance(values, pd.Series) or values.empty:
        return None
    if isinstance(values.index, pd.DatetimeIndex | pd.PeriodIndex):
        return values.index.year.to_numpy()
    try:
        labels = np.asarray(values.index, float)
    except (TypeError, ValueError):
        return None
    named = header_key(str(values.index.name)) in _YEAR_KEYS
    return labels if named or labels.min() >= _FIRST_CALENDAR_YEAR else None


def _as_years(values: Any, name: str) -> Indices:
    years = as_vector(values, name)
    if (years % 1).any() or np.abs(years).max() > 1e6:
        raise InputError(
            f"{name} must be whole years. The model takes one value a year.", code="not_whole"
        )
    ordered = np.sort(years)
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    if repeated.size:
        raise InputError(
            f"{name} repeat: {listed(np.unique(repeated), 6)}. Give one row a year for one stock: "
            "sum the catch over fleets, and give each index a column of its own.",
            code="repeated_year",
        )
    return years.astype(np.intp)


def _named_indices(index: Any) -> dict[str, Any]:
    if index is None:
        return {}
    if isinstance(index, pd.DataFrame):
        years = [name for name in index if header_key(str(name)) in _YEAR_KEYS]
        index = index.set_index(years[0]) if years else index
    if isinstance(index, Mapping) and index and not any(map(np.ndim, index.values())):
        index = pd.Series(index).rename_axis("year")
    if isinstance(index, Mapping | pd.DataFrame):
        named = {str(name): values for name, values in index.items()}
        if len(named) < len(index.keys()):
            raise InputError("Two indices have the same name. Rename one.", code="repeated_name")
        return named
    if isinstance(index, np.ndarray) and index.ndim == 2:
        index = list(index.T if index.shape[0] > index.shape[1] else index)
    if isinstance(index, list | tuple) and any(np.ndim(item) for item in index):
        return {f"index{number}": values for number, values in enumerate(index, 1)}
    return {"index": index}


def _numbers(values: Any, name: str) -> Floats:
    if isinstance(values, pd.Series) and not isinstance(values.dtype, np.dtype):
        values = values.to_numpy(object, na_value=np.nan)
    return as_vector(values, name, "non-negative", missing=True)


def _placed(values: Floats, years: Indices, grid: Indices) -> Floats:
    """The values of these years in the sorted `grid`, with NaN for its other years."""
    row, at = np.full(grid.size, np.nan), np.minimum(np.searchsorted(grid, years), grid.size - 1)
    row[at[grid[at] == years]] = values[grid[at] == years]
    return row


def _line_up(
    catch: Any, columns: dict[str, Any], years: Any, gaps: bool
) -> tuple[Indices, Floats, dict[str, Indices]]:
    """The years, a row for the catch and for each column, and each one's years outside them.

    With `gaps` no year is skipped, and there is one after the last.
    """
    given = years if years is not None else own_years(catch)
    taken = _numbers(catch, "catch")
    when = np.arange(1, taken.size + 1) if given is None else _as_years(given, "The years")
    same_length(catch=taken, years=when)
    grid = np.arange(when.min(), when.max() + 2) if gaps else np.sort(when)
    own = own_years(catch)
    by_position = {"catch": catch, "years": years}
    if years is not None and own is not None and set(own) == set(when):
        rows = [_placed(taken, own, grid)]
        by_position.pop("catch")
    else:
        rows = [_placed(taken, when, grid)]
    outside = {}
    for name, values in columns.items():
        row, own = _numbers(values, name), own_years(values)
        if own is None or given is None or (own.size == when.size and set(own).isdisjoint(when)):
            if row.size != when.size:
                raise InputError(
                    f"catch has {when.size} values and {name} has {row.size}. Give one a year, "
                    f"with NaN (NA) where {name} is missing, or label both by year.",
                    code="unequal_lengths",
                )
            same_index(**by_position, **{f"{name} ": values})
            if own is not None and given is None:
                return _line_up(catch, columns, own, gaps)
            own = when
        else:
            own = _as_years(own, f"The years of {name}")
            outside[name] = own[~np.isin(own, grid) & ~np.isnan(row)]
        rows.append(_placed(row, own, grid))
    return grid, np.array(rows), outside


def _trim(series: Series, gaps: bool) -> Series:
    """Drop the years at either end that have no catch, and refuse gaps between.

    With `gaps`, an index may run one year past the catch, and some catches may be unknown.
    """
    known = np.flatnonzero(~np.isnan(series.catch))
    if not (series.catch[known] > 0).any():
        raise InputError(
            "No catch is above zero, so nothing sets the size of the stock.", code="no_catch"
        )
    years, end = series.years[known], known[-1] + 1
    if years[-1] - years[0] >= years.size:
        missing = np.setdiff1d(np.arange(years[0], years[-1] + 1), years)
        few = missing.size <= _MOST_GAPS * years.size
        if not (gaps and few):
            raise InputError(
                f"The catch is missing in {listed(missing)}. Every year needs one: give 0 if "
                "nothing was caught, or your best estimate."
                + f" {option('error', 'both')} can estimate a few."
                * few,
                code="missing_catch",
            )
        text = (
            f"The catch is missing in {listed(missing)}, and is estimated from F in the years "
            "around. If nothing was caught, give 0."
        )
        series = series.warning(Message(text, code="catch_estimated"))
    end += gaps and not np.isnan(series.index[:, end]).all()
    kept = series.part(slice(known[0], end))
    given = series.years[: -1 if gaps and np.isnan(series.index[:, -1]).all() else None]
    if given.size == kept.years.size:
        return kept
    message = f"Left out {listed(np.setdiff1d(given, kept.years))}, for which no catch is given."
    lost = np.isfinite(kept.index).sum() < np.isfinite(series.index).sum()
    return (
        kept.warning(Message(f"{message} Their index values are lost.", code="index_years_lost"))
        if lost
        else kept.noting(Message(message, code="years_without_catch"))
    )


def _without_zeros(series: Series) -> Series:
    zero = series.index == 0
    if not zero.any():
        return series
    for name, row in zip(series.names, zero, strict=True):
        if (row & (series.catch > 0)).any():
            raise InputError(
                f"{name} is 0 in {listed(series.years[row & (series.catch > 0)])}, which a "
                "lognormal index cannot be. If it was not measured, leave it empty (NaN or NA).",
                code="zero_index",
            )
        if row.any():
            years = listed(series.years[row])
            series = series.noting(
                Message(
                    f"{name} is 0 in {years}, with no catch: taken as unmeasured.",
                    code="zero_index_unmeasured",
                )
            )
    return replace(series, index=np.where(zero, np.nan, series.index))


def with_catch_rate(series: Series, effort: Floats) -> Series:
    """Put catch / effort first among the indices, in place of any that repeats it."""
    unpaid = (series.catch > 0) & (effort == 0)
    unpaid |= (series.catch == 0) & (effort > 0)
    if unpaid.any():
        raise InputError(
            f"In {listed(series.years[unpaid])} one of catch and effort is 0 and the other is not. "
            "Correct them; an effort that is unknown is left empty.",
            code="catch_without_effort",
        )
    rate = series.catch / np.where(effort > 0, effort, np.nan)
    others, sampling = [], Sampling.plain(1, rate.size)
    for position, ratios in enumerate(np.log(series.index / rate)):
        ratios = ratios[~np.isnan(ratios)]
        if ratios.size > 2 and ratios.std() < 0.03:
            sampling = series.sampling.at([position])
            series = series.noting(
                Message(
                    f"{series.names[position]} repeats catch / effort: used once.",
                    code="index_repeats_effort",
                )
            )
        else:
            others.append(position)
    series = series.with_indices(others)
    name = "catch_rate" if "catch_rate" not in series.names else "catch / effort"
    index, sampling = (
        np.vstack([rate, series.index]),
        Sampling(*np.concatenate([sampling, series.sampling], axis=1)),
    )
    return replace(series, names=(name, *series.names), index=index, sampling=sampling)


def _described(
    indices: dict[str, Any], arguments: Mapping[str, Any], uses_timing: bool
) -> tuple[dict[str, Any], dict[str, dict[str, Any]], list[Message]]:
    """The indices by whole years, each argument of `Sampling` by index, and doubts about them."""
    about = {key: by_index(arguments.get(key), key, [*indices]) for key in Sampling._fields}
    indices, doubts = dict(indices), []
    for name, values in indices.items():
        own = own_years(values)
        stated, unused = _flr.sampling_of(values, name)
        doubts += unused
        if own is not None and (own % 1).any():  # such as 2001.25
            indices[name] = values = values.set_axis(pd.Index(own // 1, name="year"))
            stated["timing"] = own % 1
        if isinstance(values, pd.Series) and isinstance(dates := values.index, pd.DatetimeIndex):
            if not (dates.is_year_start | dates.is_year_end).all():
                stated["timing"] = (dates.day_of_year - 0.5) / (365 + dates.is_leap_year)
            elif name not in about["timing"] and uses_timing:
                text = (
                    f"The dates of {name} are the first or last day of each year, and are read as "
                    "labels: each value is its year's mean. If they are true dates, give timing=."
                )
                doubts.append(Message(text, code="timing_unused"))
        for key, each in about.items():
            found: Any = each.get(name, stated.get(key))
            if np.ndim(found) and own is not None and own_years(found) is None:
                same_length(**{name: values, f"its {key}": found})
                found = pd.Series(np.asarray(found), values.index)
            each |= {} if found is None else {name: found}
    return indices, about, doubts


def as_series(
    catch: Any, index: Any, years: Any, effort: Any, by_effort: bool, gaps: bool, **sampling: Any
) -> Series:
    """Check the user's columns. Series labelled by year are matched by year, the rest by order."""
    indices, about, warnings = _described(_named_indices(index), sampling, gaps)
    if not indices and effort is None:
        raise InputError(
            "Give an index of abundance beside the catch, or effort=.", code="missing_argument"
        )
    if effort is not None and "effort" in indices:
        raise InputError('An index is named "effort". Rename it.', code="reserved_name")
    measured = indices if effort is None else indices | {"effort": effort}
    stated = [(key, name, value) for key, each in about.items() for name, value in each.items()]
    columns = measured | {f"The {key} of {name}": v for key, name, v in stated if np.ndim(v)}
    when, lined, outside = _line_up(catch, columns, years, gaps)
    rows = dict(zip(columns, lined[1:], strict=True))
    described = Sampling.plain(len(indices), when.size)
    for key, name, value in stated:
        seen, row = rows[name] > 0, rows.get(f"The {key} of {name}", np.full(when.size, np.nan))
        values = row[seen] if np.ndim(value) else np.full(seen.sum(), value)
        at = [*indices].index(name), seen
        getattr(described, key)[at] = checked_values(key, name, values, when[seen])
    warnings += [
        Message(
            f"Left out {name} in {listed(lost)}, which have no catch.", code="index_years_left_out"
        )
        for name in measured
        if len(lost := outside.get(name, ()))
    ]
    index = lined[1 : 1 + len(indices)]
    effort = None if effort is None else rows["effort"]
    series = Series(when, lined[0], (*indices,), index, described, effort, (), tuple(warnings))
    series = _without_zeros(_trim(series, gaps))
    if series.effort is not None and (by_effort or not indices):
        series = with_catch_rate(series, series.effort)
    elif series.effort is not None:
        series = series.noting(
            Message(
                f"The effort is not used beside an index, unless {option('driver', 'effort')}.",
                code="effort_unused",
            )
        )
    return with_suspects_named(series)
