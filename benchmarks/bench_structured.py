"""Twenty years of a harvested stock and its food, beside the method of lines in SciPy.

The peer has third-order upwind fluxes on the coarsest grid, doubling from 50 cells, that agrees to
0.2%. Our time includes the runs that estimate the error.
"""

from collections.abc import Iterator

import numpy as np
from scipy import integrate

import fishstat as fs
from benchmarks.timing import Row, best_time

YEARS, HARVEST = 20, 0.67
POP = fs.StructuredPopulation(1.5, 1, 0.5, 0.6, 0.7, 0.3, 0.9, 0.5, supply=10, decay=1)
FOOD, NUMBER = 3.0, 20.0


def peer(cells: int, start: np.ndarray) -> np.ndarray:
    edges = np.linspace(0.3, 1.8, cells + 1)
    length, width = (edges[1:] + edges[:-1]) / 2, edges[1] - edges[0]
    square = length**2
    spawning = square * (length > 0.9) * 0.3 / (0.5 * 0.3**3)

    def slopes(_: float, number: np.ndarray) -> np.ndarray:
        half = (10 - 1 - 1.5 * (number @ square)) / 2
        food = half + np.sqrt(half**2 + 10)
        intake = 1.5 * food / (1 + food)
        speed = 0.4 * (0.7 * intake / 0.6 - edges[1:-1])
        n = np.concatenate([[2 * number[0] - number[1]], number, [0]])
        upwind = np.where(
            speed > 0, 5 * n[1:-2] + 2 * n[2:-1] - n[:-3], 5 * n[2:-1] + 2 * n[1:-2] - n[3:]
        )
        flux = np.concatenate([[intake * (number @ spawning)], speed * upwind / (6 * width), [0]])
        return -np.diff(flux) - (0.5 + HARVEST) * number

    times = np.arange(YEARS + 1)
    solved = integrate.solve_ivp(slopes, (0, YEARS), start, t_eval=times, rtol=1e-4, atol=1e-7)
    return length**3 @ solved.y


def rows() -> Iterator[Row]:
    first = POP.project(0.25, NUMBER, food=FOOD, step=0.01)

    def ours() -> np.ndarray:
        return POP.project(YEARS, first, harvest=HARVEST, interval=1).table["biomass"].to_numpy()

    for cells in 50 * 2 ** np.arange(6):
        start = first.distribution(np.linspace(0.3, 1.8, cells + 1)).to_numpy()
        if np.allclose(peer(cells, start), ours(), rtol=2e-3):
            break
    else:
        raise AssertionError("The method of lines does not agree.")
    theirs = best_time(lambda: peer(cells, start))
    yield Row("Length-structured projection", f"solve_ivp, {cells} cells", best_time(ours), theirs)
