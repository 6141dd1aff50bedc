import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from fishstat._ext import tridiagonal


@given(st.integers(0, 12).flatmap(lambda n: arrays(float, (4, n))))
def test_any_numbers_give_a_count_of_undefined_terms(values):
    values.flags.writeable = False
    out = np.empty(values.shape[1])
    assert tridiagonal.log_density(*values, out) == (~np.isfinite(out)).sum()
    assert not (out == np.inf).any()


@pytest.mark.parametrize("odd", [np.ones(2), np.ones(0), np.ones(6)[::2]])
def test_arrays_that_do_not_match_are_refused(odd):
    ones = np.ones(3)
    with pytest.raises(ValueError, match=r"length|contiguous"):
        tridiagonal.log_density(ones, ones, odd, ones, np.empty(3))
