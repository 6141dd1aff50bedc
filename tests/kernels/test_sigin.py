import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from fishstat._ext import sigin


def run(mean, sd):
    out, status = np.empty(mean.shape), np.empty(len(mean), np.uint8)
    sigin.bound(mean, sd, 0.25, out, status)
    return out, status


def cofactor(x, row, column):
    x = x.copy()
    x[row], x[:, column] = 0, 0
    x[row, column] = 1
    return x


@given(st.integers(1, 5), st.integers(0, 1000))
def test_the_cofactor_formula(n, seed):
    rng, det = np.random.default_rng(seed), np.linalg.det
    mean, sd = rng.normal(size=(11, n, n)), 0.1 * rng.random((11, n, n))
    x, wanted = mean[seed % 11], np.zeros((n, n))
    for i, j, k, m in itertools.product(range(n), repeat=4):
        double = det(cofactor(cofactor(x, j, i), k, m)) if k != j and m != i else 0
        slope = double / det(x) - det(cofactor(x, j, i)) * det(cofactor(x, k, m)) / det(x) ** 2
        wanted[i, j] += abs(slope) * sd[seed % 11, k, m]
    out, status = run(mean, sd)
    np.testing.assert_allclose(out[seed % 11], wanted, rtol=1e-7)
    radius = np.abs(np.linalg.eigvals(np.abs(np.linalg.inv(mean)) @ sd)).max(axis=1)
    np.testing.assert_array_equal(status == sigin.TOO_UNCERTAIN, radius >= 0.25)


@given(st.integers(1, 5), st.integers(0, 10), st.data())
def test_any_numbers_give_a_status(n, count, data):
    values = data.draw(arrays(float, (2, count, n, n)))
    values.flags.writeable = False
    out, status = run(*values)
    assert (status <= sigin.OVERFLOW).all()
    assert not np.isnan(out[status == sigin.FINE]).any()


@pytest.mark.parametrize(
    "odd", [np.ones((2, 2, 2)), np.ones((1, 2, 3)), np.ones((1, 2, 4))[..., ::2]]
)
def test_arrays_that_do_not_match_are_refused(odd):
    with pytest.raises(ValueError, match=r"shape|contiguous"):
        run(np.ones((1, 2, 2)), odd)
