"""Every cohort's fit to its catches, borrowing where one is too weak, and the errors of both."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats
from fishstat.base._intervals import interval_table, tail_area
from fishstat.dsa._catches import _catch_equation as equation
from fishstat.dsa._catches._stock_catches import Catches, classes_needed
from fishstat.dsa._inputs._cells import Status

_DONORS = 3
_LARGEST_SE_OF_LOG_F = 0.5  # beyond it, Z is within two standard errors of M
_STEP = 1e-5  # in standard errors


class State(NamedTuple):
    """The baseline, and each cohort's values under it."""

    Z0: float
    alpha: float
    M: float
    Z: Floats
    Np: Floats
    lifetime_catch: Floats
    young: Floats


class StockFit:
    """Likelihood fits by cohort, with one coefficient of variation for all catches.

    A cohort without a usable k* takes the geometric mean F of the three nearest that have one.
    Errors are linear in standard shocks. Three act on each cohort apart: the two of its own fit,
    and its young catch. Four are common to all: the three of the baseline, and the departure of
    borrowers from their donors, which neighbouring cohorts are likely to share.
    """

    def __init__(self, catches: Catches, baseline: Floats, cov: Floats, df: float) -> None:
        self.catches, self._baseline = catches, baseline
        self.alpha_se, self.baseline_df = float(np.sqrt(max(cov[1, 1], 0))), df
        cells, (_, alpha, M) = catches.cells, baseline
        self._total = cells.by_group(cells.counts)
        Z, status = cells.fit_groups(alpha)
        ages = np.unique(cells.lower).size
        self.enough = catches.classes >= max(2, classes_needed(catches.classes, ages))
        self.enough &= status != Status.FLAT
        self.fished = self.enough & (status == Status.INTERIOR) & (Z > M)

        noise = equation.catch_noise(cells, self._total, Z, alpha)
        catch_df = noise.df[self.enough].sum()
        self.cv = np.sqrt(noise.squares[self.enough].sum() / catch_df) if catch_df else np.nan
        se_log_z = self.cv * np.sqrt(cells.by_group(noise.on_log_z**2))
        self.sure = self.fished & ~(Z * se_log_z > _LARGEST_SE_OF_LOG_F * (Z - M))
        self.own = self.sure if self.sure.any() else self.fished
        # Without donors, only a cohort too short to contradict the survey can take its k* = 1.
        self.from_survey = ~self.enough & ~self.own.any()

        donors = np.flatnonzero(self.own)
        distance = np.abs(np.subtract.outer(catches.cohorts, catches.cohorts[donors]))
        self._donors = donors[np.argsort(distance, axis=1, kind="stable")[:, :_DONORS]]
        self.scatter = np.nan
        if donors.size > 1:
            spread = np.std(np.log(Z[donors] - M), ddof=1)
            self.scatter = spread * np.sqrt(1 + 1 / self._donors.shape[1])
        self._df = np.maximum([catch_df, donors.size - 1, df], 1)

        self.state = self._state(baseline)
        self.known = np.isfinite(self.state.Np)
        noise = equation.catch_noise(cells, self._total, self._usable(self.state.Z), alpha)
        self.fitted = np.where(self.known[cells.group], noise.fitted, np.nan)
        self._shocked = self._shocked_states(noise, cov)

    def _usable(self, Z: Floats) -> Floats:
        return np.where(np.isnan(Z), self._baseline[0], Z)

    def _state(
        self,
        baseline: Floats,
        log_total: Floats | float = 0.0,
        log_z: Floats | float = 0.0,
        log_young: Floats | float = 0.0,
        log_borrowed: float = 0.0,
    ) -> State:
        cells, (Z0, alpha, M) = self.catches.cells, baseline
        Z = cells.fit_groups(alpha)[0]
        if self.own.any():
            fishing = np.exp(np.log(Z[self._donors] - M).mean(axis=1) + log_borrowed)
            otherwise = M + fishing
        else:
            otherwise = np.where(self.from_survey & (Z0 > M), Z0, np.nan)
        Z = np.where(self.own, Z * np.exp(log_z), otherwise)
        seen = equation.share_seen(cells, self._usable(Z), alpha, self.catches.tp)
        with np.errstate(divide="ignore", over="ignore"):
            lifetime_catch = self._total * np.exp(log_total) / seen
        lifetime_catch[np.isinf(lifetime_catch)] = np.nan
        young = self.catches.young.sum(axis=1) * np.exp(log_young)
        Np = equation.number_at_tp(lifetime_catch, Z, M)
        return State(Z0, alpha, M, Z, Np, lifetime_catch, np.where(young > 0, young, np.nan))

    def _shocked_states(self, noise: equation.Noise, cov: Floats) -> list[tuple[State, State]]:
        cells, young, base = self.catches.cells, self.catches.young, self._baseline
        cv = np.nan_to_num(self.cv)
        on_total = np.sqrt(cells.by_group(noise.on_log_total**2))
        shared = cells.by_group(noise.on_log_total * noise.on_log_z) / on_total
        on_z = np.sqrt(np.maximum(cells.by_group(noise.on_log_z**2) - shared**2, 0))
        with np.errstate(invalid="ignore"):
            on_young = np.linalg.norm(young, axis=1) / young.sum(axis=1)
        variances, axes = np.linalg.eigh(cov)
        moves = (axes * np.sqrt(np.maximum(variances, 0))).T

        def shocked(step: float) -> list[State]:
            return [
                self._state(base, log_total=step * cv * on_total, log_z=step * cv * shared),
                self._state(base, log_z=step * cv * on_z),
                self._state(base, log_young=step * cv * on_young),
                self._state(base, log_borrowed=step * np.nan_to_num(self.scatter)),
                *(self._state(base + step * move) for move in moves),
            ]

        return list(zip(shocked(_STEP), shocked(-_STEP), strict=True))

    def intervals(self, quantity: Callable[[State], Floats], level: float) -> pd.DataFrame:
        """Limits for the sums of `quantity`'s rows; a row holds each cohort at most once."""
        effects = np.array([quantity(up) - quantity(down) for up, down in self._shocked])
        effects /= 2 * _STEP
        apart, common = effects[:3], effects[3:].sum(axis=2)
        if self.catches.pseudo:
            apart = apart.sum(axis=2, keepdims=True)
        with np.errstate(all="ignore"):
            parts = np.array([(apart**2).sum((0, 2)), common[0] ** 2, (common[1:] ** 2).sum(0)])
            variance = parts.sum(axis=0)
            shares = (parts / variance) ** 2
            df = np.nan_to_num(1 / (shares / self._df[:, None]).sum(0), nan=1)  # Satterthwaite's
        se = np.sqrt(variance) if np.isfinite(self.cv) else np.nan
        return interval_table(quantity(self.state).sum(axis=1), se, df=df, alpha=tail_area(level))

    @property
    def without_limits(self) -> Floats:
        """Cohorts that borrow when there are too few donors to measure their scatter."""
        return ~self.own & np.isnan(self.scatter)
