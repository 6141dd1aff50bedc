"""The production model of Cadima and Pinho, fitted by maximum likelihood."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats, as_count, as_number, one_of
from fishstat.base._errors import InputError, Message
from fishstat.base._intervals import jacobian
from fishstat.base._model import Model
from fishstat.base._wording import option
from fishstat.production._estimate import MOST_STEPS, estimate, log_density
from fishstat.production._flr import yearly
from fishstat.production._law import MEANS, as_shape
from fishstat.production._priors import as_priors
from fishstat.production._problem import QUANTITIES, ROW, Problem, prepare
from fishstat.production._reading import read_columns
from fishstat.production._results import ProductionResults
from fishstat.production._sampling import overridden
from fishstat.production._series import as_series
from fishstat.production._spict import from_spict, is_spict_list
from fishstat.production._starts import coordinates
from fishstat.production._state_space import _priors
from fishstat.production._state_space._estimate import estimate as estimate_states
from fishstat.production._state_space._likelihood import log_likelihood, state_at
from fishstat.production._state_space._problem import StateProblem, pose
from fishstat.production._state_space._results import StateSpaceProductionResults


class _Unset(int):
    """A default that can be told from the same number given by a caller."""


_UNSET = _Unset(1)
_ERRORS = ("observation", "process", "both")
_SHAPES = {"free": None, "schaefer": 1.0, "fox": 0.0}


def _held_shape(p: Any) -> float | None:
    if isinstance(p, str) and p.lower() in _SHAPES:
        return _SHAPES[p.lower()]
    shape = as_shape(p)
    if shape > 9:
        raise InputError(
            f"p must be at most 9, not {shape:g}. Schaefer is 1 and Fox is 0.", code="out_of_range"
        )
    return shape


def _held_depletion(depletion: Any, process: bool) -> float | None:
    free = isinstance(depletion, str) and depletion == "free"
    share = None if free else as_number(depletion, 'depletion, unless "free",', "positive")
    if share is not None and not 0.001 <= share <= 3:
        raise InputError(
            f"depletion is B / K at the start, such as 0.8; it cannot be {share:g}.",
            code="out_of_range",
        )
    if process and share != 1:
        raise InputError(
            "Under process error the first index sets the start: drop depletion= and any prior on "
            f"it, or use {option('error', 'both')}.",
            code="not_applicable",
        )
    return share


class ProductionModel(Model):
    """dB/dt = r B (1 - (B / K)^p) / p - F B, fitted to catch and indices of mean biomass.

    catch: the catch in weight of every year, 0 if there was none; or a table for `from_table`; or
        SPiCT's input list, as a dict with obsC, timeC, obsI and timeI.
    index: a catch rate or survey index, NaN in its gaps. Several come as a dict or DataFrame, and
        each has its own q and sigma. Series labelled by year are matched by year.
    years: the years of the catch, unless it is labelled with them. The default is 1, 2, ...
    p: the shape: 1 for Schaefer, 0 for Fox, any number above -1, or "free" to estimate it.
    mean: a year's mean biomass is "exact", the time average, or "transformed", the paper's (6.0).
    depletion: B / K at the start of the first year, or "free" to estimate it. The default is 1,
        but "free" under error="both".
    effort: the fishing effort. Without an index, catch / effort is the index.
    driver: "catch" takes the catch as exact and solves for F. "effort" takes F = q x effort;
        without `effort`, that is catch over the first index. Under error="both" it only makes
        catch / effort one more index.
    error: "observation" puts all the error in the index. "process" takes the index as exact and
        predicts each year's from the year before; with driver="effort" that is the paper's (7.3).
        "both" is the state-space model, with noise in stock and index. Use it for advice.
    priors: by name, for r, K and depletion a lognormal (median, standard deviation of the
        logarithm), and for p a normal (mean, standard deviation). Under error="both" also
        lognormal ones for process_sd, index_sd and f_sd.

    Under error="both", these are one for all indices, or a list or dict with one for each. Each is
    a number or a value a year.
    timing: the time of year that an index sees, from 0 to 1. The default is the year's mean.
    cv: an index's known coefficient of variation. Its sigma is estimated on top of that.
    sd_factor: how many times its sigma a value's error is, as SPiCT's stdevfacI.
    """

    results_class = ProductionResults

    def __init__(
        self,
        catch: Any,
        index: Any = None,
        years: Any = None,
        p: float | str = 1,
        mean: str = "exact",
        *,
        depletion: float | str = _UNSET,
        effort: Any = None,
        driver: str = "catch",
        error: str = "observation",
        priors: Mapping[str, Any] | None = None,
        timing: Any = None,
        cv: Any = None,
        sd_factor: Any = None,
    ) -> None:
        by_effort = one_of(driver, "driver", ("catch", "effort")) == "effort"
        both, process = one_of(error, "error", _ERRORS) == "both", error == "process"
        exact = one_of(mean, "mean", MEANS) == "exact"
        columns = {"catch": catch, "index": index, "years": years, "effort": effort}
        columns = {name: yearly(values, name) for name, values in columns.items()}
        sampling = {"timing": timing, "cv": cv, "sd_factor": sd_factor}
        sampling = {name: yearly(values, name, inner=True) for name, values in sampling.items()}
        notes: list[Message] = []
        if is_spict_list(catch):
            listed, listed_priors = from_spict(catch, both)
            columns, by_effort = overridden(listed, columns | {"catch": None}), by_effort or both
            priors = listed_priors | dict(priors or {})
        elif isinstance(catch, str | os.PathLike | pd.DataFrame | Mapping):
            columns, notes = _from_table(columns, both, timing is not None)
        columns = overridden(columns, sampling)
        on_start = isinstance(priors, Mapping) and "depletion" in priors
        if depletion is _UNSET and (both or on_start):
            depletion = "free"
        held = {"p": _held_shape(p), "depletion": _held_depletion(depletion, process)}
        checked = as_priors(priors, held, _priors.NAMES if both else QUANTITIES[:4])
        series = as_series(**columns, by_effort=by_effort, gaps=both)
        if both:
            text = "The state-space model takes the time average as a year's mean biomass."
            notes += [] if exact else [Message(text, code="mean_biomass")]
            self._attach(pose(series, held["p"], held["depletion"], checked), notes)
        else:
            series = prepare(series, by_effort=by_effort, process=process)
            kind = exact, by_effort, process
            self._attach(Problem(series, held["p"], held["depletion"], *kind, checked), notes)

    def _attach(self, problem: Any, notes: list[Message]) -> Self:
        if notes:
            series = replace(problem.series, notes=(*notes, *problem.series.notes))
            problem = replace(problem, series=series)
        Model.__init__(self, problem.log_index[~np.isnan(problem.log_index)], problem.names)
        self._problem: Any = problem
        return self

    @classmethod
    def from_table(
        cls,
        source: Any,
        *,
        index: Any = None,
        columns: Mapping[str, str | None] | None = None,
        decimal: str | None = None,
        encoding: str | None = None,
        sheet: str | int | None = None,
        **options: Any,
    ) -> Self:
        """A file or DataFrame with a row a year: year, catch, and indices or effort.

        index: the header of the index, or a list of them. The default is each column whose header
            holds cpue, lpue, index, survey or abundance, but not se, sd or cv.
        columns: headers by name, such as {"catch": "Landings"}. None ignores a column.
        decimal, encoding, sheet: the decimal mark, the text encoding and a workbook's sheet.
        options: those of the constructor, such as p, error and priors.

        A column such as timeI or cpue_year dates an index, and one such as cpue_cv gives its error.
        """
        reading = {"columns": columns, "decimal": decimal, "encoding": encoding, "sheet": sheet}
        both, is_timed = options.get("error") == "both", options.get("timing") is not None
        arguments, notes = read_columns(
            source, index, with_errors=both, is_timed=is_timed, **reading
        )
        model = cls(**overridden(arguments, options))
        return model._attach(model._problem, notes)

    def _terms(self, params: Any) -> tuple[Floats, Floats]:
        """Each observation's log-likelihood and score; -inf and NaN where no stock can follow."""
        problem = self._problem
        if isinstance(problem, StateProblem):
            raise NotImplementedError("The likelihood has no term for each value. Use loglike().")
        values = np.ones(len(problem.quantities))
        values[[ROW["p"], ROW["depletion"]]] = problem.p or 0, problem.depletion or 1
        values[problem.rows] = self._as_params(params)
        p, values[ROW["p"]] = values[ROW["p"]], 1
        impossible = (
            np.full(problem.nobs, -np.inf),
            np.full((problem.nobs, len(problem.rows)), np.nan),
        )
        if p <= -1 or values.min() <= 0:
            return impossible
        logs = np.log(values)
        log_q, sigma = np.split(logs[len(QUANTITIES) :], 2)[0], values[-problem.counts.size :]
        predicted, failed = problem.kernel().predict(logs[0], logs[1], p, logs[3], log_q[0])
        if failed >= 0:
            return impossible
        residuals = problem.log_index - log_q[:, None] - predicted[:, 0]
        seen = which, year = np.nonzero(~np.isnan(problem.log_index))
        pull, each = residuals[seen] / sigma[which] ** 2, np.arange(problem.nobs)
        scores = np.zeros((problem.nobs, values.size))
        scores[:, [0, 1, 2, 3, len(QUANTITIES)]] = pull[:, None] * predicted[year, 1:]
        scores[each, len(QUANTITIES) + which] += pull
        scores[each, len(QUANTITIES) + sigma.size + which] = pull * residuals[seen] - 1
        return log_density(residuals, sigma)[seen], (scores / values)[:, problem.rows]

    def _state(self, params: Any) -> Floats | None:
        named = dict(zip(self.exog_names, self._as_params(params), strict=True))
        return state_at(self._problem, named)

    def _slopes(self, function: Callable[[Floats], Any], params: Any, step: float) -> Floats:
        point = self._as_params(params)
        sizes = np.where(np.array(self.exog_names) == "p", 1, np.abs(point))
        return jacobian(function, point, step * sizes)

    def loglike(self, params: Any) -> float:
        """The log-likelihood; under error="both", with the states integrated out."""
        if isinstance(self._problem, StateProblem):
            return log_likelihood(self._problem, self._state(params))
        return float(self.loglikeobs(params).sum())

    def loglikeobs(self, params: Any) -> Floats:
        """The normal log-density of each log index value, index by index, without the priors."""
        return self._terms(params)[0]

    def score_obs(self, params: Any) -> Floats:
        """The analytic gradient of `loglikeobs`, a row an observation."""
        return self._terms(params)[1]

    def score(self, params: Any) -> Floats:
        """The gradient of `loglike`: analytic, but by central differences under error="both"."""
        if isinstance(self._problem, StateProblem):
            return self._slopes(self.loglike, params, 1e-4)[0]
        return self.score_obs(params).sum(axis=0)

    def hessian(self, params: Any) -> Floats:
        """The Hessian of `loglike`, by central differences of the score."""
        step = 1e-3 if isinstance(self._problem, StateProblem) else 1e-5
        columns = self._slopes(self.score, params, step)
        return (columns + columns.T) / 2

    def fit(
        self, start_params: Any = None, *, maxiter: int = MOST_STEPS, disp: Any = False
    ) -> ProductionResults | StateSpaceProductionResults:
        """Estimate the parameters from several starts.

        start_params: one more start, with a value for each of `exog_names`; none is needed.
        maxiter: the most steps from each start.
        disp: has no effect; nothing is printed.
        """
        problem, start, most = self._problem, None, min(as_count(maxiter, "maxiter"), 10**5)
        if isinstance(problem, StateProblem):
            starts = [] if start_params is None else [self._state(start_params)]
            if starts and starts[0] is None:
                raise InputError(
                    "start_params describe no stock that would last. Leave them out.",
                    code="bad_number",
                )
            return StateSpaceProductionResults(self, estimate_states(problem, *starts, most=most))  # type: ignore[arg-type]
        if start_params is not None:
            named = dict(zip(problem.names, self._as_params(start_params), strict=True))
            named["q"] = named[problem.quantities[len(QUANTITIES)]]
            for name in named.keys() - {"p"}:
                as_number(named[name], f"The start of {name}", "positive")
            start = coordinates(problem, named)
        return self.results_class(self, estimate(problem, start, most))


def _from_table(
    given: dict[str, Any], both: bool, is_timed: bool
) -> tuple[dict[str, Any], list[Message]]:
    """The columns when `catch` is a table, of which `index` may name some."""
    table, index = given["catch"], given["index"]
    if isinstance(table, pd.DataFrame) and table.shape[1] == 1:
        return given | {"catch": table.iloc[:, 0]}, []
    if isinstance(table, Mapping) and not any(np.ndim(value) for value in table.values()):
        return given | {"catch": pd.Series(table).rename_axis("year")}, []
    headers = isinstance(index, str) or (
        isinstance(index, list | tuple) and all(isinstance(name, str) for name in index)
    )
    if index is None or headers:
        columns, notes = read_columns(table, index, with_errors=both, is_timed=is_timed)
    else:
        columns, notes = read_columns(table, [])
        columns["index"] = index
    return columns | {
        name: given[name] for name in ("years", "effort") if given[name] is not None
    }, notes
