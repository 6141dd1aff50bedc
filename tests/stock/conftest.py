import pytest

import fishstat as fs
from benchmarks.stock_simulator import FBAR, simulate_stock


@pytest.fixture(scope="session")
def made():
    return simulate_stock(1, years=20, ages=7)


@pytest.fixture(scope="session")
def fit(made):
    return fs.StockModel(made.stock(), FBAR).fit()
