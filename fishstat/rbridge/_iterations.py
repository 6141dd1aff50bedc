"""FLR's iterations: run one call for each, and put the outcomes side by side."""

import dataclasses
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import singledispatch
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_scalar

from fishstat.base._errors import InputError, Message, collect_warnings, warn
from fishstat.base._resampling import parallel_map
from fishstat.base._results import Results
from fishstat.rbridge._fits import iteration_fields
from fishstat.rbridge._to_r import public_fields, to_r

_MOST_SHOWN = 5
_NO_FIT = Message("It has no fit.", code="no_fit")


@dataclass(frozen=True)
class Iterations:
    """One value for each label; None where an iteration failed, for the reason in `errors`."""

    labels: Sequence[str]
    values: Sequence[Any]
    errors: Mapping[str, Message] = field(default_factory=dict)

    @property
    def first(self) -> Any:
        """The first value that there is."""
        return next((value for value in self.values if value is not None), None)

    def map(self, function: Callable[[Any], Any], n_jobs: int = 1) -> "Iterations":
        """The same iterations, with `function` of each value. Its warnings are not issued."""

        def quietly(value: Any) -> Any:
            with collect_warnings():
                return None if value is None else function(value)

        return Iterations(self.labels, _on_threads(quietly, self.values, n_jobs), self.errors)


def _on_threads(task: Callable[[Any], Any], items: Sequence[Any], n_jobs: int) -> list[Any]:
    if n_jobs == 1:
        return list(map(task, items))
    return parallel_map(task, items, n_jobs=n_jobs, progress=False)


def _which(labels: Sequence[str], total: int) -> str:
    shown = ", ".join(labels[:_MOST_SHOWN]) + (", ..." if len(labels) > _MOST_SHOWN else "")
    return f"{len(labels)} of {total} iterations ({shown})"


def run(
    function: Callable[..., Any],
    arguments: dict[str, Any],
    for_iterations: Mapping[str, Any] | None = None,
    n_jobs: int = 1,
) -> Any:
    """Call `function`: once, or for each iteration if any of the arguments has several."""
    # A named list, such as several indices, may hold iterations too.
    arguments = {n: run(dict, v) if isinstance(v, dict) else v for n, v in arguments.items()}
    varied = {name: value for name, value in arguments.items() if isinstance(value, Iterations)}
    if not varied:
        return function(**arguments)
    if len({len(value.labels) for value in varied.values()}) > 1:
        listed = ", ".join(f"{name} has {len(value.labels)}" for name, value in varied.items())
        raise InputError(
            f"Each input must have one iteration or the same number, but {listed}.",
            code="unequal_iterations",
        )
    arguments = {**(for_iterations or {}), **arguments}
    labels = next(iter(varied.values())).labels

    def attempt(position: int) -> tuple[Any, Message | None, list[Message]]:
        own = {name: value.values[position] for name, value in varied.items()}
        with collect_warnings() as heard:
            try:
                for name in (name for name, value in own.items() if value is None):
                    cause = varied[name].errors.get(labels[position], _NO_FIT)
                    raise InputError(str(cause), code=cause.code)
                return function(**arguments | own), None, heard
            except (InputError, ArithmeticError, np.linalg.LinAlgError) as error:
                code = error.code if isinstance(error, InputError) else "numerical_failure"
                return None, Message(str(error), code=code), heard

    values, failures, heard = zip(*_on_threads(attempt, range(len(labels)), n_jobs), strict=True)
    errors = {label: error for label, error in zip(labels, failures, strict=True) if error}
    if len(errors) == len(labels):
        raise InputError(
            f"All {len(labels)} iterations failed. The first: {errors[labels[0]]}",
            code=errors[labels[0]].code,
        )
    _report(errors, dict(zip(labels, heard, strict=True)), len(labels))
    return Iterations(labels, values, errors)


def _report(errors: dict[str, Message], doubts: dict[str, list[Message]], total: int) -> None:
    """One warning for the failures and one for each kind of doubt, not one an iteration."""
    if errors:
        first = next(iter(errors.values()))
        warn(
            f"{_which(list(errors), total)} failed and give NA. The first: {first}",
            code="iterations_failed",
        )
    kinds: dict[tuple[str, int], dict[str, Message]] = defaultdict(dict)
    for label, messages in doubts.items():
        seen: Counter[str] = Counter()  # one code may come twice, as for two indices
        for message in messages:
            seen[message.code] += 1
            kinds[message.code, seen[message.code]][label] = message
    for (code, _), cases in kinds.items():
        first = next(iter(cases.values()))
        warn(f"In {_which(list(cases), total)}, as in the first: {first}", code=code)


def _as_rows(value: Any) -> pd.DataFrame | None:
    if dataclasses.is_dataclass(value):
        value = public_fields(value)
    if isinstance(value, pd.Series | dict) and all(is_scalar(v) for _, v in value.items()):
        return pd.DataFrame([dict(value)])
    return value if isinstance(value, pd.DataFrame) else None


@to_r.register
def _stacked(outcome: Iterations) -> Any:
    return side_by_side(outcome.first, outcome)


@singledispatch
def side_by_side(first: Any, outcome: Iterations) -> Any:
    """Tables, tests and rows of numbers go under one another with a column `iter`."""
    if first is None:
        return None
    if isinstance(first, Results):
        return to_r(iteration_fields(outcome))
    if isinstance(first, int | float):
        return to_r(pd.Series(outcome.values, outcome.labels, float))
    shape = _as_rows(first)
    if shape is None:
        return to_r(dict(zip(outcome.labels, outcome.values, strict=True)))
    blank = shape.iloc[:0].reindex(shape.index)
    tables = [blank if value is None else _as_rows(value) for value in outcome.values]
    stacked = pd.concat(tables, keys=outcome.labels, names=["iter"])
    if not any(shape.index.names) and pd.api.types.is_integer_dtype(shape.index):
        return to_r(stacked.droplevel(1))
    return to_r(stacked.rename_axis([name or "name" for name in stacked.index.names]))
