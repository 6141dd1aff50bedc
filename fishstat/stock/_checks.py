"""The checks on a stock fit that need it fitted again, each with its verdict."""

import numpy as np
import pandas as pd
from scipy import special

from fishstat.base._errors import InputError, Message
from fishstat.base._laplace import fit_laplace
from fishstat.base._peels import mase
from fishstat.base._verdicts import Check, Finding, not_tested
from fishstat.stock import _refits
from fishstat.stock._estimate import (
    OTHER_STARTS,
    REFIT_TOLERANCE,
    Fit,
    first_state,
)
from fishstat.stock._limits import Limits
from fishstat.stock._quantities import SYMBOLS, headline_names, largest_change, latest

USUAL_REPLICATES = 30
# The most `Layout.work` for which refits, and simulations, are made without being asked for.
MOST_FOR_REFITS, MOST_FOR_SIMULATIONS = 1e9, 5e7
_LARGE_RHO = (-0.15, 0.2)  # Hurtado-Ferro et al. (2015)
_FAR_WORSE = 5.0  # in log-likelihood
NOTABLE = 0.5  # times the usual bounds
_FAR_FROM_CHANCE = 1.5  # times the half-width of its range
_SAME = 0.05
_LARGE_BIAS = 0.1


def convergence(fit: Fit) -> Check:
    detail = f"{fit.status.words} in {fit.rounds} rounds"
    return Check("convergence", "pass" if fit.converged else "fail", float(fit.rounds), detail)


def other_starts(fit: Fit) -> Finding:
    problem = fit.problem
    fits = [
        fit_laplace(problem, first_state(problem, *start), REFIT_TOLERANCE)
        for start in OTHER_STARTS
    ]
    fits = [other for other in fits if other.converged]
    if not fits:
        return Finding(Check("other starts", "warn", np.nan, "no fit from another start converged"))
    changes = [largest_change(other, fit) for other in fits]
    change = max(changes)
    detail = f"{len(fits)} other starts move the latest estimates by at most {change:.1%}"
    gain = fits[int(np.argmax(changes))].log_likelihood() - fit.log_likelihood()
    if change < _SAME or gain < -_FAR_WORSE:
        worse = ", but fit far worse" * (change >= _SAME)
        return Finding(Check("other starts", "note" if worse else "pass", change, detail + worse))
    text = (
        f"From another start the stock model finds a second answer that fits about as well or "
        f"better, and differs by {change:.0%}. The limits do not cover that."
    )
    return Finding(
        Check("other starts", "fail", change, detail), Message(text, code="several_optima")
    )


def _judged(rho: pd.Series) -> str:
    """SSB if there is one, and otherwise the mortality."""
    return str(rho.index[int(np.isnan(rho.iloc[0]))])


def is_beyond(rho: pd.Series, times: float = 1) -> bool:
    """Whether rho is beyond `times` the bounds of the usual rule."""
    value = rho[_judged(rho)]
    return bool(value < times * _LARGE_RHO[0] or value > times * _LARGE_RHO[1])


def retrospective(runs: _refits.StockRetrospective) -> Finding:
    """The larger a pattern is, the less it must exceed chance by to be strong."""
    rho, name = runs.mohns_rho, _judged(runs.mohns_rho)
    if np.isnan(rho[name]):
        return not_tested("retrospective", "no shorter fit converged")
    parts, excess = [], {}
    for quantity, value in rho.dropna().iloc[:-1].items():
        lower, upper = (np.nan,) * 2 if runs.expected is None else runs.expected.loc[quantity]
        excess[quantity] = abs(value - (lower + upper) / 2) / ((upper - lower) / 2)
        chance = "" if np.isnan(lower) else f" (chance gives {lower:+z.2f} to {upper:+z.2f})"
        parts.append(f"{value:+z.2f} for {SYMBOLS[quantity]}{chance}")
    detail = f"Mohn's rho over {len(runs.table) - 1} peels is {' and '.join(parts)}"
    strong = is_beyond(rho, 2) or (is_beyond(rho) and not excess[name] <= 1)
    if not (strong or (is_beyond(rho, NOTABLE) and excess[name] > _FAR_FROM_CHANCE)):
        odd = is_beyond(rho) or any(times > 1 for times in excess.values())
        return Finding(Check("retrospective", "warn" if odd else "pass", rho[name], detail))
    text = (
        f"Strong retrospective pattern: {detail}. Earlier fits put {SYMBOLS[name]} too "
        f"{'high' if rho[name] > 0 else 'low'}, so this one probably does too, beyond what its "
        "limits show. Look for missing catch, or a change in M or in a survey."
    )
    return Finding(
        Check("retrospective", "fail", rho[name], detail),
        Message(text, code="retrospective_pattern"),
    )


def hindcast(fit: Fit) -> Finding:
    try:
        found = _refits.hindcast(fit, 3)
    except InputError:
        return not_tested("hindcast", "too few survey years")
    pooled = mase(found.table.assign(all=0).set_index("all", append=True), "all")
    if pooled.empty:
        return not_tested("hindcast", "the hidden surveys could not be predicted")
    skill = float(pooled.iloc[0])
    detail = f"three hidden survey years are predicted with {skill:.2f} times the naive error"
    return Finding(Check("hindcast", "pass" if skill < 1 else "warn", skill, detail))


def leave_out(limits: Limits, n_jobs: int | None) -> Finding:
    problem, table = limits.fit.problem, _refits.leave_out(limits.fit, n_jobs)
    names = list(headline_names(problem))
    changes = (
        table[[f"{name}_change" for name in names[:2]]].set_axis(names[:2], axis=1).stack().dropna()
    )
    if changes.empty:
        return not_tested("leave out", "the fit needs every survey")
    _, lower, upper = latest(limits.by_year(tuple(names), 0.05), problem).T
    beyond = ((table[names] < lower) | (table[names] > upper))[names[:2]].any(axis=None)
    survey, name = np.log1p(changes).abs().idxmax()
    detail = (
        f"the largest change is {changes[survey, name]:+.0%} in {SYMBOLS[name]}, without {survey}"
    )
    detail += "; a refit leaves the 95% limits" * bool(beyond)
    return Finding(Check("leave out", "warn" if beyond else "pass", changes[survey, name], detail))


def self_test(table: pd.DataFrame) -> Finding:
    judged, count = table.iloc[:2].dropna(subset="bias"), int(table["fitted"].iloc[0])
    if count < 2:
        return Finding(Check("self-test", "fail", np.nan, "fits to simulated data fail"))
    biased = judged["bias"].abs() > np.maximum(_LARGE_BIAS, 3 * judged["sd"] / np.sqrt(count))
    narrow = special.bdtr(np.rint(judged["coverage"] * count).astype(int), count, 0.95) < 0.005
    parts = (
        f"{SYMBOLS[name]} is off by {row['bias']:+z.0%} and inside its limits in "
        f"{row['coverage']:.0%}"
        for name, row in judged.iterrows()
    )
    detail = f"in {count} simulated stocks, {'; '.join(parts)}"
    worst = judged["bias"].iloc[judged["bias"].abs().argmax()]
    return Finding(Check("self-test", "warn" if (biased | narrow).any() else "pass", worst, detail))
