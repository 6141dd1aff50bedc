import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from fishstat._ext import weibull


def log_integral(order, low, high):
    out = np.empty(1)
    weibull.log_gamma_integral(*np.array([[order], [low], [high]], dtype=float), out)
    return out[0]


@pytest.mark.parametrize("order", [-18, -2, -1 - 1e-9, -0.22, 0, 1e-9, 0.1, 1, 2.2, 20])
def test_gamma_integral_of_any_order_agrees_with_mpmath(order):
    limits = [1e-12, 0.3, 0.99, 1.01, 5, 25, 900, np.inf]
    with mpmath.workdps(60):
        for position, low in enumerate(limits[:-1]):
            for high in (limits[position + 1], np.inf):
                integral = mpmath.gammainc(order, low) - mpmath.gammainc(order, high)
                expected = float(low + mpmath.log(integral))
                assert log_integral(order, low, high) == pytest.approx(expected, abs=1e-11)


def test_gamma_integral_at_its_edges():
    assert log_integral(-0.5, 0, 1) == log_integral(0, 0, np.inf) == np.inf
    assert log_integral(2, 3, 3) == -np.inf
    assert np.isnan(log_integral(2, 3, 1))


@given(
    arrays(float, (4, 20), elements=st.floats() | st.floats(0, 5)), st.tuples(*[st.floats()] * 3)
)
def test_any_numbers_give_an_answer(values, growth):
    values.flags.writeable = False
    out = np.full(20, -1.5)
    weibull.log_gamma_integral(*values[:3], out)
    assert np.isnan(out[~(values[1] <= values[2])]).all()
    out[:] = -1.5
    weibull.critical_age(*values, *growth, out)
    assert (np.isnan(out) | (out >= 0) | (out == values[3])).all()


@pytest.mark.parametrize("odd", [np.ones(2), np.ones(0), np.ones(6)[::2]])
def test_arrays_that_do_not_match_are_refused(odd):
    ones = np.ones(3)
    with pytest.raises(ValueError, match=r"length|contiguous"):
        weibull.log_gamma_integral(ones, odd, ones, np.empty(3))
    with pytest.raises(ValueError, match=r"length|contiguous"):
        weibull.critical_age(ones, ones, ones, odd, 0.2, 0, 3, np.empty(3))
