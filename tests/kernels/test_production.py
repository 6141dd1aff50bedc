"""No input crashes or hangs the production kernels."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from fishstat._ext import production_steps
from fishstat._ext.production import Stock
from fishstat.production._problem import QUANTITIES

ANY = st.floats() | st.floats(0, 3)
SIX = arrays(float, 6, elements=ANY)
NONE, LIMITS = np.empty(0), np.array([[-5.0] * 5, [5.0] * 5])
PRIORS = np.zeros((2, len(QUANTITIES)))


@given(SIX, SIX, SIX, SIX, st.booleans(), st.booleans(), st.booleans())
def test_a_year_takes_any_values(r, p, biomass, fishing, exact, from_mean, by_catch):
    r.flags.writeable = False
    assert production_steps.years(r, p, biomass, fishing, exact, from_mean, by_catch).size == 24


@given(SIX, SIX, arrays(float, 5, elements=ANY), st.booleans(), st.booleans(), st.booleans())
def test_a_fit_takes_any_values(catch, index, start, by_effort, process, exact):
    rows = catch if by_effort else NONE, index if process else NONE, index[None]
    stock = Stock(catch, *rows, np.array([1e-6]), exact, LIMITS, PRIORS)
    assert len(stock.fit(start[None], 1, 1e-6, 30)) == 1
    assert stock.predict(*start)[1] < 6
    assert len(stock.resample(np.arange(2, dtype=np.uint64), start, index[None])) == 2
    described = stock.describe(start)
    assert described is None or len(described) == 3


@pytest.mark.parametrize("catch", [NONE, np.ones(5), np.ones(12)[::2]])
def test_arrays_that_do_not_match_are_refused(catch):
    with pytest.raises(ValueError, match=r"\w"):
        Stock(catch, NONE, NONE, np.ones((1, 6)), np.ones(1), True, LIMITS, PRIORS)
    with pytest.raises(ValueError, match=r"\w"):
        production_steps.years(catch, np.ones(6), np.ones(6), np.ones(6), True, False, False)
