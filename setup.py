"""Build the kernels in fishstat/_ext, and ship the R package.

FISHSTAT_DEBUG=1 turns bounds checks on.
"""

import os
import shutil
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_py import build_py

DEBUG = os.environ.get("FISHSTAT_DEBUG") == "1"
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": DEBUG,
    "initializedcheck": DEBUG,
    "wraparound": False,
    "cdivision": True,
    "cpow": True,
    "show_performance_hints": not DEBUG,
}
FLAGS = [] if sys.platform == "win32" else ["-O0" if DEBUG else "-O3", "-g0", "-fno-math-errno"]


def extension(source: Path) -> Extension:
    return Extension(f"fishstat._ext.{source.stem}", [source.as_posix()], extra_compile_args=FLAGS)


class BuildWithR(build_py):
    def run(self) -> None:
        super().run()
        if not self.editable_mode:
            target = Path(self.build_lib, "fishstat", "rbridge", "FLfishstat")
            shutil.rmtree(target, ignore_errors=True)
            shutil.copytree("r-bridge", target, ignore=shutil.ignore_patterns("tests", "README.md"))


if __name__ == "__main__":
    kernels = [extension(source) for source in sorted(Path("fishstat/_ext").glob("*.pyx"))]
    # One copy of Cython's code for memoryviews, which is most of what each kernel would compile.
    kernels.append(extension(Path("fishstat/_ext/_cyutility.c")))
    setup(
        ext_modules=cythonize(
            kernels,
            compiler_directives=DIRECTIVES,
            shared_utility_qualified_name=kernels[-1].name,
            nthreads=os.cpu_count() or 1,
            build_dir="build/debug" if DEBUG else "build/cython",
        ),
        cmdclass={"build_py": BuildWithR},
        options={"build_ext": {"parallel": os.cpu_count()}},
    )
