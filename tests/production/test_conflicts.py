import numpy as np
import pytest

import fishstat as fs
from benchmarks.study_production import simulate

pytestmark = pytest.mark.filterwarnings("ignore::fishstat.FitWarning")
CATCH, INDEX, _ = simulate(3)
NOISE = np.random.default_rng(1).lognormal(0, 0.15, (2, INDEX.size))
LATE = np.arange(INDEX.size) >= 15


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"catch": np.where(LATE, CATCH / 1000, CATCH)}, "200-fold into 16"),
        ({"index": {"a": INDEX, "b": (300 * INDEX).round()}}, "b repeats a"),
        ({"index": {"a": INDEX, "b": NOISE[0] / INDEX}}, "b moves against"),
        ({"index": np.append(INDEX[:-3], [np.nan] * 3)}, "No index covers the last 3"),
        ({"priors": {"r": (1.5, 0.05)}}, "contradict the prior on r"),
    ],
)
def test_inputs_at_odds_are_named(change, message):
    with pytest.warns(fs.FitWarning, match=message):
        fs.ProductionModel(**{"catch": CATCH, "index": INDEX} | change).fit()


@pytest.mark.parametrize(
    "change",
    [
        {"catch": np.append(0, CATCH[1:])},
        {"index": {"a": INDEX * NOISE[0], "b": INDEX * NOISE[1]}},
        {"priors": {"r": (0.3, 0.5), "K": (1200, 0.5)}},
    ],
)
def test_sound_inputs_draw_no_warning(change):
    assert fs.ProductionModel(**{"catch": CATCH, "index": INDEX} | change).fit().warnings == []
