"""A stock with noise in its growth, simulated in fine time steps by code of its own."""

from typing import NamedTuple

import numpy as np
from scipy import optimize, special

K, STEPS = 1000.0, 50
_HIGHEST_F = 0.8
# F / F_MSY at shares of the period.
COURSES = {
    "recovers": ([0, 0.45, 0.7, 1], [0.2, 2, 0.5, 0.7]),
    "declines": ([0, 1], [0.2, 1.8]),
    "rebuilds": ([0, 0.25, 0.5, 1], [1.6, 1.6, 0.5, 0.6]),
    "untouched": ([0, 0.5, 1], [0.002, 0.01, 0.004]),
}


class Simulated(NamedTuple):
    catch: np.ndarray
    index: np.ndarray  # years by indices
    truth: dict[str, float]


def mean_biomass(F, r, p, process_sd):
    """The long-run mean under F. (B / K)^p is then gamma distributed, or log B normal for Fox."""
    variance = process_sd**2
    if p == 0:
        return K * np.exp(-(F + variance / 2) / r + variance / (4 * r))
    shape, rate = 2 * (r / p - F - variance / 2) / (p * variance), 2 * r / (p**2 * variance)
    return K * special.poch(shape, 1 / p) / rate ** (1 / p) if shape > 0 else 0


def stochastic_points(r, p, process_sd):
    """The F that gives the largest mean catch in the long run, and the mean biomass under it."""
    best = optimize.minimize_scalar(
        lambda F: -F * mean_biomass(F, r, p, process_sd),
        bounds=(0, 1.5 * r / (1 + p)),
        options={"xatol": 1e-9},
    )
    return best.x, mean_biomass(best.x, r, p, process_sd)


def simulate(
    seed,
    process_sd=0.1,
    sigma=0.2,
    r=0.4,
    p=1,
    years=30,
    course="recovers",
    timing=None,
    start=1.0,
    quota=0,
):
    """dB = (r (1 - (B / K)^p) / p - F) B dt + process_sd B dW, from B = `start` K.

    `timing` is None for an index of mean biomass, or a time of year for each index. With `quota`,
    the catch is set once in so many years, and F is whatever takes about that.
    """
    rng, (fmsy, bmsy) = np.random.default_rng(seed), stochastic_points(r, p, process_sd)
    rates = fmsy * np.interp(np.linspace(0, 1, years), *COURSES[course])
    rates *= rng.lognormal(0, 0.15, years)
    shocks = rng.normal(-(process_sd**2) / 2 / STEPS, process_sd / STEPS**0.5, years * STEPS)
    logs = [np.log(start)]
    for year, shocks_of_year in enumerate(shocks.reshape(years, STEPS).tolist()):
        if quota and year % quota == 0:
            allowed = rates[year] * np.exp(logs[-1])
        if quota:
            rates[year] = min(allowed * np.exp(-logs[-1]), _HIGHEST_F)
        F = float(rates[year])
        for shock in shocks_of_year:
            growth = -r * (logs[-1] if p == 0 else (np.e ** (p * logs[-1]) - 1) / p)
            logs.append(logs[-1] + (growth - F) / STEPS + shock)
    biomass = K * np.exp(logs)
    means = ((biomass[1:] + biomass[:-1]) / 2).reshape(years, STEPS).mean(axis=1)
    times = [] if timing is None else np.atleast_1d(timing)
    seen = [biomass[round(time * STEPS) :: STEPS][:years] for time in times] or [means]
    index = 0.01 * rng.lognormal(np.log(np.column_stack(seen)), sigma)
    truth = {"msy": fmsy * bmsy, "b_bmsy": biomass[-1] / bmsy, "f_fmsy": rates[-1] / fmsy}
    return Simulated(rates * means, index, truth)
