import numpy as np
import pytest

import fishstat as fs
from benchmarks.stock_simulator import FBAR, simulate_stock
from benchmarks.study_advice import depleted


@pytest.fixture(scope="session")
def recovering():
    """A stock whose history places its curve."""
    return simulate_stock(1, depleted, 45, 7, half_saturation=1.2e5)


@pytest.fixture(scope="session")
def placed(recovering):
    return fs.StockModel(recovering.stock(), FBAR).fit()


@pytest.fixture(scope="session")
def detailed(made):
    """With discards, weights that change, and deaths before spawning."""
    weight = made.inputs["stock_weight"] * np.linspace(1, 1.3, 20)[:, None]
    share = 0 * weight + np.minimum(np.arange(1, 8) / 4, 1)
    stock = made.stock(
        stock_weight=weight,
        catch_weight=1.1 * weight,
        landed_share=share,
        discard_weight=0.9 * weight,
        f_before_spawning=0.3,
        m_before_spawning=0.4,
    )
    return fs.StockModel(stock, FBAR).fit()
