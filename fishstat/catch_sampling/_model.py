"""Catchability and natural mortality from cohort catches and effort (Stamper 1975)."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import linalg, sparse

from fishstat.base._checks import Floats, as_count, one_of
from fishstat.base._errors import InputError
from fishstat.base._model import Model
from fishstat.catch_sampling._catch_table import read_catches
from fishstat.catch_sampling._forms import formula_form, lobster_form
from fishstat.catch_sampling._noise import Whitener
from fishstat.catch_sampling._raising import RaisedCatches
from fishstat.catch_sampling._schedule import lay_out

if TYPE_CHECKING:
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
        raised = table if isinstance(table, RaisedCatches) else None
        catches = read_catches(raised._checked() if raised else table, **reading)
        self._plan = plan = lay_out(catches.rows)
        plan.notes += catches.notes + (raised.notes if raised else [])
        plan.warnings += catches.warnings + (raised.warnings if raised else [])
        samples = plan.nodes.iloc[plan.sampled]
        self._catch = variance = samples["catch"].to_numpy()
        self._has_variance = "catch_var" in samples
        if self._has_variance:
            variance = samples["catch_var"].to_numpy()
            if (variance == 0).any():
                plan.notes.append("A catch_var of 0 is read as a full count, of Poisson variance.")
                variance = np.where(variance > 0, variance, self._catch)
        rows, relative = samples["row"].to_numpy(), sparse.diags(1 / self._catch)
        cov = raised._sampling_cov[rows][:, rows] if raised else sparse.diags(variance)
        self._whitener = Whitener(samples)
        self._blocks = self._whitener.blocks(relative @ cov @ relative)
        self._key_errors = relative @ raised._key_errors[rows] if raised else None
        self._key_bound = raised._key_bound[rows] / self._catch if raised else 0 * self._catch
        self._key_variation = raised._key_variation[rows] if raised else 0 * self._catch
        self._share = raised._share[rows] if raised else 0 * self._catch
        self._log_ratio = plan.differences @ np.log(self._catch / samples["effort"].to_numpy())
        self._effort = plan.nodes["effort"].to_numpy()
        self._width = (plan.nodes["end"] - plan.nodes["start"]).to_numpy()
        self._form = formula_form(plan.nodes, q, M, catches.covariates, plan.notes)
        bias = self._bias(self._blocks) if self._has_variance else 0
        super().__init__(self._log_ratio + bias, self._form.names)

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
            raise InputError("Harmonics and degrees above 26 cannot be estimated. Use a few.")
        model = cls(table, q="1", M="1", **reading)
        model._form = lobster_form(model._plan.nodes, orders[0], orders[1], orders[2], M)
        model.data.xnames = list(model._form.names)
        model.nparams = model.k_extra = len(model._form.names)
        return model

    def _cv2(self, blocks: Floats) -> Floats:
        return blocks[self._whitener.unit, self._whitener.slot, self._whitener.slot]

    def _bias(self, blocks: Floats, reweighted: bool = False) -> Floats:
        """The term that VII(iii) adds to the log ratio.

        Catches that add up to a known total have, under weights from the fitted catches, no bias
        in their mean. Correcting that too would put noise where the data are most precise.
        """
        cv2, unit = self._cv2(blocks), self._whitener.unit
        common = reweighted * np.bincount(unit, self._share * cv2)[unit]
        return self._plan.differences @ (cv2 - common) / 2

    @property
    def _free(self) -> Any:
        return np.array([name not in self._form.held for name in self._form.names])

    def _deaths(self, params: Floats) -> Floats:
        """q dg + M dt in each sampled interval."""
        q, natural, _ = self._form.rates(params)
        return (q * self._effort + natural * self._width)[self._plan.sampled]

    def _expected(self, params: Floats, whole: bool = False) -> Floats:
        """The l of XI. A `whole` interval's catch is sinh(x)/x times that at its middle's rate."""
        plan, (q, natural, level) = self._plan, self._form.rates(params)
        level = level[plan.sampled]
        if whole:
            half = np.maximum(np.abs(self._deaths(params)) / 2, 1e-100)
            level = level + half + np.log(-np.expm1(-2 * half) / (2 * half))
        return plan.differences @ level + plan.effort_weights @ q + plan.time_weights @ natural

    def _design(self, params: Floats, whole: bool = False) -> Floats:
        """The derivatives of `_expected` by the free parameters."""
        plan, (q, natural, level) = self._plan, self._form.gradients(params)
        level = level[plan.sampled]
        if whole:
            half = self._deaths(params)[:, None] / 2
            safe = np.where(np.abs(half) > 1e-3, half, 1)
            slope = np.where(np.abs(half) > 1e-3, 1 / np.tanh(safe) - 1 / safe, half / 3) / 2
            deaths = q * self._effort[:, None] + natural * self._width[:, None]
            level = level + slope * deaths[plan.sampled]
        design = plan.differences @ level + plan.effort_weights @ q + plan.time_weights @ natural
        return design[:, self._free]

    def _units(self) -> Floats:
        """A size for each parameter that changes mortality by about 1 a year."""
        form, rate = self._form, self._effort.sum() / self._width.sum()
        largest = np.abs(form.level * rate + form.shape + form.zone + form.natural).max(axis=0)
        return 1 / np.where(largest > 0, largest, 1)

    def _start(self, jitter: float = 0.0) -> Floats:
        form = self._form
        noise = np.random.default_rng(0).uniform(-jitter, jitter, len(form.names))
        start = self._units() * (0.5 * form.level.any(axis=0) + noise)
        return np.array([form.held.get(n, v) for n, v in zip(form.names, start, strict=True)])

    def rank_check(self) -> RankCheck:
        """Whether the design can separate the parameters, judged at typical values of them."""
        free = self._free
        design = self._design(self._start(0.3 / free.size)) * self._units()[free]
        null = linalg.null_space(np.linalg.qr(design, "r"), rcond=1e-9)
        names = np.array(self._form.names)[free][(np.abs(null) > 1e-6).any(axis=1)]
        return RankCheck(len(null) - null.shape[1], len(null), tuple(names.tolist()))

    def loglikeobs(self, params: Any) -> Floats:
        """Shares of the normal log density of L-hat, under the variances as given."""
        whiten, log_det = self._whitener.using(self._blocks)
        white = whiten(self.endog - self._expected(self._as_params(params)))
        return -(white**2 + (log_det + self.endog.size * np.log(2 * np.pi)) / white.size) / 2

    def fit(
        self,
        method: str = "gls",
        *,
        bias_correction: bool = True,
        whole_interval: bool | None = None,
        replicates: int = 1000,
        seed: int = 0,
    ) -> "CatchEffortResults":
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
        from fishstat.catch_sampling._estimate import estimate

        one_of(method, "method", ("gls", "ols", "published"))
        one_of(whole_interval, "whole_interval", (None, True, False))
        if not self._free.any():
            raise InputError("Both q and M are held. Leave one to be estimated.")
        if (check := self.rank_check()).inseparable:
            remedy = "Drop one of these terms, or sample more intervals and cohorts."
            if {name[0] for name in check.inseparable} >= {"q", "M"}:
                remedy = "Effort must vary to part q from M. Drop a term, or give M as a number."
            raise InputError(
                f"These data cannot separate {', '.join(check.inseparable)}: the equations have "
                f"rank {check.rank} for {check.free} parameters, so they are not identifiable. "
                + remedy
            )
        draws = as_count(replicates, "replicates", 2), as_count(seed, "seed", 0)
        return estimate(self, method, bool(bias_correction), whole_interval, *draws)
