"""Catchability and natural mortality from cohort catches and effort (Stamper 1975)."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import linalg

from fishstat.base._checks import Floats, as_count, one_of
from fishstat.base._errors import InputError
from fishstat.base._model import Model
from fishstat.catch_sampling._estimate import estimate
from fishstat.catch_sampling._forms import lobster_form
from fishstat.catch_sampling._problem import Problem
from fishstat.catch_sampling._results import CatchEffortResults


@dataclass(frozen=True)
class RankCheck:
    """The equations have `rank` for `free` parameters, and cannot part those in `inseparable`."""

    rank: int
    free: int
    inseparable: tuple[str, ...]


class CatchEffortMortality(Model):
    """q and M from the decline in each cohort's catch per unit of effort.

    Parameters
    ----------
    table : DataFrame, path, or the result of `raise_ages` or `raise_lengths`
        A row for each cohort and interval, with `effort`, and `catch` in numbers (empty if not
        sampled). The cohort is `cohort`, or follows from a whole `age`. The interval is `start`
        and `end` (dates or decimal years), or `year` with or without `month` or `quarter`.
        `catch_var`, `catch_se` or `catch_cv` is the catch's whole error; without one, errors are
        estimated from the residuals. `sex` and `zone` are optional.
    q, M : str or float
        A formula as in R, or a known value. q is log-linear in its terms and M is linear. It may
        name the table's columns, and `season` (the fraction of the year), `age`, `time`, `year`,
        `quarter` and `month`, all at the interval's middle.
    **reading
        `columns`, `decimal`, `encoding`, `sheet` or `date_order`, as for the readers.
    """

    def __init__(self, table: Any, *, q: Any = "1", M: Any = "1", **reading: Any) -> None:
        self._problem = problem = Problem.read(table, q, M, reading)
        bias = problem.bias(problem.blocks) if problem.has_variance else 0
        super().__init__(problem.log_ratio + bias, problem.form.names)

    @classmethod
    def rock_lobster(
        cls,
        table: Any,
        *,
        q_harmonics: int = 1,
        m_harmonics: int = 0,
        m_degree: int = 0,
        M: float | None = None,
        **reading: Any,
    ) -> "CatchEffortMortality":
        """The form of section XIII, with a set of parameters for each sex.

        q is q[sex] (1 + Fourier terms in time, of order `q_harmonics`) (1 + zone[name]), and the
        zone terms sum to 0. M is a Fourier series in age of order `m_harmonics` plus a polynomial
        of degree `m_degree`, unless it is given. `table` and `reading` are as for the class.
        """
        given = {"q_harmonics": q_harmonics, "m_harmonics": m_harmonics, "m_degree": m_degree}
        orders = [as_count(value, name, 0) for name, value in given.items()]
        if max(orders) > 26:
            raise InputError(
                "Harmonics and degrees above 26 cannot be estimated. Use a few.", code="too_large"
            )
        model = cls(table, q="1", M="1", **reading)
        form = lobster_form(model._problem.plan.nodes, orders[0], orders[1], orders[2], M)
        model._problem = replace(model._problem, form=form)
        model.data.xnames = list(form.names)
        model.nparams = model.k_extra = len(form.names)
        return model

    def rank_check(self) -> RankCheck:
        """Whether the design can separate the parameters, judged at typical values of them."""
        problem, free = self._problem, self._problem.free
        design = problem.design(problem.start(0.3 / free.size)) * problem.units()[free]
        null = linalg.null_space(np.linalg.qr(design, "r"), rcond=1e-9)
        names = np.array(problem.form.names)[free][(np.abs(null) > 1e-6).any(axis=1)]
        return RankCheck(len(null) - null.shape[1], len(null), tuple(names.tolist()))

    def loglikeobs(self, params: Any) -> Floats:
        """Shares of the normal log density of L-hat, under the variances as given."""
        whiten, log_det = self._problem.whitener.using(self._problem.blocks)
        white = whiten(self.endog - self._problem.expected(self._as_params(params)))
        return -(white**2 + (log_det + self.endog.size * np.log(2 * np.pi)) / white.size) / 2

    def fit(
        self,
        method: str = "gls",
        *,
        bias_correction: bool = True,
        whole_interval: bool | None = None,
        replicates: int = 1000,
        seed: int = 0,
    ) -> CatchEffortResults:
        """Estimate the parameters.

        Parameters
        ----------
        method : {"gls", "ols", "published"}
            Generalised least squares; ordinary least squares with errors that allow for the
            correlations; or the paper's ordinary least squares with Monte Carlo 2.2 tau ranges.
        bias_correction : bool
            Add the term of section VII to each log ratio. Gulland's method is "ols" without it.
        whole_interval : bool, optional
            Allow for deaths within each interval, as Murphy's relation does. By default this is
            done when q dg + M dt exceeds the paper's limit of 0.1, except for "published".
        replicates, seed : int
            The size and seed of the Monte Carlo of "published".
        """
        one_of(method, "method", ("gls", "ols", "published"))
        one_of(whole_interval, "whole_interval", (None, True, False))
        if not self._problem.free.any():
            raise InputError(
                "Both q and M are held. Leave one to be estimated.", code="nothing_to_estimate"
            )
        if (check := self.rank_check()).inseparable:
            remedy = "Drop one of these terms, or sample more intervals and cohorts."
            if {name[0] for name in check.inseparable} >= {"q", "M"}:
                remedy = "Effort must vary to part q from M. Drop a term, or give M as a number."
            raise InputError(
                f"These data cannot separate {', '.join(check.inseparable)}: the equations have "
                f"rank {check.rank} for {check.free} parameters, so they are not identifiable. "
                + remedy,
                code="not_identifiable",
            )
        draws = as_count(replicates, "replicates", 2), as_count(seed, "seed", 0)
        found = estimate(self._problem, method, bool(bias_correction), whole_interval, *draws)
        return CatchEffortResults._of(self, self._problem, found)
