"""No input crashes or hangs the renewal kernel."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from fishstat._ext import renewal

ANY = st.floats() | st.floats(0, 2)


@given(arrays(float, (4, 5), elements=ANY), ANY, ANY, st.integers(0, 20), st.integers(-1, 2), ANY)
def test_any_values_give_rows(rates, lived, step, steps, kind, theta):
    numbers = rates[0].copy()
    rates.flags.writeable = False
    table, filled = renewal.advance(numbers, *rates[1:], lived, step, steps, kind, theta)
    assert table.shape == (steps + 1, len(renewal.COLUMNS))
    assert np.isnan(table[filled:]).all()
    assert renewal.juvenile_predators(rates[1], theta).shape == (5,)


@pytest.mark.parametrize(
    "change",
    [
        dict.fromkeys(range(4), np.ones(0)),
        dict.fromkeys(range(4), np.ones(1)),
        {0: np.broadcast_to(np.ones(4), 4)},
        {1: np.ones(3)},
        {2: np.ones(8)[::2]},
        {3: None},
        {6: -1},
        {6: 2**62},
    ],
)
def test_arrays_that_do_not_match_are_refused(change):
    good = [*np.ones((4, 4)), 0.1, 0.1, 3, 0, 1.0]
    with pytest.raises((ValueError, TypeError)):
        renewal.advance(*(change.get(i, value) for i, value in enumerate(good)))
