import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp


@pytest.fixture(scope="session")
def exact():
    """A Schaefer stock (r = 0.8, K = 1000) without noise, by numerical integration."""
    rates = np.r_[np.linspace(0.05, 0.7, 8), [0.7] * 3, np.linspace(0.41, 0.15, 9)]
    biomass, rows = 1000.0, []
    for year, F in enumerate(rates, 2001):

        def slopes(_, now, F=F):
            return [(0.8 * (1 - now[0] / 1000) - F) * now[0], now[0]]

        path = solve_ivp(slopes, (0, 1), [biomass, 0], "DOP853", [0.08, 0.9, 1], rtol=1e-11).y
        seen = {"january": biomass, "february": path[0, 0], "november": path[0, 1]}
        biomass, mean = path[:, -1]
        rows.append({"year": year, "catch": F * mean, "mean": mean, "F": F, "end": biomass} | seen)
    return pd.DataFrame(rows).set_index("year")
