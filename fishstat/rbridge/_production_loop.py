"""The production model as the estimator of a management procedure, once a simulated year."""

from typing import Any

import numpy as np

from fishstat.base._checks import checked
from fishstat.base._cubes import Cube
from fishstat.production._estimate import FISHING, START
from fishstat.production._model import ProductionModel
from fishstat.production._state_space._advice import FRACTILE, LIMIT, TRIGGER, as_rule, by_rule
from fishstat.rbridge._priors import as_pairs
from fishstat.rbridge._quants import Quants


def estimate_year(
    catch: Any,
    year: int,
    fractile: float = FRACTILE,
    trigger: float = TRIGGER,
    limit: float = LIMIT,
    priors: Any = None,
    **options: Any,
) -> dict[str, Any]:
    """The stock by year, and in its last year the advice for `year`.

    A fit that sets no limit to MSY counts as failed, and advises the last catch again.
    """
    fit = checked(ProductionModel)(catch, error="both", priors=as_pairs(priors), **options).fit()
    problem = fit._problem
    rule = as_rule(problem.last_year + 1, year, "status_quo", fractile, trigger, limit)
    years = problem.series.years[: problem.last + 1]
    biomass, rate = np.full((2, years.size + 1), np.nan)
    if fit.converged:
        biomass, rate = np.exp(fit._estimate.years[:, START, 0]), fit._estimate.years[:, FISHING, 0]
    advice = np.full(years.size, np.nan)
    advice[-1] = problem.series.catch[problem.last]
    if fit.identified:
        advice[-1] = by_rule(fit._estimate, rule).catch
    series = {
        "biomass": biomass[:-1],
        "harvest": rate[:-1],
        "b_bmsy": biomass[1:] / fit.bmsy,
        "f_fmsy": rate[:-1] / fit.fmsy,
        "msy": np.full(years.size, fit.msy),
        "advice": advice,
    }
    cubes = {name: Cube(values[None, :, None], years, ["all"]) for name, values in series.items()}
    return {"quants": Quants(cubes), "converged": float(fit.identified)}
