"""Each prior beside its estimate, and what the fit would be without it."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from fishstat.base._intervals import critical_value, limit_columns, propagate
from fishstat.base._laplace import Status
from fishstat.production._estimate import MOST_STEPS
from fishstat.production._state_space._estimate import StateEstimate, climb
from fishstat.production._state_space._priors import LABELS
from fishstat.production._state_space._problem import ROW

_LIFTED = 10  # times a prior's spread, and at least this
_COMPARED = [ROW["msy"], ROW["b_bmsy"]]


def subjects(fit: StateEstimate, names: Iterable[str]) -> Iterator[tuple[str, float, float]]:
    """The estimate and se of what each prior is on, on its scale. Indices' sds are averaged."""
    for name in names:
        if name in ROW:
            row = fit.quantities[ROW[name]]
        else:
            process, fishing, *indices = fit.parameters[-len(fit.sds) :]
            index = np.mean(indices, axis=0)
            sds = {"process_sd": process, "f_sd": fishing, "index_sd": index}
            row = (sds | {"sd_ratio": index - process})[name]
        yield name, row[0], propagate(row[None, 1:], fit.cov)[0]


def _changes(fit: StateEstimate, name: str) -> list[float]:
    """Those of MSY and B / B_MSY when the prior is all but flat, as shares."""
    prior = fit.problem.priors[name]
    lifted = prior._replace(spread=_LIFTED * max(prior.spread / 2, 1))
    problem = replace(fit.problem, priors={**fit.problem.priors, name: lifted})
    found = climb(problem, problem.kernel(), fit.best.state, 1e-6, MOST_STEPS)
    changes = np.expm1(found.logs - fit.best.logs)[_COMPARED]
    return list(changes + (0 if found.status == Status.CONVERGED else np.nan))


def changes_without(fit: StateEstimate) -> pd.DataFrame:
    rows = {LABELS.get(name, name): _changes(fit, name) for name in fit.problem.priors}
    return pd.DataFrame.from_dict(rows, "index", columns=["msy_change", "b_bmsy_change"])


def beside_estimates(fit: StateEstimate, alpha: float) -> pd.DataFrame:
    rows, sides = {}, np.array([0, -1, 1])
    for name, value, se in subjects(fit, fit.problem.priors):
        prior, scale = fit.problem.priors[name], np.array if name == "p" else np.exp
        before = scale(prior.location(name) + sides * critical_value(alpha) * prior.spread)
        after = scale(value + sides * critical_value(alpha, fit.problem.df) * se)
        source = "default" if prior.is_default else "given"
        rows[LABELS.get(name, name)] = [source, *before, *after]
    columns = ["source", *limit_columns("prior", "estimate")]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("quantity")
