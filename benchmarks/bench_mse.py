"""The manual's closed loop on ple4, over 20 years with 100 iterations. It needs R with mse."""

import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.r_runner import HOSTS, PACKAGE, has_r_with, installed
from benchmarks.timing import Row

ITERATIONS, YEARS = 100, 20


def rows() -> Iterator[Row]:
    if not has_r_with("mse", "bench_mse"):
        return
    scripts = Path(__file__).parent / "closed_loop.R", PACKAGE / "inst/examples/closed-loop.R"
    for host, command in HOSTS.items():
        with installed() as (_, run):
            said = run(*command, *scripts, ITERATIONS, YEARS).splitlines()[-1]
        whole, ours, fits, converged, bias, spread = map(float, said.split())
        assert fits == ITERATIONS * YEARS
        print(f"{host}: log SSB is off by {bias:+.3f}, with sd {spread:.3f}.", file=sys.stderr)
        work = f"{fits:,.0f} fits in mse's closed loop from {host}"
        yield Row(work, "the whole loop", ours, whole, at_most=0.5)
        yield Row(
            f"{work}, not converged", "all", fits - converged, fits, at_most=0.01, unit="fits"
        )
