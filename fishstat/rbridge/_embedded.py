"""R inside Python, through rpy2. Importing this module does not start R."""

import functools
import os
import re
import subprocess
import sys
from importlib import metadata
from pathlib import Path
from typing import Any

from fishstat.base._errors import InputError

# rpy2 3.6 calls R_getVar, which R has had since 4.5.
_FIRST_R_FOR_RPY2_36 = (4, 5)
_OLD_RPY2, _NEW_RPY2 = "rpy2==3.5.17", "rpy2>=3.6,<3.7"


def r_version() -> tuple[int, int]:
    """The version of the R that rpy2 would start: that of R_HOME, or else the one on the PATH."""
    home = os.environ.get("R_HOME")
    program = str(Path(home, "bin", "R")) if home else "R"
    try:
        output = subprocess.run([program, "--version"], capture_output=True, text=True, check=False)
    except OSError:
        output = None
    found = output and re.search(r"(\d+)\.(\d+)\.\d+", output.stdout + output.stderr)
    if not found:
        raise InputError(
            "R was not found. Install it (Debian: apt-get install r-base-dev), and put it on the "
            "PATH or set R_HOME to the folder that R.home() gives."
        )
    return int(found[1]), int(found[2])


def rpy2_for(version: tuple[int, int]) -> str:
    """The pip requirement for an rpy2 that works with this version of R."""
    return _NEW_RPY2 if version >= _FIRST_R_FOR_RPY2_36 else _OLD_RPY2


def _import_rpy2() -> Any:
    version = r_version()
    pip = f"{sys.executable} -m pip install --no-cache-dir --force-reinstall"
    remedy = f'Run: {pip} "{rpy2_for(version)}"'
    try:
        installed = metadata.version("rpy2")
    except metadata.PackageNotFoundError:
        raise InputError(f"Running R from Python needs rpy2. {remedy}") from None
    mismatch = f"rpy2 {installed} does not work with R {version[0]}.{version[1]}"
    if (
        tuple(map(int, re.findall(r"\d+", installed)[:2])) >= (3, 6)
        and version < _FIRST_R_FOR_RPY2_36
    ):
        raise InputError(f"{mismatch}. {remedy}")
    try:
        from rpy2 import rinterface

        rinterface.initr()
    except Exception as error:
        raise InputError(f"{mismatch} ({error}). {remedy}") from None
    return rinterface


@functools.cache
def start() -> Any:
    """Start R once, with FLfishstat's calls routed to this Python; return `rpy2.rinterface`."""
    rinterface = _import_rpy2()

    @rinterface.rternalize
    def transport(request: Any) -> Any:
        from fishstat.rbridge._dispatch import handle

        return raw(handle(bytes(request.memoryview())))

    rinterface.baseenv["options"](**{"FLfishstat.transport": transport})
    return rinterface


def raw(data: bytes | bytearray) -> Any:
    """An R raw vector, filled in one copy."""
    from rpy2 import rinterface

    return rinterface.ByteSexpVector.from_memoryview(memoryview(data))
