"""`StockData`: catches, surveys and biology, checked once."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats, checked, one_of
from fishstat.base._errors import InputError, Message, warn
from fishstat.base._text import Text, paragraph, table
from fishstat.base._wording import listed, option
from fishstat.data._ages._index import AgeIndex
from fishstat.data._stock import _catches
from fishstat.data._stock._biology import biology
from fishstat.data._stock._doubts import check_cohorts, check_distinct
from fishstat.data._stock._grid import Table, as_table, make_grid
from fishstat.data._stock._indices import BiomassIndex, Index, by_year, name_indices
from fishstat.data._stock._series import Series, index_series, index_table, yearly_table
from fishstat.data._tables import _limits
from fishstat.data._tables._flr import doubts_on_numbers
from fishstat.data._tables._limits import check_limit
from fishstat.data._tables._source import is_file

_FAR_AHEAD = 2  # years that a survey may run past the catches without a warning


class StockData:
    """The catches, surveys and biology of one stock, on one grid of years and ages.

    Each table is a year-by-age DataFrame, or anything else that `read_at_age` takes. The biology
    may also be a Series by age or by year, a function of age, or one number. Missing cells and
    zeros among the observations are left out and counted.

    Parameters
    ----------
    catch
        Numbers caught; or a dict of such tables by fleet. Without it, a fit gives total mortality
        and a relative stock size.
    indices
        A list, or a dict by name, of `AgeIndex`, `BiomassIndex`, a `Survey` with ages, or anything
        that `read_indices` takes.
    natural_mortality
        M per year. It is needed with a catch.
    stock_weight, catch_weight
        The mean weight of a fish. Either stands in for the other. `catch_weight` may be a dict by
        fleet.
    maturity
        The share that is mature.
    f_before_spawning, m_before_spawning
        The shares of the year's F and M that come before spawning.
    landed_share, landings_weight, discard_weight
        The share of the catch in numbers that is landed, and the weights of the two parts.
    total_catch
        The catch in weight, as a Series by year. It is used in the years without a catch at age.
    variances
        By "catch" or an index's name, the variance of the log of each value, in a table of the
        same shape. Only their ratios within a series count.
    plus_group
        Whether the last age holds all older fish too. If neither this nor a table says, the fit
        tries both.
    name
        A short description.

    The arguments come back as attributes, with the tables on the grid. `years` and `ages` are that
    grid, `fleets` holds the catch by fleet, and `notes` and `warnings` say what was assumed and
    what is doubted.
    """

    _may_have_slips = True

    def __init__(
        self,
        catch: Any = None,
        indices: Any = None,
        natural_mortality: Any = None,
        *,
        stock_weight: Any = None,
        catch_weight: Any = None,
        maturity: Any = None,
        f_before_spawning: Any = 0.0,
        m_before_spawning: Any = 0.0,
        landed_share: Any = None,
        landings_weight: Any = None,
        discard_weight: Any = None,
        total_catch: Any = None,
        variances: Mapping[str, Any] | None = None,
        plus_group: bool | None = None,
        name: str = "stock",
    ) -> None:
        given = {key: value for key, value in locals().items() if key != "self"}
        fleets, named = _catches.read_fleets(catch), name_indices(indices)
        check_limit(len(named), _limits.SURVEYS, "The stock has", "surveys", "Leave some out.")
        _check_partners(given, named)
        surveys = {key: index_table(index) for key, index in named.items()}
        by_age = [surveys[key] for key, index in named.items() if isinstance(index, AgeIndex)]
        totals = None if total_catch is None else by_year(total_catch, "total_catch")
        yearly = [] if totals is None else [yearly_table(totals, "total_catch")]
        tables = list(fleets.values())
        grid = make_grid(tables, yearly, by_age, list(surveys.values()), plus_group)
        grid = dataclasses.replace(grid, may_have_slips=self._may_have_slips)
        grid.warnings.extend(doubts_on_numbers(catch, "The catch"))
        # Files are kept as read, for `replace`.
        tables_given = given.keys() - {"catch", "indices", "total_catch", "name"}
        given |= {key: as_table(given[key], key) for key in tables_given if is_file(given[key])}
        self._given = given | {"catch": fleets or None, "indices": named}
        self._grid, self._series = grid, list[Series]()
        self._tables: dict[str, Floats] = {}
        self._fleet_shares = np.empty(0)
        self._plus_stated = plus_group is not None or any(
            t.plus_age is not None for t in tables or by_age
        )
        self._plus_usual = bool(fleets)  # most tables of catches end in one
        self.name, self.total_catch, self.plus_group = str(name), totals, grid.plus_group
        self.notes, self.warnings = grid.notes, grid.warnings
        self._keep([], [])
        variances = variances or {}
        whole = None
        if fleets:
            whole, self._fleet_shares = _catches.add_fleets(fleets, grid)
            self._series.append(_catches.catch_series(whole, variances.get("catch"), grid))
            self._tables["catch"] = whole.values[grid.years <= grid.last_needed]
        caught = whole and whole.values > 0
        found, self._fleet_weights = biology(self._given, caught, self._fleet_shares, grid)
        self._tables |= found
        if whole is not None and yearly:
            weight, spread = self._tables["catch_weight"], variances.get("total catch")
            series = _catches.total_series(yearly[0], whole, weight, spread, grid)
            self._series += [series] if series.year.size else []
        self._add_indices(surveys, variances)
        if grid.may_have_slips:
            if whole is not None:
                for survey in by_age:
                    check_cohorts(grid.place(survey), whole, grid)
            check_distinct([*tables, *surveys.values()], grid)
        self._check_ends()
        self.notes[:], self.warnings[:] = dict.fromkeys(self.notes), dict.fromkeys(self.warnings)
        for message in self.warnings:
            warn(message)

    def _add_indices(self, tables: dict[str, Table], variances: Mapping[str, Any]) -> None:
        """An index outside the stock's years or ages is left out, unless it is the last."""
        indices, grid = self._given["indices"], self._grid
        for name, values in tables.items():
            try:
                self._series.append(
                    index_series(name, indices[name], values, variances.get(name), grid)
                )
            except InputError as error:
                if error.code != "no_overlap" or len(indices) == 1:
                    raise
                grid.doubt(f"A survey was left out. {error}", code="no_overlap")
                del indices[name]
                self._given["variances"] = {k: v for k, v in variances.items() if k != name}

    def _check_ends(self) -> None:
        grid = self._grid
        if "catch" not in self._tables:
            return
        for series in self._series:
            if (last := grid.years[series.year[-1]]) > grid.last_needed + _FAR_AHEAD:
                grid.doubt(
                    f"{series.source} runs to {last}, but the catches end in {grid.last_needed}. F "
                    "in the years between is only a prediction. Check the years of both.",
                    code="survey_far_ahead",
                )

    def _table(self, name: str) -> pd.DataFrame | None:
        return self._grid.frame(self._tables[name]) if name in self._tables else None

    natural_mortality = property(lambda self: self._table("natural_mortality"))
    stock_weight = property(lambda self: self._table("stock_weight"))
    catch_weight = property(lambda self: self._table("catch_weight"))
    maturity = property(lambda self: self._table("maturity"))
    f_before_spawning = property(lambda self: self._table("f_before_spawning"))
    m_before_spawning = property(lambda self: self._table("m_before_spawning"))
    landed_share = property(lambda self: self._table("landed_share"))
    landings_weight = property(lambda self: self._table("landings_weight"))
    discard_weight = property(lambda self: self._table("discard_weight"))

    @property
    def years(self) -> pd.Index:
        return pd.Index(self._grid.years, name="year")

    @property
    def ages(self) -> pd.Index:
        return pd.Index(self._grid.ages, name="age")

    @property
    def catch(self) -> pd.DataFrame | None:
        """The numbers caught by all fleets, up to the last catch year."""
        catch = self._table("catch")
        if catch is not None and self._plus_stated and self.plus_group:
            catch.attrs["plus_age"] = float(self._grid.ages[-1])
        return catch

    @property
    def fleets(self) -> dict[str, pd.DataFrame]:
        """The numbers caught by each fleet."""
        catch, shares = self._tables.get("catch", np.empty(0)), self._fleet_shares
        names = enumerate(self._given["catch"] or ())
        return {name: self._grid.frame(catch * shares[i, : len(catch)]) for i, name in names}

    @property
    def indices(self) -> list[Index]:
        return list(self._given["indices"].values())

    def replace(self, **changes: Any) -> "StockData":
        """The same stock with other values of some arguments, such as natural_mortality=0.3."""
        other = checked(type(self))(**self._given | changes)
        other._keep(*self._from_reader)
        return other

    def _keep(self, notes: list[Message], warnings: list[Message]) -> None:
        """Add what the reader of its files had to say."""
        self._from_reader = notes, warnings
        self.notes[:0], self.warnings[:0] = notes, warnings

    def _overview(self) -> pd.DataFrame:
        years, ages, rows = self._grid.years, self._grid.ages, {}
        for series in self._series:
            plus = series.last.max() > series.first.max() or (
                self.plus_group and series.last.max() == ages.size - 1
            )
            span = f"{ages[series.first.min()]} to {ages[series.first.max()]}{'+' * bool(plus)}"
            cells = (np.ptp(series.year) + 1) * (np.ptp(series.first) + 1)
            rows[series.name] = {
                "years": f"{years[series.year[0]]} to {years[series.year[-1]]}",
                "ages": span if series.by_age else series.kind,
                "timing": np.nan if series.timing is None else series.timing,
                "used": series.year.size,
                "zeros": series.zeros,
                "missing": max(cells - series.year.size - series.zeros, 0),
            }
        return pd.DataFrame.from_dict(rows, "index").rename_axis("fleet")

    def summary(self) -> Text:
        """Each fleet's years, ages and values, and what was assumed, left out and doubted."""
        lines = [f"Stock: {self.name}", "", table(self._overview()), ""]
        lines += [paragraph(note, "- ") for note in self.notes]
        return Text("\n".join(lines + [paragraph(doubt, "Warning: ") for doubt in self.warnings]))

    def __repr__(self) -> str:
        years, ages = self._grid.years, self._grid.ages
        return (
            f"<StockData {self.name}: {years[0]} to {years[-1]}, ages {ages[0]} to {ages[-1]}"
            f"{'+' * self.plus_group}; {listed(series.name for series in self._series)}>"
        )


