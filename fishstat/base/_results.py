"""The base of every model's results."""

from collections.abc import Callable, Collection, Iterable
from functools import cached_property
from typing import Any, overload

import numpy as np
import pandas as pd
from scipy import special
from statsmodels.base.model import GenericLikelihoodModelResults, LikelihoodModelResults
from statsmodels.iolib.summary import Summary
from statsmodels.iolib.table import SimpleTable

from fishstat.base import _text
from fishstat.base._checks import Floats
from fishstat.base._errors import InputError, Message, code_of, warn
from fishstat.base._intervals import ALPHA, LEVEL, interval_table, jacobian, propagate, tail_area
from fishstat.base._model import Model
from fishstat.base._storage import PathLike, dump_json, record


def _not_offered(name: str, instead: str) -> property:
    def refuse(self: Any) -> Any:
        raise AttributeError(f"{name} would mislead for this model. Use {instead}.")

    return property(refuse)


class Results(GenericLikelihoodModelResults):
    """Estimates by name, with their covariance, notes and warnings.

    pandas objects are built on first use, because they cost more than a small fit. Parameters in
    `held` were not estimated and have variance 0. Those in `positive` get intervals on the log
    scale. `notes` say what was assumed or left out; `warnings` are issued and kept for the summary.
    Where `cov` or `llf` is dear, pass None and define `_cov` and `identified`, or `_llf`.
    """

    _title = "Maximum likelihood fit"
    _kind = "fit"

    def __init__(
        self,
        model: Model,
        params: Floats,
        cov: Floats | None,
        *,
        llf: float | None,
        nobs: float,
        converged: bool,
        cov_type: str,
        df_inference: float = np.inf,
        held: Collection[str] = (),
        positive: Collection[str] = (),
        notes: Iterable[Message] = (),
        warnings: Iterable[Message] = (),
    ) -> None:
        # The inherited constructor counts rows as observations and copies an optimiser's fields.
        self.model = model
        self.endog, self.exog = model.endog, None
        self._data_attr = ["endog"]
        self._data_in_cache: list[str] = []
        self._cache: dict[str, Any] = {}
        self._names = list(model.exog_names)
        self._values = params
        if cov is not None:
            self._cov, self.identified = cov, bool(np.isfinite(cov).all())
        if llf is not None:
            self._llf = float(llf)
        self._positive = np.array([name in positive for name in self._names])
        self.held = tuple(held)
        self.nobs = nobs
        self.k_constant, self.scale = 0, 1.0
        self.df_model = len(self._names) - len(self.held)
        self.df_resid = nobs - self.df_model
        self.df_resid_inference = df_inference
        self.use_t = bool(df_inference < np.inf)
        self.cov_type = cov_type
        self.converged = bool(converged)
        self.mle_retvals: dict[str, Any] = {"converged": self.converged}
        self.notes = list(notes)
        self.warnings: list[Message] = []
        for message in warnings:
            self._warn(message)

    @overload
    def _warn(self, message: Message) -> None: ...
    @overload
    def _warn(self, message: str, *, code: str) -> None: ...
    def _warn(self, message: str, *, code: str | None = None) -> None:
        message = Message(message, code=code or code_of(message))
        if message not in self.warnings:
            self.warnings.append(message)
            warn(message)

    def _require_data(self) -> None:
        if self.endog is None:
            raise InputError(
                "This needs the data, which remove_data() discarded. Fit again.",
                code="data_removed",
            )

    def __repr__(self) -> str:
        shown = ", ".join(f"{n}={v:.4g}" for n, v in zip(self._names, self._values, strict=True))
        return f"<{type(self).__name__}: {shown}; see summary()>"

    @cached_property
    def params(self) -> pd.Series:
        """The estimates."""
        return pd.Series(self._values, self._names)

    @cached_property
    def bse(self) -> pd.Series:
        """Standard errors of the kind that `cov_type` names."""
        return pd.Series(np.sqrt(np.maximum(np.diag(self._cov), 0)), self._names)

    @property
    def tvalues(self) -> pd.Series:
        """Estimates over their standard errors; NaN for held parameters."""
        return self.params / self.bse.where(self.bse > 0)

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided p-values against 0."""
        return 2 * special.stdtr(min(self.df_resid_inference, 1e9), -self.tvalues.abs())

    @property
    def llf(self) -> float:
        """The log-likelihood at the estimates."""
        return self._llf

    @property
    def df_modelwc(self) -> int:
        """The number of estimated parameters."""
        return self.df_model

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return -2 * self.llf + 2 * self.df_modelwc

    @property
    def bic(self) -> float:
        """The Bayesian information criterion."""
        return self.aic + float(np.log(self.nobs) - 2) * self.df_modelwc

    @property
    def normalized_cov_params(self) -> pd.DataFrame:
        return self.cov_params()

    covjac = _not_offered("covjac", "cov_params()")
    covjhj = _not_offered("covjhj", "cov_params()")
    bsejac = _not_offered("bsejac", "bse")
    bsejhj = _not_offered("bsejhj", "bse")

    def _on_arrays(self) -> LikelihoodModelResults:
        """These results as statsmodels' own contrast tests need them."""
        results = LikelihoodModelResults(self.model, self._values, self._cov, use_t=self.use_t)
        results.df_resid = self.df_resid_inference
        return results

    def cov_params(self, *args: Any, **kwargs: Any) -> Any:
        """The covariance of the estimates, or of contrasts of them as in statsmodels."""
        if args or kwargs:
            return self._on_arrays().cov_params(*args, **kwargs)
        return pd.DataFrame(self._cov, self._names, self._names, copy=True)

    def t_test(self, r_matrix: Any, cov_p: Any = None, use_t: bool | None = None) -> Any:
        """Test a linear hypothesis such as "alpha = 1"."""
        return self._on_arrays().t_test(r_matrix, cov_p=cov_p, use_t=use_t)

    def wald_test(self, r_matrix: Any, *args: Any, scalar: bool = True, **kwargs: Any) -> Any:
        """Test several linear hypotheses at once."""
        return self._on_arrays().wald_test(r_matrix, *args, scalar=scalar, **kwargs)

    def _df_of(self, gradients: Floats) -> Any:
        """Degrees of freedom for the quantities whose gradients are the rows of `gradients`."""
        return self.df_resid_inference

    def params_table(self, alpha: float = ALPHA, *, level: float = LEVEL) -> pd.DataFrame:
        """Each parameter's estimate, se, and lower and upper limits at `level`."""
        alpha = tail_area(level, alpha)
        return interval_table(
            self._values,
            self.bse.to_numpy(),
            df=self._df_of(np.eye(len(self._names))),
            positive=self._positive,
            alpha=alpha,
            index=pd.Index(self._names, name="parameter"),
        )

    def conf_int(self, alpha: float = ALPHA, *, level: float = LEVEL) -> pd.DataFrame:
        """Lower (column 0) and upper (column 1) limits; positive parameters stay positive."""
        alpha = tail_area(level, alpha)
        limits = self.params_table(alpha)[["lower", "upper"]]
        return pd.DataFrame(limits.to_numpy(), self._names)

    def _derived(
        self,
        function: Callable[[Floats], Any],
        *,
        index: Any = None,
        positive: Any = True,
        alpha: float = 0.05,
    ) -> pd.DataFrame:
        """Delta-method table for a vector `function` of the parameter array."""
        se = np.nan_to_num(self.bse.to_numpy(), nan=1.0, posinf=1.0)
        size = np.where(self._positive, self._values, np.maximum(np.abs(self._values), se))
        gradients = jacobian(function, self._values, np.where(se > 0, 1e-5 * size, 0))
        return interval_table(
            np.ravel(function(self._values)),
            propagate(gradients, self._cov),
            df=self._df_of(gradients),
            positive=positive,
            alpha=alpha,
            index=index,
        )

    def bootstrap(self, *args: Any, **kwargs: Any) -> Any:
        """Not offered unless a model writes its own: the inherited one ignores weights."""
        raise NotImplementedError(f"{type(self.model).__name__} has no bootstrap. Use conf_int().")

    def predict(self, *args: Any, **kwargs: Any) -> Any:
        """Not offered unless a model writes its own."""
        raise NotImplementedError(f"{type(self.model).__name__} makes no predictions.")

    def get_prediction(self, *args: Any, **kwargs: Any) -> Any:
        """Not offered unless a model writes its own."""
        raise NotImplementedError("Use predict(), or the tables of derived quantities.")

    def _facts(self) -> dict[str, Any]:
        """Rows at the head of the summary. Subclasses add theirs."""
        return {
            "Observations": float(self.nobs),
            "Converged": "yes" if self.converged else "NO",
            "Identified": "yes" if self.identified else "NO",
            "Standard errors": self.cov_type,
            "Log-likelihood": f"{self.llf:.8g}",
            "AIC": f"{self.aic:.8g}" if np.isfinite(self.aic) else "not defined",
        }

    def _tables(self, alpha: float) -> dict[str, pd.DataFrame]:
        """Titled tables of the summary. Subclasses add theirs."""
        estimates = self.params_table(alpha)
        estimates.loc[list(self.held), ["se", "lower", "upper"]] = np.nan
        labels = {name: f"{name} (held)" for name in self.held}
        return {
            f"Parameters, with {_text.percent(1 - alpha)} limits": estimates.rename(index=labels)
        }

    def summary(self, alpha: float = ALPHA, *, level: float = LEVEL) -> Summary:
        """Convergence, the kind of standard error, the estimates, and what was assumed."""
        alpha = tail_area(level, alpha)
        summary = Summary()
        facts = [[f"{name}:", _text.number(value, 6)] for name, value in self._facts().items()]
        summary.tables.append(SimpleTable(facts, title=self._title, data_aligns="l"))
        for title, frame in self._tables(alpha).items():
            cells = [[_text.number(value) for value in row] for row in frame.itertuples(False)]
            headers, stubs = list(map(str, frame.columns)), list(map(str, frame.index))
            if cells:
                summary.tables.append(SimpleTable(cells, headers, stubs, title, colsep="   "))
        lines = [_text.paragraph(message, "Warning: ") for message in self.warnings]
        lines += [_text.paragraph(note, "Note: ") for note in self.notes]
        if lines:
            summary.add_extra_txt(lines)
        return summary

    def _row(self) -> dict[str, float]:
        """The headline numbers, as `fit_many` tabulates them. Subclasses add theirs."""
        row: dict[str, float] = {}
        for name, value, variance in zip(
            self._names, self._values, self._cov.diagonal(), strict=True
        ):
            row |= {name: float(value), f"{name}_se": float(np.sqrt(abs(variance)))}
        return row

    def _content(self) -> dict[str, Any]:
        """What `to_dict` stores. Subclasses add theirs; a released key is never removed."""
        return {
            "params": self.params,
            "bse": self.bse,
            "params_table": self.params_table(),
            "cov_params": self._cov,
            "cov_type": self.cov_type,
            "df_inference": self.df_resid_inference,
            "held": self.held,
            "llf": self.llf,
            "aic": self.aic,
            "nobs": self.nobs,
            "converged": self.converged,
            "identified": self.identified,
            "notes": self.notes,
            "warnings": self.warnings,
        }

    def to_dict(self) -> dict[str, Any]:
        """The results as plain data, with a `format_version`."""
        return record(self._kind, self._content())

    def to_json(self, path: PathLike | None = None) -> str:
        """The results as JSON text, also written to `path` if one is given."""
        return dump_json(self.to_dict(), path)
