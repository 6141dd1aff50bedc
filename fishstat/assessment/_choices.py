"""The last step of `assess`: where it departs from the papers, and what its limits leave out."""

from collections.abc import Iterator

from fishstat.assessment._mortality import Baseline
from fishstat.assessment._step import Outcome
from fishstat.base._errors import Message
from fishstat.base._intervals import LEVEL
from fishstat.base._text import percent

_CONVERSIONS = {
    "interval": "to the same mean over the interval (the paper matches life expectancy)",
    "life_expectancy": "to the same unfished life expectancy (eq. 1.4.11)",
    "mean_rate": "to the same overall rate (Ferrandis 2007, eq. 13.3.4)",
}


def _choices(baseline: Baseline) -> Iterator[Message]:
    fit, uncertain, natural = baseline.fit, baseline.uncertain, baseline.uncertain.natural
    departures = {
        "the survey samples the living, not the dying": fit.sampling == "abundance",
        "each cohort is followed, not pooled": uncertain.fitted.sample.cohorts is not None,
        "errors are not by fish": fit.cov_type != "fish",
    }
    if listed := "; ".join(text for text, made in departures.items() if made):
        yield Message(
            f"Unlike the papers: {listed}. published=True (--as-published) undoes this.",
            code="unlike_the_papers",
        )
    if natural is not None:
        how = _CONVERSIONS[str(natural.conversion)]
        yield Message(
            f"M = {natural.rate:.3g} a year shares the shape alpha, scaled {how}.",
            code="m_converted",
        )
    if uncertain.level != LEVEL:
        yield Message(f"All limits are {percent(uncertain.level)}.", code="level_given")
    exact = {
        "M (natural_mortality_se)": natural is not None and natural.se == 0,
        "growth (growth_se)": uncertain.growth is not None and not uncertain.cov[4:, 4:].any(),
    }
    if listed := " or ".join(name for name, taken in exact.items() if taken):
        yield Message(
            f"The limits include no error in {listed}; give one to carry it through.",
            code="inputs_taken_as_exact",
        )
    yield Message(
        "Catchability that falls with age would be read as mortality.",
        code="constant_catchability_assumed",
    )


def state_choices(baseline: Baseline) -> Outcome:
    return Outcome(notes=tuple(_choices(baseline)))
