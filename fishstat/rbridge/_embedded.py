"""R inside Python, through rpy2. Importing this module does not start R."""

import atexit
import functools
import os
import re
import signal
import subprocess
import sys
import warnings
from collections.abc import Iterable, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

from fishstat.base._errors import InputError
from fishstat.rbridge._r_package import package_source, r_program

_HERE = Path(__file__).parent
# This rpy2 calls R_getVar, which is new in R 4.5. Earlier ones call what R 4.6 has hidden.
_NEW_RPY2, _LAST_R_FOR_OLD_RPY2 = (3, 6, 7), (4, 5)


def r_version() -> tuple[int, int]:
    """The version of the R that rpy2 would start: that of R_HOME, or else the one on the PATH."""
    try:
        run = subprocess.run(
            [r_program("R"), "--version"], capture_output=True, text=True, check=False
        )
        found = re.search(r"^R .*?(\d+)\.(\d+)\.\d+", run.stdout + run.stderr, re.M)
    except OSError:
        found = None
    if not found:
        raise InputError(
            "R was not found. Install it (Debian: apt-get install r-base-dev), and put it on the "
            "PATH or set R_HOME to the folder that R.home() gives.",
            code="no_r",
        )
    return int(found[1]), int(found[2])


def rpy2_for(version: tuple[int, int]) -> str:
    """The pip requirement for an rpy2 that works with this version of R."""
    return "rpy2>=3.6.7,<3.7" if version > _LAST_R_FOR_OLD_RPY2 else "rpy2==3.5.17"


def _suits(rpy2: str, version: tuple[int, int]) -> bool:
    if tuple(map(int, re.findall(r"\d+", rpy2)[:3])) >= _NEW_RPY2:
        return version >= _LAST_R_FOR_OLD_RPY2
    return version <= _LAST_R_FOR_OLD_RPY2


class _Argument(str):
    """rpy2 encodes R's arguments as ASCII, and a script's may be any text."""

    def encode(self, *args: Any, **options: Any) -> bytes:
        return os.fsencode(str(self))


def _start_rpy2(interactive: bool, arguments: Iterable[str] = ()) -> Any:
    """With `arguments`, R keeps its own console and its own way to end."""
    version = r_version()
    pip = f"{sys.executable} -m pip"
    install = f'{pip} install --no-cache-dir "{rpy2_for(version)}"'
    # rpy2 3.6 is three packages, which share files with 3.5: a change in place breaks both.
    remedy = f"Run:\n  {pip} uninstall -y rpy2 rpy2-rinterface rpy2-robjects\n  {install}"
    try:
        installed = metadata.version("rpy2")
    except metadata.PackageNotFoundError:
        raise InputError(
            f"Running R from Python needs rpy2. Run:\n  {install}", code="no_rpy2"
        ) from None
    mismatch = f"rpy2 {installed} does not work with R {version[0]}.{version[1]}"
    if not _suits(installed, version):
        raise InputError(f"{mismatch}. {remedy}", code="rpy2_mismatch")
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Environment variable .* redefined by R")
            from rpy2 import rinterface

            if arguments:
                rinterface.embedded.set_initoptions(tuple(map(_Argument, arguments)))
            started = rinterface.initr(interactive=interactive, _want_setcallbacks=not arguments)
        if started:
            atexit.register(rinterface.endr, 0)  # closes plot files and removes R's temporary ones
    except Exception as error:
        raise InputError(f"{mismatch} ({error}). {remedy}", code="rpy2_mismatch") from None
    return rinterface


@functools.cache
def _connect() -> tuple[Any, Any]:
    """Route FLfishstat's calls to this Python, and load embedded.R into an environment."""
    from rpy2 import rinterface

    @rinterface.rternalize
    def transport(request: Any) -> Any:
        from fishstat.rbridge._dispatch import handle

        return raw(handle(request.memoryview().tobytes()))

    base = rinterface.baseenv
    helpers = base["new.env"](parent=base)
    base["sys.source"](str(_HERE / "embedded.R"), helpers)
    helpers["connect"](transport)
    atexit.register(_connect.cache_clear)  # while rpy2 can still release them
    return helpers, transport  # rpy2 frees the transport with its last Python reference


def start(*, interactive: bool = True) -> Any:
    """Start R unless it is running, and return the environment of our R functions.

    An R that is not `interactive` ends the process on an error that nothing catches.
    """
    if not _connect.cache_info().currsize:
        _start_rpy2(interactive)
    return _connect()[0]


def raw(data: bytes | bytearray) -> Any:
    """An R raw vector, filled in one copy."""
    from rpy2 import rinterface

    return rinterface.ByteSexpVector.from_memoryview(memoryview(data))


def in_r(name: str, *arguments: Any) -> Any:
    """Call a function of embedded.R. An error in R becomes an InputError."""
    helpers = start()
    failed, value = helpers["attempt"](helpers[name], *arguments)
    if failed[0]:
        raise InputError(value[0], code="r_error")
    return value


def _check_script(path: str | os.PathLike[str]) -> None:
    if not Path(path).is_file():
        raise InputError(f"Cannot read the script {path}. Check the path.", code="cannot_read")


def become_rscript(path: str, args: Sequence[str]) -> int:
    """Hand the process to R's own main loop, which runs the script and ends the process.

    That loop cannot be entered on Windows or once R runs. `run_script`'s status is then returned.
    """
    _check_script(path)
    if os.name == "nt" or "rpy2.rinterface" in sys.modules:
        start(interactive=False)
        return run_script(path, args)
    os.environ.setdefault("RETICULATE_PYTHON", sys.executable)  # for the workers that it starts
    words = ["R", "--no-echo", "--no-restore", f"--file={path}", *["--args"] * bool(args), *args]
    library = _start_rpy2(False, words).openrlib
    library.rlib.R_Outputfile = library.ffi.cast("FILE *", sys.stdout)
    library.rlib.R_Consolefile = library.ffi.cast("FILE *", sys.stderr)
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Python's handler would wait for R to return
    _connect()[0]["provide_package"](str(package_source()))
    library.rlib.run_Rmainloop()
    return 1


def run_script(path: str | os.PathLike[str], args: Iterable[str] = ()) -> int:
    """Run an R script at the top level of embedded R, and return its exit status.

    FLfishstat's functions then call this Python, with no reticulate. `args` are what the script's
    `commandArgs(trailingOnly = TRUE)` gives. An R error is printed and gives status 1, and `quit()`
    ends only the script. Variables stay in R's global environment.
    """
    _check_script(path)
    start()
    from rpy2 import rinterface
    from rpy2.rinterface_lib import callbacks

    def write_to(stream: Any) -> Any:
        return lambda text: print(text, end="", file=stream, flush=True)

    words = rinterface.StrSexpVector([str(word) for word in args])
    before = callbacks.consolewrite_print, callbacks.consolewrite_warnerror
    callbacks.consolewrite_print = write_to(sys.stdout)
    callbacks.consolewrite_warnerror = write_to(sys.stderr)
    try:
        return int(in_r("run_script", str(path), words, str(package_source()))[0])
    finally:
        callbacks.consolewrite_print, callbacks.consolewrite_warnerror = before
