"""No input crashes or hangs the kernel that follows cohorts."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from fishstat._ext import characteristics

ANY = st.floats() | st.floats(0, 2)
NAMES = ["delta", "alpha", "k", "l_b", "l_m", "mu", "min_length", "decay"]
FISH = dict.fromkeys([*NAMES, "linf_per_intake", "eggs_per_intake"], 1.0)


@given(
    arrays(float, (3, 4), elements=ANY) | st.just(np.ones((3, 1))),
    st.dictionaries(st.sampled_from(list(FISH)), ANY),
    st.integers(-1, 3),
    arrays(float, (2, 15), elements=ANY),
    ANY,
    ANY,
    st.integers(1, 9),
)
def test_any_values_give_rows(cohorts, changes, mode, forcing, food, step, every):
    cohorts.flags.writeable = forcing.flags.writeable = False
    table, last, filled = characteristics.advance(
        cohorts, FISH | changes, mode, food, *forcing, step, every
    )
    assert table.shape == (7 // every + 1, len(characteristics.COLUMNS))
    assert np.isnan(table[filled:]).all()
    assert 1 <= last.shape[1] <= cohorts.shape[1] + 7


@pytest.mark.parametrize(
    "change",
    [
        {0: np.ones((3, 0))},
        {0: np.ones((2, 2))},
        {0: np.ones((3, 4))[:, ::2]},
        {1: {}},
        {4: np.ones(0), 5: np.ones(0)},
        {4: np.ones(4), 5: np.ones(4)},
        {5: np.ones(3)},
        {5: None},
        {7: 0},
    ],
)
def test_arrays_that_do_not_match_are_refused(change):
    good = [np.ones((3, 2)), FISH, 1, 1.0, np.ones(5), np.ones(5), 0.1, 1]
    with pytest.raises((ValueError, TypeError)):
        characteristics.advance(*(change.get(i, value) for i, value in enumerate(good)))
