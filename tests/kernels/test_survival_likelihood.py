"""No input crashes or hangs the survey kernels."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from fishstat._ext import exact_ages
from fishstat._ext.survival_likelihood import Likelihood

ANY = st.floats() | st.floats(-3, 3)
SIX = arrays(float, 6, elements=ANY)
CELLS = np.arange(6)
GROUPS = np.array([0, 2, 2, 6])


@given(SIX, SIX, SIX, SIX, ANY, ANY, st.booleans())
def test_any_values_give_a_status(lower, upper, counts, effort, level, alpha, deaths):
    counts.flags.writeable = False
    kernel = Likelihood(lower, upper, CELLS, CELLS, GROUPS, counts, effort, 0.5, deaths)
    assert len(kernel.evaluate(level, alpha)) == 6
    assert kernel.cell_terms(np.full(3, level), alpha).shape == (6, 6)
    hauls = (GROUPS, effort, np.arange(7), CELLS, counts, deaths)
    seeds = np.arange(2, dtype=np.uint64)
    for fits in (
        kernel.fit(level, alpha, False)[None],
        kernel.fit_groups(level, alpha),
        kernel.fit_resampled(seeds, level, alpha, False, *hauls),
    ):
        assert set(fits[:, 2]) <= set(range(6))


@pytest.mark.parametrize(
    "change",
    [
        {0: np.ones(0)},
        {1: np.ones(5)},
        {2: CELLS + 1},
        {3: CELLS - 1},
        {4: np.array([0, 7, 6])},
        {4: np.array([], int)},
        {5: np.ones(12)[::2]},
        {6: None},
    ],
)
def test_arrays_that_do_not_match_are_refused(change):
    good = [np.zeros(6), np.ones(6), CELLS, CELLS, GROUPS, np.ones(6), np.ones(6), 0.0, True]
    with pytest.raises((ValueError, TypeError)):
        Likelihood(*(change.get(i, value) for i, value in enumerate(good)))


@given(arrays(float, st.integers(1, 400), elements=ANY), ANY, ANY)
def test_exact_ages_take_any_values(ages, low, high):
    with np.errstate(all="ignore"):
        for limits in ((low, high), (1, 2)):
            points = exact_ages.condense(ages, None, *limits)
            inside = np.count_nonzero((ages >= limits[0]) & (ages <= limits[1]))
            assert points is None or points[1].sum() == pytest.approx(inside)
    level, alpha = exact_ages.solve_shape(ages, ages, low, high, 0.01, 20)
    assert np.isnan(level) or 0.01 <= alpha <= 20


def test_the_papers_equation_gives_the_likelihood_estimate(reference):
    case = reference("dsa")["exact_ages"]
    x, expected = np.log(case["ages"]), case["expected"]["deaths"]
    level, alpha = exact_ages.solve_shape(x, np.ones(x.size), 0, np.log(6), 0.01, 20)
    assert [np.exp(level) / alpha, alpha] == pytest.approx([expected["Z"], expected["alpha"]], 1e-6)
