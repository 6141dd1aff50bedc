import matplotlib.pyplot as plt
import numpy as np
import pytest

import fishstat as fs

GROWTH = fs.VonBertalanffy(85, 0.172, -0.177, 0.0048, 3.12)
LAW = fs.WeibullSurvival(0.5, 1.2, 0.7, 1)
AGES = np.arange(1.0, 13)
WOBBLE = np.exp(0.05 * np.sin(AGES**2))
PLOTS = {
    "law": LAW.plot,
    "yield": lambda: LAW.plot_yield(GROWTH, ages=(2, 6)),
    "isopleths": lambda: LAW.plot_isopleths(GROWTH, 0.5),
    "paths": lambda: fs.LognormalProcess(LAW, 1000, 0.2).plot(AGES, seed=1),
    "growth": lambda: fs.fit_growth(AGES, GROWTH.length(AGES) * WOBBLE).plot(),
    "recruits": lambda: fs.StockRecruit(AGES, WOBBLE * AGES / (3 + AGES)).fit().plot(),
    "counts": lambda: fs.CohortCounts(AGES, 1e6 * LAW.sf(AGES) * WOBBLE, exact=True).fit().plot(),
}


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize("name", PLOTS)
def test_axes_are_drawn_and_carry_units(name):
    axes = PLOTS[name]().axes[0]
    assert axes.has_data()
    assert axes.get_xlabel()
    assert "(" in axes.get_ylabel()


def test_fishing_is_shown_as_a_yearly_rate_over_the_ages():
    present = LAW.plot_yield(GROWTH, ages=(2, 6)).axes[0].lines[-1]
    assert present.get_xdata()[0] == pytest.approx(0.7 * (6**0.7 - 2**0.7) / 4)


def test_fished_ages_are_shown_however_few_survive_to_them():
    total, natural = fs.SparholtSurvival(30, 0.2, 3, F=0.3, tc=2).plot().axes[0].lines
    assert total.get_ydata()[-1] - natural.get_ydata()[-1] == pytest.approx(0.3, rel=1e-3)
