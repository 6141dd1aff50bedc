"""The steps of `assess` that use the catches: stock size, and the age of first capture."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fishstat.assessment._step import Outcome, step
from fishstat.base._errors import InputError, Message, warn
from fishstat.dsa._catches._stock import stock_size
from fishstat.dsa._catches._stock_results import StockSize
from fishstat.dsa._inputs._interval import Interval, ages_in, as_whole_ages
from fishstat.dsa._inputs._natural_mortality import m_varies
from fishstat.dsa._survival._advice import is_fished
from fishstat.dsa._survival._uncertain import Uncertain

_NEEDS_CATCH = Message(
    "catch (--catch), in numbers by year and age, adds stock size.", code="needs_catch"
)
_NEEDS_TC = Message(
    "tc (--tc), the age of first capture, is needed for reference points.", code="needs_tc"
)


@dataclass(frozen=True, eq=False)
class Stock(Outcome):
    size: StockSize | None


@dataclass(frozen=True, eq=False)
class FirstCapture(Outcome):
    tc: float | None
    se: float = 0.0


def _from_catches(
    uncertain: Uncertain, catch: Any, ages: ArrayLike | None, cohorts: bool | str, tc: float | None
) -> StockSize:
    first, last = uncertain.interval
    whole = uncertain.fitted.sample.whole_ages or (np.ceil(first), np.ceil(last) - 1)
    state, gradients = uncertain.state(), uncertain.gradients(lambda s: [s.Z, s.alpha, s.M])
    return stock_size(
        catch,
        Z0=state.Z,
        alpha=state.alpha,
        M=state.M,
        ages=whole if ages is None else as_whole_ages(ages),
        tc=tc,
        cov=gradients @ uncertain.cov @ gradients.T,
        df=float(uncertain.df(gradients)[1]),
        cohorts=cohorts,
        level=uncertain.level,
    )


def _check_natural_mortality(uncertain: Uncertain, size: StockSize | None) -> None:
    """Warn where a table of M has a pattern by age that the model cannot follow."""
    ages, state = ages_in(uncertain.interval), uncertain.state()
    if size is not None:
        ages = np.union1d(ages, size.numbers.columns)
    if uncertain.natural and (message := uncertain.natural.misfit(state.Z, state.alpha, ages)):
        warn(message)
    table = uncertain.natural.table if uncertain.natural else None
    if size and table is not None and (message := m_varies(table.reindex_like(size.numbers))):
        warn(message)


@step
def find_stock(
    uncertain: Uncertain,
    catch: Any,
    ages: ArrayLike | None = None,
    cohorts: bool | str = "auto",
    tc: float | None = None,
) -> Stock:
    """Stock size. It takes no `Inputs`, because R also asks it of a bare baseline."""
    size = None
    if catch is not None and uncertain.natural is None:
        warn(
            "The catches were not used: stock size needs natural_mortality (--natural-mortality).",
            code="catch_unused",
        )
    elif catch is not None and is_fished(uncertain):
        size = _from_catches(uncertain, catch, ages, cohorts, tc)
    _check_natural_mortality(uncertain, size)
    notes = () if size is None else tuple(size.notes)
    return Stock(size, notes=notes, missing=(_NEEDS_CATCH,) if catch is None else ())


def _estimated_tc(size: StockSize | None) -> FirstCapture:
    if size is None or size.cohorts["tc"].isna().all():
        return FirstCapture(None, missing=(_NEEDS_TC,))
    tc = float(size.cohorts["tc"].median())
    note = Message(f"tc = {tc:.3g} is the median estimate from the catches.", code="tc_estimated")
    return FirstCapture(tc, size._tc_se, notes=(note,))


@step
def settle_tc(given: float | None, interval: Interval, size: StockSize | None) -> FirstCapture:
    """Take tc as given, or else from the catches."""
    first, last = interval
    if given is not None and given >= last:
        raise InputError(
            f"tc = {given:g} is past the interval, which ends at age {last:.3g}, so no fitted "
            "age is fished. Give tc as an age in years, not as a length, and fit ages from tc on.",
            code="tc_past_interval",
        )
    capture = _estimated_tc(size) if given is None else FirstCapture(given)
    if capture.tc is not None and capture.tc > first + 1e-9:
        warn(
            f"tc = {capture.tc:.3g} is after the start of the interval, so unfished ages pull Z "
            "and F down. Start the interval at tc or later.",
            code="tc_inside_interval",
        )
    return capture
