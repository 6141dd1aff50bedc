"""F_0.1 and F_max for 10,000 sets of parameters, beside SciPy's quad with brentq.

The peer is timed on the first 100 sets, and its time is scaled up.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import integrate, optimize

import fishstat as fs
from benchmarks.timing import Row, best_time

SETS, PEER_SETS = 10_000, 100
LINF, K, T0, A, B, TR = 85.0, 0.172, -0.177, 0.0048, 3.12, 0.5


def peer(M: float, alpha: float, tc: float) -> tuple[float, float]:
    """One integral for each slope, with scalar maths, at the accuracy of the reference values."""
    start = tc**alpha

    def integrand(t: float, F: float) -> float:
        power = t**alpha
        weight = (1 - math.exp(-K * (t - T0))) ** B
        exposure = power - start
        return weight * power / t * math.exp(-(M + F) * exposure) * (1 - F * exposure)

    unfished = integrate.quad(integrand, tc, math.inf, (0.0,), epsabs=0, epsrel=1e-7)[0]

    def slope(F: float) -> float:
        part = integrate.quad(integrand, tc, math.inf, (F,), epsabs=1e-8 * unfished, epsrel=1e-7)
        return part[0] / unfished

    f_01 = optimize.brentq(lambda F: slope(F) - 0.1, 0, 5 * M, rtol=1e-8)
    return f_01, optimize.brentq(slope, f_01, 30 * M, rtol=1e-8)


def rows() -> Iterator[Row]:
    rng = np.random.default_rng(1)
    M, alpha, tc = (rng.uniform(*limits, SETS) for limits in [(0.2, 0.5), (0.7, 1.3), (0.8, 1.5)])
    growth = fs.VonBertalanffy(LINF, K, T0, A, B)

    def ours() -> np.ndarray:
        return np.array(fs.WeibullSurvival(M, 2 * M, alpha, tc).f_01_and_f_max(growth, TR))

    subset = np.column_stack([M, alpha, tc])[:PEER_SETS].tolist()

    def theirs() -> np.ndarray:
        return np.transpose([peer(*parameters) for parameters in subset])

    np.testing.assert_allclose(ours()[:, :PEER_SETS], theirs(), rtol=1e-7)
    yield Row(
        f"F_0.1 and F_max for {SETS:,} parameter sets",
        f"SciPy quad with brentq (timed on {PEER_SETS} sets)",
        best_time(ours),
        best_time(theirs, 3) * SETS / PEER_SETS,
        at_least=200,
    )
