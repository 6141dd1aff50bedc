import matplotlib.pyplot as plt
import numpy as np
import pytest

import fishstat as fs
from fishstat.base._errors import collect_warnings

LOWER, UPPER = np.array([1, 1.5, 2, 3, 4, 6]), np.array([1.5, 2, 3, 4, 6, np.inf])
DEATHS = 1e4 * (np.exp(-1.2 * LOWER**0.7) - np.exp(-1.2 * UPPER**0.7))


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def panels(figure):
    figure.canvas.draw()
    assert all(axes.get_xlabel() and axes.get_ylabel() for axes in figure.axes)
    return {axes.get_title("left"): axes for axes in figure.axes}


def test_fit_shows_densities_and_the_true_rate():
    drawn = panels(fs.DirectSurvival.from_classes(LOWER, UPPER, DEATHS).fit().plot())
    observed, fitted, plus, _ = drawn["Fit to the survey"].lines
    for line in (observed, fitted):
        assert line.get_ydata() == pytest.approx((DEATHS / (UPPER - LOWER))[:-1])
    assert plus.get_ydata() == pytest.approx(DEATHS[-1:])
    age, rate = drawn["Mortality at age"].lines[0].get_data()
    assert rate == pytest.approx(1.2 * 0.7 * age**-0.3)


def test_exact_ages_with_named_cohorts():
    names = ["$\\north$", "south"]
    ages = np.random.default_rng(1).weibull(0.8, 600)
    model = fs.DirectSurvival(ages, interval=(0, 12), cohort=names * 300)
    drawn = panels(model.fit().plot())
    assert [tick.get_text() for tick in drawn["Cohort effects"].get_xticklabels()] == names
    assert "none caught" in drawn["Fit to the survey"].get_legend_handles_labels()[1]


def test_a_failed_fit_says_so():
    with collect_warnings():
        result = fs.DirectSurvival.from_classes([1, 2, 3], [2, 3, 4], [5, 20, 90]).fit()
    figure = result.plot()
    assert "Fit to the survey" in panels(figure)
    assert "NOT converge" in figure.get_suptitle()
