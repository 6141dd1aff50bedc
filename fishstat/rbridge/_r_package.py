"""The R package that comes with this Python package."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from fishstat.base._errors import InputError

_HERE = Path(__file__).parent


def r_program(name: str) -> str:
    """That of R_HOME, or else the one on the PATH."""
    home = os.environ.get("R_HOME")
    return str(Path(home, "bin", name)) if home else name


def package_source() -> Path:
    """The copy that setup.py puts in a wheel, or the folder of a checkout."""
    shipped = _HERE / "FLfishstat"
    return shipped if shipped.is_dir() else _HERE.parent.parent / "r-bridge"


def install(library: str | None) -> str:
    """Install it so that it uses this Python, and return what R has to say."""
    with TemporaryDirectory() as folder:
        ignored = shutil.ignore_patterns("tests")
        source = shutil.copytree(package_source(), Path(folder, "FLfishstat"), ignore=ignored)
        Path(source, "inst", "python").write_text(f"{sys.executable}\n", encoding="utf-8")
        words = r_program("Rscript"), _HERE / "install.R", source, library
        command = [str(word) for word in words if word]
        done = subprocess.run(
            command, capture_output=True, text=True, errors="replace", check=False
        )
    if done.returncode:
        raise InputError(
            f"R could not install FLfishstat. It said:\n{done.stderr.strip()}", code="r_error"
        )
    return done.stdout.strip()
