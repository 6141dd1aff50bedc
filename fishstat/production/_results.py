"""What can be done with a production fit."""

from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._checks import one_of
from fishstat.base._errors import InputError, warn
from fishstat.base._intervals import ALPHA, LEVEL, tail_area
from fishstat.base._resampling import Bootstrap
from fishstat.base._wording import option
from fishstat.production import _bootstrap, _projection
from fishstat.production._fitted import FittedProduction
from fishstat.production._problem import ROW


class ProductionResults(FittedProduction):
    """A `ProductionModel` fitted with observation error or process error.

    `params` holds those estimated of r, K, p and depletion, then each index's q and sigma.
    Where the data give no fit, `converged` is False, the estimates are NaN and `warnings` says
    why. Where they leave K or r without a limit, `identified` is False.
    """

    def _draws(self, nrep: int, seed: int | None, n_jobs: int | None) -> _bootstrap.Draws:
        draws = _bootstrap.draw(self._sound, nrep, seed, n_jobs, None)
        _bootstrap.as_bootstrap(self._estimate, draws)  # warns of failed replicates
        if not draws.usable.any():
            raise InputError(
                "No bootstrap replicate converged. See the warnings of the fit.",
                code="bootstrap_failed",
            )
        if self._verdict.undetermined:
            warn(self._verdict.undetermined)
        return draws

    def bootstrap(
        self,
        nrep: int = 1000,
        seed: int | None = None,
        n_jobs: int | None = None,
        *,
        progress: bool | None = None,
    ) -> Bootstrap:
        """Refit `nrep` times to resampled residuals, for the parameters and reference points.

        Each index keeps its own residuals, and priors are drawn again. One `seed` gives the same
        draws for any `n_jobs`. A long run shows `progress`.
        """
        draws = _bootstrap.draw(self._sound, nrep, seed, n_jobs, progress)
        return _bootstrap.as_bootstrap(self._estimate, draws)

    def trajectory(
        self,
        alpha: float = ALPHA,
        method: str = "delta",
        *,
        level: float = LEVEL,
        nrep: int = 1000,
        seed: int | None = 0,
        n_jobs: int | None = None,
    ) -> pd.DataFrame:
        """Catch, biomass, F, B / B_MSY and F / F_MSY by year, with limits at `level`.

        Biomass and b_bmsy are at the start of the year, so a last row holds the final biomass.
        method: "delta", or "bootstrap" for percentiles, with `nrep`, `seed` and `n_jobs`.
        """
        alpha = tail_area(level, alpha)
        table = self._trajectory(alpha)
        if one_of(method, "method", ("delta", "bootstrap")) == "delta":
            return table
        draws = self._draws(nrep, seed, n_jobs)
        for name, values in {
            "biomass": draws.b_bmsy * draws.quantities[:, [ROW["bmsy"]]],
            "fishing_mortality": draws.f_fmsy * draws.quantities[:, [ROW["fmsy"]]],
            "b_bmsy": draws.b_bmsy,
            "f_fmsy": draws.f_fmsy,
        }.items():
            limits = np.quantile(values[draws.usable], [alpha / 2, 1 - alpha / 2], axis=0)
            table.loc[table.index[: values.shape[1]], [f"{name}_lower", f"{name}_upper"]] = limits.T
        return table

    def project(
        self,
        catch: Any = None,
        *,
        fishing_mortality: Any = None,
        f_fmsy: Any = None,
        years: int | None = None,
        process_sd: float | None = None,
        level: float = LEVEL,
        alpha: float = ALPHA,
        nrep: int = 1000,
        seed: int | None = 0,
        n_jobs: int | None = None,
    ) -> pd.DataFrame:
        """Carry `nrep` bootstrap replicates forward, for medians, limits and risks by year.

        catch, fishing_mortality, f_fmsy: give one, as a number or a value a year. `f_fmsy` is a
            multiple of the estimated F_MSY, which each replicate then compares with its own.
        years: how many to project; 10 for a single number.
        process_sd: the standard deviation of a yearly shock to log biomass. The default is sigma
            for a process-error fit, else 0.
        level, seed, n_jobs: as in `trajectory`.

        Biomass is at the start of the year, and a last row holds the biomass after the last catch.
        p_overfished is the probability of B < B_MSY and p_overfishing that of F > F_MSY. Of the
        Kobe colours, p_green is that of neither, p_yellow of the first only, p_orange of the second
        only and p_red of both. p_shortfall is that of a catch so far that could not be supplied.
        """
        alpha = tail_area(level, alpha)
        given = {"catch": catch, "fishing_mortality": fishing_mortality, "f_fmsy": f_fmsy}
        kind, plan = _projection.as_plan(given, years, self._problem.last_year + 1)
        usual = float(self._sound.sigma[0]) if self._problem.process else 0.0
        noise = _projection.as_process_sd(process_sd, usual)
        draws = self._draws(nrep, seed, n_jobs)
        drawn = {name: draws.quantities[draws.usable, row] for name, row in ROW.items()}
        names = "r", "K", "p", "final_depletion", "bmsy", "fmsy"
        stocks = _projection.Stocks(
            **{name: drawn[name] for name in names}, exact=self._problem.exact, process_sd=noise
        )
        rng = np.random.default_rng(None if seed is None else [int(seed), 1])
        return _projection.project(self, stocks, kind, plan, rng, alpha)

    def advice(self, *args: Any, **options: Any) -> Any:
        """Not offered: limits that allow for one kind of error would understate the risks."""
        raise InputError(
            f"Catch advice needs honest limits. Fit with {option('error', 'both')}.",
            code="not_applicable",
        )

    catch_options = advice
