import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from fishstat._ext.block_tridiagonal import BlockTridiagonal


def random_matrix(steps, block, border, seed):
    random, states = np.random.default_rng(seed), steps * block
    matrix = np.eye(states + border)
    for step in range(steps):
        places = np.r_[step * block : min((step + 2) * block, states), states : states + border]
        rows = random.normal(size=(block + 2, places.size))
        matrix[np.ix_(places, places)] += rows.T @ rows
    return matrix


def as_cells(dense, steps, block, border):
    """The layout that the kernel documents."""
    states = steps * block
    padded = np.pad(dense[:states, :states], ((0, 0), (0, block)))
    panels = [
        np.append(padded[i, i // block * block :][: 2 * block], dense[i, states:])
        for i in range(states)
    ]
    return np.concatenate([*panels, dense[states:, states:].ravel(), [0]])


@given(st.integers(1, 6), st.integers(1, 7), st.integers(0, 5), st.integers(0, 99))
@example(2, 70, 66, 0)  # large enough for LAPACK
def test_it_agrees_with_dense_algebra(steps, block, border, seed):
    dense, solver = (
        random_matrix(steps, block, border, seed),
        BlockTridiagonal(steps, block, border),
    )
    np.asarray(solver.cells)[:] = as_cells(dense, steps, block, border)
    assert solver.factor()
    inverse = np.linalg.inv(dense)
    assert solver.log_determinant == pytest.approx(np.linalg.slogdet(dense)[1])
    np.testing.assert_allclose(solver.cells, as_cells(inverse, steps, block, border), atol=1e-10)
    solved, draws = np.eye(len(dense)), np.eye(len(dense))
    solver.solve(solved)
    solver.solve(draws, True)
    np.testing.assert_allclose(solved, inverse, atol=1e-10)
    np.testing.assert_allclose(draws.T @ draws, inverse, atol=1e-10)


@pytest.mark.parametrize("place", [0, 4, 7])
@pytest.mark.parametrize("value", [-1.0, np.nan])
def test_a_matrix_that_is_not_positive_definite_is_reported(place, value):
    dense, solver = random_matrix(3, 2, 2, 1), BlockTridiagonal(3, 2, 2)
    dense[place, place] = value
    np.asarray(solver.cells)[:] = as_cells(dense, 3, 2, 2)
    assert not solver.factor()


def test_wrong_sizes_are_refused():
    with pytest.raises(ValueError, match="a step and a state"):
        BlockTridiagonal(0, 2, 2)
    with pytest.raises(ValueError, match="one value for each"):
        BlockTridiagonal(2, 2, 1).solve(np.zeros((1, 4)))
