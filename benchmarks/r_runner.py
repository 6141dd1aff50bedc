"""Run R scripts against this checkout's R package."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "r-bridge"
HOSTS = {"Rscript": ["Rscript"], "fishstat rscript": [sys.executable, "-m", "fishstat", "rscript"]}


def has_r_with(package: str, needed_by: str) -> bool:
    check = ["Rscript", "-e", "library(commandArgs(TRUE), character.only = TRUE)", package]
    if shutil.which("Rscript") and not subprocess.run(check, capture_output=True).returncode:
        return True
    print(f"{needed_by} is left out: it needs R with {package}.", file=sys.stderr)
    return False


@contextmanager
def installed() -> Iterator[tuple[Path, Callable[..., str]]]:
    """A working folder, and a function that runs a command there and returns its output."""
    with tempfile.TemporaryDirectory() as name:
        libraries = os.pathsep.join(filter(None, [name, os.environ.get("R_LIBS")]))
        environment = os.environ | {"R_LIBS": libraries, "RETICULATE_PYTHON": sys.executable}

        def run(*command: object) -> str:
            options = {"cwd": name, "env": environment, "capture_output": True, "text": True}
            return subprocess.run([*map(str, command)], check=True, **options).stdout

        run("R", "CMD", "INSTALL", "--no-docs", "-l", name, PACKAGE)
        yield Path(name), run
