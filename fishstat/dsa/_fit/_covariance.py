"""The covariance of the baseline's parameters."""

from dataclasses import dataclass

import numpy as np

from fishstat.base._checks import Floats
from fishstat.dsa._fit._variance import DESCRIPTIONS, Errors, Spread, widest
from fishstat.dsa._inputs._cells import Status

_NAMES = ("the mean rate", "alpha")


@dataclass(frozen=True)
class BaselineCovariance:
    """The covariance of the log mean rate and alpha.

    The two are far less correlated than Z and alpha, so each can take the wider of two schemes
    without upsetting the cancellation between Z and alpha that every derived rate depends on.
    """

    cov: Floats
    df: Floats
    schemes: tuple[str, str]
    by_scheme: dict[str, Floats]  # standard errors under each scheme computed, and by fish
    to_params: Floats  # derivatives of Z and alpha by the log mean rate and alpha

    @classmethod
    def of(cls, errors: Errors) -> "BaselineCovariance":
        estimate = errors.estimate
        slope = estimate.rate_offset(estimate.alpha)[1]
        from_level = np.array([[1, slope], [0, 1]])
        if estimate.method == "mle":
            by_fish = from_level @ estimate.invert(estimate.fit.information) @ from_level.T
        else:
            by_fish = errors.spread("fish", estimate.influence @ from_level.T).cov
        if errors.schemes == ("fish",):
            spreads = [Spread("fish", by_fish, np.full(2, np.inf))]
        else:
            spreads = errors.spreads(estimate.influence @ from_level.T)
        se, df, which = widest(spreads)
        if estimate.hold_alpha:
            df[1], which[1] = df[0], which[0]
        lead = spreads[which[0]].cov
        size = np.sqrt(max(lead[0, 0], 0)) * np.sqrt(max(lead[1, 1], 0))
        correlation = lead[0, 1] / size if size > 0 else 0
        cov = np.outer(se, se) * [[1, correlation], [correlation, 1]]
        if estimate.status not in (Status.INTERIOR, Status.ALPHA_AT_FLOOR):
            cov = cov * np.nan
        total, log_pivot = estimate.coefficient, np.log(estimate.sample.fit_cells.pivot)
        by_scheme = {"fish": by_fish} | {spread.scheme: spread.cov for spread in spreads}
        return cls(
            cov,
            df,
            (spreads[which[0]].scheme, spreads[which[1]].scheme),
            {name: np.sqrt(np.abs(matrix.diagonal())) for name, matrix in by_scheme.items()},
            np.array([[total, -total * (slope + 1 / estimate.alpha + log_pivot)], [0, 1]]),
        )

    @property
    def of_params(self) -> Floats:
        return self.to_params @ self.cov @ self.to_params.T

    @property
    def design_effect(self) -> float:
        """The variance of the mean rate over what independent fish would give."""
        return float(self.cov[0, 0] / self.by_scheme["fish"][0] ** 2)

    def df_of(self, gradients: Floats, other_variance: Floats | float = 0.0) -> Floats:
        """Degrees of freedom, given gradients by Z and alpha and any variance taken as known."""
        with np.errstate(all="ignore"):
            parts = (gradients @ self.to_params) ** 2 * self.cov.diagonal()
            df = parts.sum(axis=1) / (parts / self.df).sum(axis=1)
            df *= (1 + other_variance / parts.sum(axis=1)) ** 2
        return np.where(np.isnan(df), np.inf, df)

    def describe(self) -> str:
        if self.schemes[0] != self.schemes[1]:
            pairs = zip(self.schemes, _NAMES, strict=True)
            return ", ".join(f"by {scheme} for {name}" for scheme, name in pairs) + " (the wider)"
        others = [name for name in self.by_scheme if name not in ("fish", self.schemes[0])]
        return DESCRIPTIONS[self.schemes[0]] + (f" (wider than by {others[0]})" if others else "")
