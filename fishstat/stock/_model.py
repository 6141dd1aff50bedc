"""`StockModel`: the state-space model of a stock's surveys and catches."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from fishstat.base._checks import Floats
from fishstat.base._errors import InputError, collect_warnings
from fishstat.base._model import Model
from fishstat.data._stock._data import StockData
from fishstat.stock._build import build_problem
from fishstat.stock._estimate import Fit, estimate
from fishstat.stock._last_age import OtherLastAge
from fishstat.stock._options import settle_options
from fishstat.stock._results import StockResults
from fishstat.stock._survey_plus import marked_surveys, settled, true_plus_groups


class StockModel(Model):
    """Numbers and mortality by year and age, from all of a stock's data at once.

    F follows a random walk at each age, recruits an autoregression, and survival has noise.
    Without a catch the model gives Z by year, and sizes relative to their mean. The parameters are
    the standard deviations and correlations of the noises; the rest is integrated out.

    Parameters
    ----------
    stock
        A `StockData`, such as `read_stock` returns.
    fbar
        The first and last age of the mean F and Z. By default they are the ages that make most of
        the catch. Without a catch, the surveys must catch all ages from the first equally well.
    year_effects
        Let each survey be high or low at all ages in a year.
    variance_by_age
        Give each age of each fleet its own standard deviation.
    student_df
        Degrees of freedom, such as 4, for Student-t errors, which give outliers less weight.
    flat_f_from
        The age from which all ages share one F; by default the last but one.
    flat_q_from
        The same for catchability: one age, or a dict by survey.
    alpha
        Without a catch, the Weibull shape of Z over the ages; by default 1, which is flat.
    """

    def __init__(
        self,
        stock: StockData,
        fbar: Any = None,
        *,
        year_effects: bool = False,
        variance_by_age: bool = False,
        student_df: float | None = None,
        flat_f_from: int | None = None,
        flat_q_from: int | Mapping[str, int] | None = None,
        alpha: float | None = None,
    ) -> None:
        self._given = {k: v for k, v in locals().items() if k not in ("self", "stock", "__class__")}
        options = settle_options(stock, self._given)
        self.stock, self.fbar = stock, options.fbar
        self._problem = build_problem(stock, options)
        self._fit: Fit | None = None
        super().__init__(self._problem.observed.seen, list(self._problem.layout.parameters))

    def _estimate(self) -> Fit:
        if self._fit is None:
            self._fit = estimate(self._problem)
        return self._fit

    def _with_plus_groups(self, surveys: list[str]) -> "StockModel":
        return StockModel(settled(self.stock, surveys), **self._given)

    def loglike(self, params: Any) -> float:
        """The Laplace approximation to the log-likelihood of the logs of the observations."""
        values, count = self._as_params(params), len(self._problem.noises)
        if (values[:count] <= 0).any() or (np.abs(values[count:]) >= 1).any():
            return -np.inf
        return self._estimate().with_params(values).log_likelihood()

    def loglikeobs(self, params: Any) -> Floats:
        """Not offered: with the states integrated out, the observations are not independent."""
        raise NotImplementedError("The likelihood has no term for each observation. Use loglike().")

    def fit(self) -> StockResults:
        """Fit the model. A fit that fails has `converged` False, a `status`, and tables of NaN."""
        fit, stock = self._estimate(), self.stock
        if marked_surveys(stock):
            return self._with_plus_groups(true_plus_groups(fit)).fit()
        if stock._plus_stated:
            return StockResults(self, fit)
        other = OtherLastAge(fit)
        if other.is_better:
            with suppress(InputError):
                with collect_warnings():  # they were given for this stock
                    model = StockModel(
                        stock.replace(plus_group=not stock.plus_group), **self._given
                    )
                return StockResults(model, model._estimate(), other.note())
        results = StockResults(self, fit)
        results._last_age = other  # so that the checks do not fit it again
        results._heed(other.finding())
        return results
