import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import optimize, special

from fishstat._ext import per_recruit

NUMBERS = st.floats() | st.floats(0, 5)


def solve(exposure, weights, highest):
    out = np.full((4, len(exposure)), -1.0)
    per_recruit.yield_points(exposure, weights, highest, out[0], out[1])
    per_recruit.depleting(exposure, weights, highest, np.ones(len(exposure)), out[2])
    per_recruit.f_msy(exposure, weights, weights, highest, True, out[3])
    return out


def test_one_node_has_closed_forms():
    f_01, f_max, depleting, _ = solve(np.array([[2.0]]), np.array([[5.0]]), np.array([100.0]))[:, 0]
    assert f_01 == pytest.approx((1 - special.lambertw(0.1 * np.e).real) / 2, rel=1e-10)
    assert f_max == pytest.approx(0.5, rel=1e-10)
    assert depleting == pytest.approx(np.log(5) / 2, rel=1e-10)


@given(arrays(float, (2, 6, 5), elements=NUMBERS), arrays(float, 6, elements=NUMBERS))
def test_any_numbers_give_a_root_or_nan(values, highest):
    values.flags.writeable = False
    out = solve(*values, highest)
    assert (np.isnan(out) | (out >= 0)).all()


@pytest.mark.parametrize(
    ("exposure", "weights", "stocks"),
    [
        (np.ones((2, 3)), np.ones((2, 4)), 2),
        (np.ones((2, 3)), np.ones((1, 3)), 2),
        (np.ones((2, 3)), np.ones((2, 3)), 1),
        (np.ones((2, 0)), np.ones((2, 0)), 2),
        (np.ones((3, 2)).T, np.ones((2, 3)), 2),
    ],
)
def test_arrays_that_do_not_match_are_refused(exposure, weights, stocks):
    ones, out = np.ones(stocks), np.empty(2)
    for call in (
        lambda: per_recruit.yield_points(exposure, weights, ones, out, out),
        lambda: per_recruit.depleting(exposure, weights, ones, ones, out),
        lambda: per_recruit.f_msy(exposure, exposure, weights, ones, False, out),
    ):
        with pytest.raises(ValueError, match=r"must have|contiguous"):
            call()


@pytest.mark.parametrize(("young", "near"), [(0.02, 100), (0.005, 1)])
def test_f_max_is_the_higher_of_two_maxima(young, near):
    def slope(F):
        return (1 - F) * np.exp(-F) + young * (1 - F / 100) * np.exp(-F / 100)

    f_max = solve(np.array([[1, 0.01]]), np.array([[1, young]]), np.array([1e4]))[1, 0]
    assert f_max == pytest.approx(optimize.brentq(slope, near / 2, 2 * near), rel=1e-9)
