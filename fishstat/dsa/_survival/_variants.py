"""The baseline as advice needs it, and the same data fitted in other ways."""

from dataclasses import replace

from fishstat.base._errors import InputError, code_of, collect_warnings, warn
from fishstat.dsa._fit._estimate import PROBLEMS, Estimate, estimate
from fishstat.dsa._inputs._cells import Fit, Status
from fishstat.dsa._inputs._source import Source
from fishstat.dsa._survival._model import DirectSurvival
from fishstat.dsa._survival._results import DirectSurvivalResults


def fit_for_advice(
    source: Source, sampling: str, alpha: float | None, cov_type: str
) -> DirectSurvivalResults:
    """The baseline; with constant mortality, and a warning, if the data cannot give a shape."""
    model = DirectSurvival._of(source, sampling)
    problem = None if alpha is not None else PROBLEMS.get(estimate(model._sample).status)
    baseline = model.fit(alpha=1 if problem else alpha, cov_type=cov_type)
    if failure := PROBLEMS.get(baseline._fitted.estimate.status):
        raise InputError(str(failure.message), code=failure.code)
    if problem:
        baseline._warn(
            f"{problem.cause}. So alpha is held at 1 (constant mortality) throughout, and the "
            "limits do not cover that choice. Try another interval or spawning.",
            code="alpha_held",
        )
    for caveat in [note for note in baseline.notes if code_of(note) == "narrow_errors"]:
        baseline.notes.remove(caveat)
        warn(caveat)  # advice rests on these limits
    return baseline


def under_other_law(baseline: DirectSurvivalResults, cov_type: str) -> DirectSurvivalResults | None:
    """The same sample under the other sampling law, without its warnings."""
    fitted = baseline._fitted
    sample, held = fitted.sample, fitted.estimate.alpha if baseline.held else None
    if (sample.cells.upper == 0).any():
        return None  # age 0 has no density of deaths
    other = replace(sample, fit_cells=replace(sample.cells, deaths=not sample.cells.deaths))
    model = object.__new__(DirectSurvival)._attach(other, None)
    with collect_warnings():
        return model.fit(alpha=held, cov_type=cov_type)


def with_cohorts_apart(pooled: DirectSurvivalResults, source: Source) -> DirectSurvivalResults:
    """The cohorts of `source` under the `pooled` parameters, as the paper compares them."""
    model, fitted = DirectSurvival._of(source, pooled.sampling), pooled._fitted
    sample, alpha = model._sample, fitted.estimate.alpha
    level = float(sample.cells.level(fitted.estimate.coefficient, alpha))
    fit = Fit(level, alpha, Status.INTERIOR, 0, *sample.cells.kernel().evaluate(level, alpha))
    with collect_warnings():
        return DirectSurvivalResults(
            model, Estimate(sample, "mle", True, fit), fitted.errors.schemes
        )