def _check_partners(given: dict[str, Any], indices: dict[str, Index]) -> None:
    one_of(given["plus_group"], "plus_group", (None, True, False))
    has_catch = given["catch"] is not None
    weighed = given["stock_weight"] is not None or (has_catch and given["catch_weight"] is not None)
    kinds = {index.kind for index in indices.values() if isinstance(index, BiomassIndex)}
    total = given["total_catch"] is not None
    lacking = {
        "natural_mortality": (has_catch and given["natural_mortality"] is None, "A catch"),
        "catch": (total and not has_catch, "total_catch"),
        "catch_weight": (total and not weighed, "total_catch"),
        "stock_weight": (bool(kinds) and not weighed, "An index in weight"),
        "maturity": ("ssb" in kinds and given["maturity"] is None, "An index of SSB"),
    }
    for name, (lacks, user) in lacking.items():
        if lacks:
            raise InputError(f"{user} needs {option(name)} too.", code=f"needs_{name}")
    known = [*["catch"] * has_catch, *["total catch"] * total, *indices]
    if given["variances"] is not None and (
        not isinstance(given["variances"], Mapping) or set(given["variances"]) - set(known)
    ):
        raise InputError(
            f"variances must be a dict of tables, by these names: {listed(known)}.",
            code="unequal_labels",
        )
