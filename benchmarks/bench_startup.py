"""`fishstat --help`, which must not wait for the numerical libraries."""

import subprocess
import sys
from collections.abc import Iterator

from benchmarks.timing import Row, best_time

HEAVY = {"scipy", "pandas", "statsmodels"}


def python(*words: str) -> str:
    return subprocess.run(
        [sys.executable, *words], capture_output=True, text=True, check=True
    ).stderr


def rows() -> Iterator[Row]:
    log = python("-X", "importtime", "-m", "fishstat", "--help")
    assert not HEAVY & {line.rsplit("|", 1)[-1].strip() for line in log.splitlines()}
    yield Row(
        "`fishstat --help`, importing no SciPy, pandas or statsmodels",
        "importing them",
        best_time(lambda: python("-m", "fishstat", "--help")),
        best_time(lambda: python("-c", "import statsmodels.base.model"), 3),
    )
