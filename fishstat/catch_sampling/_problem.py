"""The equations for q and M (Stamper 1975, XI), with the checked data that they need."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fishstat.base._checks import Floats
from fishstat.base._errors import Message
from fishstat.catch_sampling._catch_table import read_catches
from fishstat.catch_sampling._forms import Form, formula_form
from fishstat.catch_sampling._noise import Whitener
from fishstat.catch_sampling._raising import RaisedCatches
from fishstat.catch_sampling._schedule import Schedule, lay_out

SHORT_INTERVAL = 0.1  # the limit on q dg + M dt that section IX suggests


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """What is fitted. Errors are relative to the catches."""

    plan: Schedule
    form: Form
    effort: Floats  # by node
    width: Floats
    log_ratio: Floats  # by pair of samples
    catch: Floats  # this and the rest by sample
    share: Floats  # of the interval's total
    has_variance: bool
    whitener: Whitener
    blocks: Floats  # the sampling covariance, as `whitener` packs it
    key_errors: sparse.csr_matrix | None
    key_bound: Floats
    key_variation: Floats

    @classmethod
    def read(cls, table: Any, q: str | float, M: str | float, reading: dict[str, Any]) -> "Problem":
        raised = table if isinstance(table, RaisedCatches) else None
        catches = read_catches(raised._checked() if raised else table, **reading)
        plan = lay_out(catches.rows)
        plan.notes += catches.notes + (raised.notes if raised else [])
        plan.warnings += catches.warnings + (raised.warnings if raised else [])
        samples = plan.nodes.iloc[plan.sampled]
        catch = variance = samples["catch"].to_numpy()
        if has_variance := "catch_var" in samples:
            variance = samples["catch_var"].to_numpy()
            if (variance == 0).any():
                plan.notes.append(
                    Message(
                        "A catch_var of 0 is read as a full count, of Poisson variance.",
                        code="full_count_assumed",
                    )
                )
                variance = np.where(variance > 0, variance, catch)
        rows, relative = samples["row"].to_numpy(), sparse.diags(1 / catch)
        cov = raised._sampling_cov[rows][:, rows] if raised else sparse.diags(variance)
        whitener = Whitener(samples)
        return cls(
            plan=plan,
            form=formula_form(plan.nodes, q, M, catches.covariates, plan.notes),
            effort=plan.nodes["effort"].to_numpy(),
            width=(plan.nodes["end"] - plan.nodes["start"]).to_numpy(),
            log_ratio=plan.differences @ np.log(catch / samples["effort"].to_numpy()),
            catch=catch,
            share=raised._share[rows] if raised else 0 * catch,
            has_variance=has_variance,
            whitener=whitener,
            blocks=whitener.blocks(relative @ cov @ relative),
            key_errors=relative @ raised._key_errors[rows] if raised else None,
            key_bound=raised._key_bound[rows] / catch if raised else 0 * catch,
            key_variation=raised._key_variation[rows] if raised else 0 * catch,
        )

    def cv2(self, blocks: Floats) -> Floats:
        return blocks[self.whitener.unit, self.whitener.slot, self.whitener.slot]

    def bias(self, blocks: Floats, reweighted: bool = False) -> Floats:
        """The term that VII(iii) adds to the log ratio.

        Catches that add up to a known total have, under weights from the fitted catches, no bias
        in their mean. Correcting that too would put noise where the data are most precise.
        """
        cv2, unit = self.cv2(blocks), self.whitener.unit
        common = reweighted * np.bincount(unit, self.share * cv2)[unit]
        return self.plan.differences @ (cv2 - common) / 2

    @property
    def free(self) -> NDArray[np.bool_]:
        return np.array([name not in self.form.held for name in self.form.names])

    def deaths(self, params: Floats) -> Floats:
        """q dg + M dt in each sampled interval."""
        q, natural, _ = self.form.rates(params)
        return (q * self.effort + natural * self.width)[self.plan.sampled]

    def mean_rates(self, params: Floats) -> Floats:
        """F and M per year, over all cohorts and intervals."""
        q, natural, _ = self.form.rates(params)
        return np.array([q @ self.effort, natural @ self.width]) / self.width.sum()

    def expected(self, params: Floats, whole: bool = False) -> Floats:
        """The l of XI. A `whole` interval's catch is sinh(x)/x times that at its middle's rate."""
        plan, (q, natural, level) = self.plan, self.form.rates(params)
        level = level[plan.sampled]
        if whole:
            half = np.maximum(np.abs(self.deaths(params)) / 2, 1e-100)
            level = level + half + np.log(-np.expm1(-2 * half) / (2 * half))
        return plan.differences @ level + plan.effort_weights @ q + plan.time_weights @ natural

    def design(self, params: Floats, whole: bool = False) -> Floats:
        """The derivatives of `expected` by the free parameters."""
        plan, (q, natural, level) = self.plan, self.form.gradients(params)
        level = level[plan.sampled]
        if whole:
            half = self.deaths(params)[:, None] / 2
            safe = np.where(np.abs(half) > 1e-3, half, 1)
            slope = np.where(np.abs(half) > 1e-3, 1 / np.tanh(safe) - 1 / safe, half / 3) / 2
            deaths = q * self.effort[:, None] + natural * self.width[:, None]
            level = level + slope * deaths[plan.sampled]
        design = plan.differences @ level + plan.effort_weights @ q + plan.time_weights @ natural
        return design[:, self.free]

    def units(self) -> Floats:
        """A size for each parameter that changes mortality by about 1 a year."""
        form, rate = self.form, self.effort.sum() / self.width.sum()
        largest = np.abs(form.level * rate + form.shape + form.zone + form.natural).max(axis=0)
        return 1 / np.where(largest > 0, largest, 1)

    def start(self, jitter: float = 0.0) -> Floats:
        form = self.form
        noise = np.random.default_rng(0).uniform(-jitter, jitter, len(form.names))
        start = self.units() * (0.5 * form.level.any(axis=0) + noise)
        return np.array([form.held.get(n, v) for n, v in zip(form.names, start, strict=True)])
