"""What a reader must be told about a stock fit, without fitting it again."""

from collections.abc import Iterator

import numpy as np

from fishstat.base._checks import Floats
from fishstat.base._errors import Message
from fishstat.base._wording import counted, listed, option
from fishstat.stock._estimate import Fit
from fishstat.stock._limits import CLEARLY_SHARED, TREND_YEARS, Limits
from fishstat.stock._problem import FIRST_AGE

_WIDEST = 10  # the upper 95% limit over the lower
_LIGHT_FISHING = 0.3
_LARGE_SHOCK, _ODD_SHOCK = 0.35, 4  # on the log scale, and against the other years'
_RECENT_YEARS, _LARGE_MISFIT = 3, 0.5
_HIGHEST_F = 3
_FAR_OUT = 6  # standard deviations
_FAR_ABOVE = 15  # times the value that the other data predict
_CLEAR_TREND = 2


def failure(fit: Fit) -> Message:
    return Message(
        f"The stock model did not converge: {fit.status.words}. It gives no estimates. Look for "
        "errors in the data, for a survey too short to show cohorts dying, or for a catch too "
        "small to leave a trace in the surveys.",
        code="not_converged",
    )


def deletion_errors(fit: Fit) -> tuple[Floats, Floats]:
    """Each log observation less its prediction from all the others; plain, and standardised."""
    precision = fit.problem.of_observations(np.asarray(fit.kernel.precision))
    left = np.maximum(1 - fit.problem.of_observations(fit.row_variances) * precision, 0.05)
    errors = -fit.problem.of_observations(fit.residuals) / left
    return errors, errors * np.sqrt(precision * left)


def name_cell(fit: Fit, row: int) -> str:
    problem, observed = fit.problem, fit.problem.observed
    series = problem.stock._series[observed.series[row]]
    age = f", age {problem.ages[observed.cells[row, FIRST_AGE]]}" * series.by_age
    return f"{series.source}, year {problem.years[observed.year[row]]}{age}"


def _fished_share(limits: Limits) -> float:
    observed = limits.fit.problem.observed
    years = np.unique(observed.year[~observed.is_catch])
    return float(limits.now.value("fbar")[years].sum() / limits.now.value("zbar")[years].sum())


def _on_shocks(fit: Fit) -> Iterator[Message]:
    """A change in all the surveys at once fits as fish that appear, and leaves no residual."""
    problem = fit.problem
    shocks = fit.states[:-1, problem.ages.size + problem.rates]
    at = int(abs(shocks).argmax())
    others = np.sqrt(np.mean(np.delete(shocks, at) ** 2))
    if abs(shocks[at]) > max(_LARGE_SHOCK, _ODD_SHOCK * others):
        yield Message(
            f"From {problem.years[at]} to {problem.years[at + 1]} the fit needs "
            f"{np.exp(shocks[at]):.2g} times the survivors that F and M leave, at all ages. Unless "
            "fish moved or died en masse, a survey or the reporting of catches changed, and the "
            "sizes on one side of that year are wrong. Split such a survey in two.",
            code="sudden_shift",
        )


def _on_recent_catch(fit: Fit) -> Iterator[Message]:
    """Where surveys and catches conflict, the fit can give up the catches."""
    problem, observed = fit.problem, fit.problem.observed
    rows = (observed.series == 0) & (observed.year > problem.last_rate - _RECENT_YEARS)
    weight = problem.table("catch_weight", 1)[observed.year[rows], observed.cells[rows, FIRST_AGE]]
    seen, misses = (
        weight * np.exp(observed.seen[rows]),
        problem.of_observations(fit.residuals)[rows],
    )
    if seen.any() and abs(np.log(ratio := seen @ np.exp(misses) / seen.sum())) > _LARGE_MISFIT:
        yield Message(
            f"The fit has {ratio:.2g} times the reported catch in the last {_RECENT_YEARS} years, "
            "as surveys and catches conflict. Its F, and any forecast or advised catch, are on "
            "that scale and not on the reported one.",
            code="catch_misfit",
        )


