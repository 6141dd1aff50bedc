import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent.parent


def lacking(what):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")


class R:
    """Runs R in a process of its own, with FLfishstat installed in a temporary library."""

    def __init__(self, folder):
        self.folder = folder
        libraries = filter(None, [str(folder), os.environ.get("R_LIBS")])
        self.environment = os.environ | {
            "R_LIBS": os.pathsep.join(libraries),
            "RETICULATE_PYTHON": sys.executable,
            "FISHSTAT_REPOSITORY": str(ROOT),
            "OPENBLAS_NUM_THREADS": "1",
        }
        found = self.run("Rscript", "-e", "cat(.packages(all.available = TRUE))")
        self.packages = set(found.stdout.split())

    def run(self, *command, cwd=None, **variables):
        """A variable set to None is removed."""
        environment = {k: v for k, v in (self.environment | variables).items() if v is not None}
        return subprocess.run(
            list(map(str, command)),
            cwd=cwd or self.folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            timeout=900,
        )

    def need(self, *packages):
        for package in packages:
            if package in ("FLCore", "mse") and package not in self.packages:
                pytest.skip(f"{package} is not installed")
            if package not in self.packages and not (package == "rpy2" and find_spec("rpy2")):
                lacking(package)

    def script(self, transport, path, *args, **variables):
        self.need(transport)
        embedded = [sys.executable, "-m", "fishstat", "rscript"]
        return self.run(
            *(embedded if transport == "rpy2" else ["Rscript"]), path, *args, **variables
        )

    def code(self, transport, code, *args, **variables):
        script = self.folder / "script.R"
        script.write_text(code, encoding="utf-8")
        return self.script(transport, script, *args, **variables)


@pytest.fixture(scope="session")
def r(tmp_path_factory):
    if not shutil.which("Rscript"):
        lacking("R")
    runner = R(tmp_path_factory.mktemp("library"))
    quick = ["--no-docs", "--no-byte-compile", "--no-test-load"]
    done = runner.run("R", "CMD", "INSTALL", *quick, "-l", runner.folder, ROOT / "r-bridge")
    assert done.returncode == 0, done.stderr
    return runner


@pytest.fixture(scope="session")
def rbridge(r):
    """fishstat.rbridge, for use in this process."""
    r.need("rpy2")
    import fishstat.rbridge

    return fishstat.rbridge
