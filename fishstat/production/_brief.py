"""Production fits as text: on one screen, or in full."""

import pandas as pd

from fishstat.base._brief import MOST_LINES, WARNINGS, fitted_into, merged
from fishstat.base._text import Section, figures, paragraph, parts_of, table
from fishstat.base._weights import by_weight
from fishstat.base._wording import counted, listed
from fishstat.production._comparison import Comparison, Shown
from fishstat.production._fit import ProductionFit
from fishstat.production._state_space._results import StateSpaceProductionResults

PROJECTED = ["catch", "b_bmsy", "f_fmsy", "p_overfished", "p_overfishing", "p_shortfall"]
_POINTS = ["msy", "bmsy", "fmsy", "b_bmsy", "f_fmsy"]
_YEARS_AHEAD = [0, 1, 4, 9]
_PRIOR_MATTERS = 0.1  # a change in MSY or B / B_MSY
_MOST_CHECKS = 5
_NOTED = ("unused_columns", "effort_unused", "depletion_assumed")  # shown beside the warnings


def on_priors(fit: StateSpaceProductionResults) -> str:
    effects = fit.prior_effects()
    change = effects[["msy_change", "b_bmsy_change"]].abs().max(axis=1)
    text = f"There are priors on {listed(effects.index)}. "
    if (weighty := effects.index[~(change < _PRIOR_MATTERS)]).empty:
        return f"{text}None moves MSY or B/B_MSY by {_PRIOR_MATTERS:.0%}."
    moves = f"MSY or B/B_MSY moves by over {_PRIOR_MATTERS:.0%}"
    return f"{text}{moves} without that on {listed(weighty)}."


def on_status(fit: StateSpaceProductionResults) -> str:
    kobe = fit.kobe()
    return (
        f"At the end of {fit._problem.last_year} the probability is "
        f"{kobe[['p_yellow', 'p_red']].sum():.2f} that B is below B_MSY, and "
        f"{kobe[['p_orange', 'p_red']].sum():.2f} that F is above F_MSY."
    )


def _on_timing(fit: StateSpaceProductionResults) -> str:
    if len(times := fit._timings()) > 2:
        return "Each index is taken at its own time of year."
    taken = (f"{listed(names, 2)} {when}" for when, names in times.items())
    return f"The fit takes {'; '.join(taken)}."


def on_other(other: Shown) -> str:
    """The paper's model, beside the state-space one."""
    fit, text = other.fit, "The model with observation error alone"
    if not fit.identified:
        return f"{text} cannot determine the stock."
    return f"{text} gives MSY {figures(fit.msy)} and B/B_MSY {figures(fit.b_bmsy)}."


def _on_checks(fit: ProductionFit) -> str:
    verdicts = fit.diagnostics()["verdict"]
    text = f"{(verdicts == 'pass').sum()} of {counted(len(verdicts), 'check')} pass."
    for words, kinds in (("Failed", ["warn", "fail"]), ("Not tested", ["not tested"])):
        if len(names := verdicts.index[verdicts.isin(kinds)]):
            text += (
                f" {words}: {listed([name.replace(',', ' of') for name in names], _MOST_CHECKS)}."
            )
    return text


def _projection(ahead: pd.DataFrame) -> Section:
    return "Projection (medians and probabilities)", [table(ahead[PROJECTED], 3)]


def brief(fits: Comparison, full: str) -> str:
    """At most `MOST_LINES` lines. `full` is how the reader gets the rest."""
    lead, fit = fits.lead, fits.lead.fit
    facts, sentences, sections = fit._facts(), list[str](), list[Section]()
    closing = [f"{full} adds all tables, checks and notes."]
    if fit._verdict.failure:
        sentences.append("There is no fit.")
    else:
        points = fit.reference_points().loc[_POINTS].drop(columns="se").rename(index=fit._labels())
        caveat = "" if fit.identified else "NOT DETERMINED: "
        sections.append((f"{caveat}Reference points, with 95% profile limits", [table(points)]))
        closing.insert(0, _on_checks(fit))
    if lead.advice and isinstance(fit, StateSpaceProductionResults):
        sentences += [f"{lead.advice._sentence()} {on_status(fit)}"]
        closing[1:1] = [
            _on_timing(fit),
            on_priors(fit),
            *([on_other(fits.other)] if fits.other else []),
        ]
    if lead.projection is not None:
        sections.append(_projection(lead.projection.iloc[_YEARS_AHEAD]))
    elif lead.advice:
        sections.append(lead.advice._options_section())
    if not fit.identified and not fit._verdict.failure:
        sentences.insert(0, "The data do not determine the stock: read the warnings first.")
    title = f"{fit._title}: {facts['Model']}, {facts['Years']}"

    def text() -> str:
        return f"{parts_of(title, sentences, sections)}\n\n{paragraph(' '.join(closing))}"

    doubts = merged(by_weight([*fits.warnings]))
    doubts += [note for note in fit.notes if note.code in _NOTED]
    room = MOST_LINES - len(text().splitlines()) - 3
    sections.append((WARNINGS, fitted_into(room, doubts, "! ", "warning")))
    return text()


def _parts(one: Shown) -> list[str]:
    parts = [str(one.fit.summary())]
    if not isinstance(one.fit, StateSpaceProductionResults):
        parts.append(table(one.fit.diagnostics().drop(columns="detail"), 3))
    if one.advice:
        heading, lines = one.advice._options_section()
        notes = (paragraph(note, "Note: ") for note in one.advice.notes)
        parts.append("\n".join([paragraph(one.advice._sentence()), "", heading, *lines, *notes]))
    if one.projection is not None:
        heading, lines = _projection(one.projection)
        parts.append("\n".join([heading, *lines]))
    return parts


def in_full(fits: Comparison) -> str:
    further = [doubt for doubt in fits.warnings if doubt not in fits.lead.fit.warnings]
    parts = [*_parts(fits.lead), *(paragraph(doubt, "Warning: ") for doubt in further)]
    return "\n\n".join([*parts, *(_parts(fits.other) if fits.other else [])])
