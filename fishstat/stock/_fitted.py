"""A fitted stock model: its estimates by year and age."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats, one_of
from fishstat.base._errors import InputError, Message
from fishstat.base._intervals import ALPHA, LEVEL, tail_area
from fishstat.base._results import Results
from fishstat.stock import _remarks, _tables
from fishstat.stock._estimate import Fit
from fishstat.stock._limits import Limits
from fishstat.stock._residuals import residual_table

if TYPE_CHECKING:
    from fishstat.stock._model import StockModel


class FittedStock(Results):
    """The part of `StockResults` that needs no further fit."""

    _title = "State-space stock model"
    _kind = "stock_model"

    def __init__(self, model: "StockModel", fit: Fit, *notes: Message) -> None:
        stock, problem = model.stock, fit.problem
        if not fit.converged:  # the last states tried may overflow
            fit = Fit(problem, np.nan * fit.state, fit.status, fit.rounds)
        self._fit, self._problem, self._limits = fit, problem, Limits(fit)
        self.stock, self.fbar, self.status = stock, model.fbar, fit.status.words
        doubts = _remarks.doubts(self._limits) if fit.converged else [_remarks.failure(fit)]
        super().__init__(
            model,
            fit.params,
            None,
            llf=None,
            nobs=problem.observed.seen.size,
            converged=fit.converged,
            cov_type="Laplace approximation",
            held=fit.at_bounds() if fit.converged else (),
            positive=[noise.name for noise in problem.noises],
            notes=[*notes, *problem.options.notes, *_remarks.notes(self._limits), *stock.notes],
            warnings=doubts,
        )
        self.warnings[:0] = stock.warnings  # issued when the data were read
        self.mle_retvals |= {"status": self.status, "rounds": fit.rounds}

    @cached_property
    def _cov(self) -> Floats:  # type: ignore[override]
        if not self.converged:
            return np.full((self._values.size,) * 2, np.nan)
        return self._fit.covariance_of_params()

    @cached_property
    def identified(self) -> bool:  # type: ignore[override]
        """Whether the data determine the latest state, and the likelihood has a peak."""
        undetermined = any(doubt.code == "state_undetermined" for doubt in self.warnings)
        return bool(np.isfinite(self._cov).all()) and not undetermined

    @cached_property
    def _llf(self) -> float:  # type: ignore[override]
        return self._fit.with_params(self._values).log_likelihood() if self.converged else np.nan

    def params_table(self, alpha: float = ALPHA, *, level: float = LEVEL) -> pd.DataFrame:
        """Each parameter's estimate, se, and lower and upper limits at `level`."""
        table = super().params_table(alpha, level=level)
        table.loc[~self._positive, "upper"] = table["upper"].clip(upper=1)
        return table

    def _require_fit(self) -> Fit:
        if not self.converged:
            raise InputError(_remarks.failure(self._fit), code="not_converged")
        return self._fit

    def by_year(self, *, level: float = LEVEL) -> pd.DataFrame:
        """fbar, zbar, ssb, recruitment, biomass and catch by year, each with its limits.

        Sizes are in the unit of the catch's numbers, times that of the weights. Without a catch
        they are relative to their mean. `predicted` marks years whose mortality is a prediction.
        """
        return _tables.by_year(self._limits, tail_area(level))

    def by_age(self, *, level: float = LEVEL) -> pd.DataFrame:
        """numbers, f, z and selection (F over its mean) by year and age, each with its limits."""
        return _tables.by_age(self._limits, tail_area(level))

    def by_fleet(self, *, level: float = LEVEL) -> pd.DataFrame:
        """fbar and catch by fleet and year, from each fleet's share of the catch at age."""
        self._require_catch()
        return _tables.by_fleet(self._limits, tail_area(level))

    def _require_catch(self, lacking: str = "fleets") -> None:
        if not self._problem.has_catch:
            raise InputError(f"This stock has no catch, and so no {lacking}.", code="needs_catch")

    def catchability(self, *, level: float = LEVEL) -> pd.DataFrame:
        """Each survey's index per fish in the stock, by age, with its limits."""
        return _tables.catchability(self._limits, tail_area(level))

    @property
    def numbers(self) -> pd.DataFrame:
        """Numbers at the start of the year, by year and age; without a catch, per mean recruit."""
        numbers = self._limits.now.numbers
        return self.stock._grid.frame(numbers / (self._problem.has_catch or numbers[:, 0].mean()))

    @property
    def fishing_mortality(self) -> pd.DataFrame:
        """F by year and age. Without a catch it is Z less M, from the first age of `fbar` on."""
        return self.stock._grid.frame(self._limits.now.fishing_mortality)

    @property
    def total_mortality(self) -> pd.DataFrame:
        """Z by year and age."""
        return self.stock._grid.frame(self._limits.now.total_mortality)

    def fishing_mortality_of(self, fleet: str) -> pd.DataFrame:
        """One fleet's F by year and age."""
        self._require_catch()
        fleets = tuple(self.stock.fleets)
        return (
            self.fishing_mortality
            * self.stock._fleet_shares[fleets.index(one_of(fleet, "fleet", fleets))]
        )

    @cached_property
    def _residuals(self) -> pd.DataFrame:
        return residual_table(self._fit)

    def residuals(self) -> pd.DataFrame:
        """Each observation's fleet, year, age, observed and fitted value, and residual.

        The residual is one step ahead: the error of a prediction from the earlier data alone, on
        the log scale and standardised. The first ones are NaN, as nothing predicts them.
        """
        return self._residuals.copy()

    @property
    def fittedvalues(self) -> pd.Series:
        """The fitted logs of the observations, by fleet, year and age."""
        index = pd.MultiIndex.from_frame(_tables.labels(self._problem))
        return pd.Series(_tables.fitted_logs(self._fit), index, name="fitted")

    @property
    def resid(self) -> pd.Series:
        """Log observed less log fitted. Judge the fit by `residuals()`, as these are correlated."""
        return (self._problem.observed.seen - self.fittedvalues).rename("resid")
