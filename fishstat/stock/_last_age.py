"""Whether the last age is a plus group: the same fit the other way round tells."""

from dataclasses import replace

import numpy as np

from fishstat.base._errors import Message
from fishstat.base._verdicts import Check, Finding, not_tested
from fishstat.base._wording import option
from fishstat.stock._estimate import Fit, refit
from fishstat.stock._quantities import largest_change

# Gains in log-likelihood. In a true plus group, a catch that falls away with age can give up to 10.
_SOME, _CLEAR, _DECISIVE = 2.0, 5.0, 15.0
_LARGE_CHANGE = 0.1


class OtherLastAge:
    def __init__(self, fit: Fit) -> None:
        problem = self.problem = fit.problem
        self.kind = "a true age" if problem.plus_group else "a plus group"
        self.gain = self.change = np.nan
        other = (
            refit(replace(problem, plus_group=not problem.plus_group), fit)
            if fit.converged
            else fit
        )
        if other.converged:
            self.gain = other.log_likelihood() - fit.log_likelihood()
            self.change = largest_change(other, fit)

    @property
    def is_better(self) -> bool:
        """It takes most to overturn what is usual or stated."""
        stock = self.problem.stock
        if stock._plus_usual or stock._plus_stated:
            return self.gain > _DECISIVE
        return self.gain > (_SOME if self.problem.plus_group else _CLEAR)

    def note(self) -> Message:
        return Message(
            f"Age {self.problem.ages[-1]} is taken as {self.kind}, which fits better (by "
            f"{self.gain:.0f} in log-likelihood). State it with {option('plus_group')}.",
            code="plus_group_chosen",
        )

    def finding(self) -> Finding:
        age, is_plus = self.problem.ages[-1], self.problem.plus_group
        if np.isnan(self.gain):
            return not_tested("last age", f"the fit with age {age} as {self.kind} failed")
        detail = (
            f"with age {age} as {self.kind}, the log-likelihood changes by {self.gain:+.1f} and "
            f"the latest estimates by {self.change:.0%}"
        )
        in_doubt = self.is_better if self.problem.stock._plus_stated else self.gain > -_SOME
        if not (in_doubt and self.change > _LARGE_CHANGE):
            return Finding(Check("last age", "pass", self.gain, detail))
        text = (
            f"Age {age} may be {self.kind}. That fits "
            f"{'better' if self.gain > _SOME else 'as well'}, and changes the latest estimates by "
            f"{self.change:.0%}. If it is one, give plus_group={not is_plus} "
            f"(--{'no-' * is_plus}plus-group)."
        )
        return Finding(
            Check("last age", "warn", self.gain, detail), Message(text, code="plus_group_doubted")
        )