def doubts(limits: Limits) -> Iterator[Message]:
    fit, problem = limits.fit, limits.fit.problem
    name, symbol = ("fbar", "F") if problem.has_catch else ("zbar", "Z")
    rates = limits.by_year((name,), 0.05)[: problem.last_rate + 1, 0]
    rate, lower, upper = rates[-1]
    if not upper < _WIDEST * lower:
        yield Message(
            f"The data hardly determine {symbol} in {problem.years[problem.last_rate]}: its 95% "
            f"limits run from {lower:.2g} to {upper:.2g}. Stock size is as unsure, so base no "
            "advice on either. A longer or more precise survey would help.",
            code="state_undetermined",
        )
    elif problem.has_catch and (share := _fished_share(limits)) < _LIGHT_FISHING:
        yield Message(
            f"Fishing causes only {share:.0%} of the deaths in the surveyed years, so the catch "
            "leaves little trace. Stock size and F then rest on M, and may lie beyond their "
            "limits.",
            code="lightly_fished",
        )
    if problem.has_catch and (high := rates[:, 0] > _HIGHEST_F).any():
        yield Message(
            f"Mean F reaches {rates[:, 0].max():.2g}, so nearly every fish would have been caught "
            f"in {listed(problem.years[: high.size][high], 5)}. Check those years of "
            f"{problem.stock._series[0].source}.",
            code="implausible_f",
        )
    natural = problem.table("natural_mortality")[problem.last_rate] @ limits.now.mean
    if not problem.has_catch and rate < natural:
        yield Message(
            f"Z in {problem.years[problem.last_rate]} is {rate:.2g}, below M = {natural:.2g}, so F "
            f"is negative. Catchability may still rise with age: start {option('fbar')} later.",
            code="z_below_m",
        )
    if problem.has_catch:
        yield from _on_shocks(fit)
        yield from _on_recent_catch(fit)
    errors, scores = deletion_errors(fit)
    scores = np.where(errors > np.log(_FAR_ABOVE), scores, 0)
    if scores.max() > _FAR_OUT and problem.options.student_df is None:
        row = int(scores.argmax())
        yield Message(
            f"{name_cell(fit, row)}: {np.exp(problem.observed.seen[row]):.4g} is "
            f"{np.exp(errors[row]):,.0f} times what the other data give. Correct it, or write NA.",
            code="absurd_value",
        )


def _on_data(fit: Fit) -> Iterator[Message]:
    problem, stock = fit.problem, fit.problem.stock
    if zeros := sum(series.zeros for series in stock._series):
        text = f"Left out {counted(zeros, 'zero')} among the observations, as zeros have no log."
        yield Message(text, code="zeros_left_out")
    if problem.has_catch and (unfished := problem.ages[problem.rate_at < 0]).size:
        yield Message(
            f"F is 0 at age {listed(unfished)}, where nothing is caught.", code="unfished_ages"
        )
    if problem.has_catch and (later := problem.years[problem.last_rate + 1 :]).size:
        text = f"There is no catch for {listed(later)}, so F and catch there are predictions."
        yield Message(text, code="f_predicted")
    if lacking := [name for name in ("stock_weight", "maturity") if name not in stock._tables]:
        text = f"SSB needs {' and '.join(map(option, lacking))}."
        yield Message(text, code=f"needs_{lacking[0]}")
    if problem.has_catch:
        text = "The limits take M, the weights and maturity as exact, and the catch as complete."
        yield Message(text, code="inputs_taken_as_exact")
        return
    first = problem.options.fbar[0]
    yield Message(
        f"Without a catch, Z rests on the surveys catching all ages from {first} on equally well, "
        f"and sizes are relative to their mean. Z in {problem.years[-1]} is a prediction.",
        code="surveys_only",
    )
    if not lacking and not problem.plus_group:
        text = (
            f"SSB and biomass leave out fish older than {problem.ages[-1]}, which no survey sees."
        )
        yield Message(text, code="old_ages_unseen")
    if not lacking and "natural_mortality" not in stock._tables and first > problem.ages[0]:
        text = (
            f"For SSB, fish below age {first} are taken to die at {problem.known[0, 0]:.2g} a year."
        )
        yield Message(text, code="young_mortality_assumed")


def notes(limits: Limits) -> Iterator[Message]:
    fit, problem = limits.fit, limits.fit.problem
    yield from _on_data(fit)
    if not fit.converged:
        return
    pairs = zip(problem.stock._series, limits.errors.correlations, strict=True)
    if shared := [series.name for series, correlation in pairs if correlation > CLEARLY_SHARED]:
        yield Message(
            f"All ages tend to be high or low together in {listed(shared)}. The limits are widened "
            "for that; year_effects=True fits it instead.",
            code="shared_errors",
        )
    if abs(score := limits.trend[1]) > _CLEAR_TREND:
        yield Message(
            f"{'F' if problem.has_catch else 'Z'} has been {'rising' if score > 0 else 'falling'} "
            f"over the last {TREND_YEARS} years. The estimates lag behind such a trend, so the "
            "last years' limits are moved in its direction.",
            code="trend_allowed_for",
        )
    if bounded := fit.at_bounds():
        text = f"{' and '.join(bounded)} ended at a bound, where no standard error can be given."
        yield Message(text, code="at_bound")
