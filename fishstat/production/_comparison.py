"""The fits of the command: the state-space model, the paper's, or both side by side."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from fishstat.base._errors import InputError, Message, code_of, collect_warnings, warn
from fishstat.base._storage import plain, record
from fishstat.production._fit import ProductionFit
from fishstat.production._model import ProductionModel
from fishstat.production._priors import NOISES
from fishstat.production._remedies import without_pointer
from fishstat.production._state_space._advice import ProductionAdvice
from fishstat.production._state_space._results import StateSpaceProductionResults


@dataclass(frozen=True)
class Shown:
    """A fit with all that is shown of it. `warnings` adds those of the reading and the rest."""

    fit: ProductionFit
    advice: ProductionAdvice | None = None
    projection: pd.DataFrame | None = None
    warnings: tuple[Message, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        more = {"checks": self.fit.diagnostics(), "projection": self.projection}
        if isinstance(self.fit, StateSpaceProductionResults):
            more["advice"] = self.advice
        return self.fit.to_dict() | plain(more)


def shown(fitting: Callable[[], Any], catch: float | None = None, **rule: Any) -> Shown:
    """Its warnings are kept, and not issued. `catch` is to be projected."""
    with collect_warnings() as heard:
        fit, advice, ahead = fitting(), None, None
        if not fit._verdict.failure:
            is_state_space = isinstance(fit, StateSpaceProductionResults)
            advice = fit.advice(**rule) if is_state_space else None
            ahead = None if catch is None else fit.project(catch)
    return Shown(fit, advice, ahead, tuple(dict.fromkeys([*fit.warnings, *heard])))


@dataclass(frozen=True)
class Comparison:
    """A fit that was not asked for, or whose data were refused, is None."""

    state_space: Shown | None
    paper: Shown | None
    refusal: Message | None = None

    @cached_property
    def lead(self) -> Shown:
        """The state-space fit, unless only the paper's model gives one."""
        fits = [each for each in (self.state_space, self.paper) if each]
        return next((each for each in fits if each.fit.converged), fits[0])

    @property
    def other(self) -> Shown | None:
        return self.paper if self.lead is self.state_space else self.state_space

    @property
    def warnings(self) -> list[Message]:
        """Those of the leading fit, and why it is not the state-space one."""
        cause = self.refusal or (self.state_space and self.state_space.fit._verdict.failure)
        if self.lead is self.state_space or not cause:
            return [*self.lead.warnings]
        text = (
            "The state-space model fails, so this is the fit with observation error alone, whose "
            f"limits may be far too narrow. {cause.removeprefix('No fit. ')}"
        )
        return [Message(text, code="no_state_space"), *map(without_pointer, self.lead.warnings)]

    @property
    def has_estimates(self) -> bool:
        """A state-space fit counts only if its limits can be trusted."""
        if self.paper and not self.paper.fit._verdict.failure:
            return True
        fit = self.state_space and self.state_space.fit
        return bool(fit and fit.identified and "one_way_trip" not in map(code_of, fit.warnings))

    def to_dict(self) -> dict[str, Any]:
        """The paper's fit, with the other under state_space. Its warnings are issued."""
        for doubt in self.paper.warnings if self.paper and self.paper is self.other else ():
            if doubt not in self.warnings:
                warn(doubt.reworded(f"With observation error alone: {without_pointer(doubt)}"))
        paper = self.paper.to_dict() if self.paper else record("production", {})
        return paper | {"state_space": self.state_space and self.state_space.to_dict()}


def compare(
    file: str, error: str | None, catch: float | None, rule: dict[str, Any], **options: Any
) -> Comparison:
    """Under error="both" or None, the paper's model with observation error is fitted too."""

    def attempt(**own: Any) -> Shown:
        return shown(lambda: ProductionModel.from_table(file, **options | own).fit(), catch, **rule)

    if error not in ("both", None):
        return Comparison(None, attempt(error=error))
    priors = {name: pair for name, pair in options["priors"].items() if name not in NOISES}
    try:
        paper = attempt(priors=priors, cv=None)
    except InputError:
        paper = None
    try:
        return Comparison(attempt(error="both"), paper)
    except InputError as refused:
        # A call with only the paper's options still gives the paper's fit.
        if (
            paper is None
            or error
            or rule
            or priors != options["priors"]
            or options["cv"] is not None
        ):
            raise
        return Comparison(None, paper, Message(str(refused), code=refused.code))
