import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from fishstat._ext import roots


@pytest.mark.parametrize(
    ("function", "a", "b", "most"),
    [
        (lambda x: math.cos(x) - x, 0, 1, 10),
        (lambda x: x**10 - 1, 0, 1.3, 30),  # plain regula falsi stalls here
        (lambda x: math.exp(x) - 2, -50, 700, 80),
        (lambda x: (x - 0.3) ** 9, -1, 4, 200),
        (lambda x: -1 if x < 0.123 else 1e9, 0, 1, 200),
    ],
)
def test_finds_the_root_without_stalling(function, a, b, most):
    root, iterations, status = roots.between(function, a, b)
    assert status == roots.FOUND
    assert root == pytest.approx(brentq(function, a, b, xtol=1e-14, maxiter=999), abs=3e-12)
    assert iterations <= most


@given(st.floats(-1e6, 1e6), st.floats(-100, 100), st.sampled_from([-1, 1]))
def test_bracket_search_reaches_a_distant_root(target, start, sign):
    root, _, status = roots.near(lambda x: sign * math.atan(x - target), start, 0.1)
    assert status == roots.FOUND
    assert root == pytest.approx(target, rel=1e-11, abs=1e-11)


def test_failures_have_their_own_status():
    assert roots.between(lambda x: x * x + 1, -1, 1)[2] == roots.NOT_BRACKETED
    assert roots.near(lambda x: x - 9, 0, 1, -5, 5)[2] == roots.NOT_BRACKETED
    assert roots.between(lambda x: math.nan, 0, 1)[2] == roots.NOT_A_NUMBER
    assert roots.between(lambda x: x**10 - 1, 0, 9, max_iter=2)[1:] == (2, roots.ITERATION_LIMIT)


def test_an_exception_in_the_equation_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        roots.between(lambda x: 1 / x, 0, 1)
