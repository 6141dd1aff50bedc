"""No input crashes or hangs the cohort analysis kernel."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from fishstat._ext.cohort_analysis import work_back


@given(st.data(), array_shapes(min_dims=2, max_dims=2, min_side=0, max_side=4), st.booleans())
def test_any_values_give_tables(data, shape, pope):
    tables = data.draw(arrays(float, (3, *shape), elements=st.floats() | st.floats(0, 3)))
    tables.flags.writeable = False
    result = work_back(*tables, data.draw(st.integers(0, shape[1])), pope)
    assert [table.shape for table in result] == [shape] * 3


@given(st.floats(-25, 4), st.floats(0, 5))
def test_f_is_recovered_at_any_size(log_f, natural):
    fishing = np.exp(log_f)
    alive = np.array([1, np.exp(-fishing - natural)])
    catch = np.diag(alive) * fishing / (fishing + natural) * -np.expm1(-fishing - natural)
    numbers, rates, _ = work_back(catch, np.full((2, 2), natural), np.full((2, 2), fishing), 2, 0)
    assert [numbers[0, 0], rates[0, 0] / fishing] == pytest.approx([1, 1], rel=1e-11)


@pytest.mark.parametrize(
    ("other", "true_ages"),
    [
        (np.ones((2, 2)), 2),
        (np.ones((3, 3)), 2),
        (np.ones((2, 6))[:, ::2], 2),
        (None, 4),
        (None, -1),
    ],
)
def test_mismatched_or_strided_tables_are_refused(other, true_ages):
    table = np.ones((2, 3))
    with pytest.raises(ValueError, match=r"match|contiguous"):
        work_back(table, table, table if other is None else other, true_ages, False)
