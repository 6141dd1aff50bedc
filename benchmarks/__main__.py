"""Print the speed table: `python -m benchmarks [name ...]` runs each bench_<name>.py's rows()."""

import subprocess
import sys
from importlib import import_module
from pathlib import Path

from benchmarks.timing import Row


def amount(value: float, unit: str) -> str:
    if unit == "s" and value < 1:
        return f"{value * 1e3:.3g} ms"
    return f"{value:,.0f} {unit}" if value >= 1000 else f"{value:.3g} {unit}"


def line(row: Row) -> str:
    if row.at_most is not None:
        ratio = row.ours / row.peer
        shown, target, met = f"{ratio:.2f} of it", f"at most {row.at_most:g}", ratio <= row.at_most
    else:
        ratio = row.peer / row.ours
        shown = f"{ratio:,.{0 if ratio >= 20 else 2}f} times faster"
        target = "none" if row.at_least is None else f"at least {row.at_least:g}"
        met = ratio >= (row.at_least or 0)
    peer = f"{row.peer_name}: {amount(row.peer, row.unit)}"
    cells = [
        row.work,
        amount(row.ours, row.unit),
        peer,
        shown,
        target + ("" if met else ", MISSED"),
    ]
    return f"| {' | '.join(cells)} |"


def measure(name: str) -> None:
    for row in import_module(f"benchmarks.bench_{name}").rows():
        print(line(row), flush=True)


if __name__ == "__main__":
    files = sorted(Path(__file__).parent.glob("bench_*.py"))
    print("| Work | fishstat | Peer | Ratio | Target |\n|---|---|---|---|---|", flush=True)
    for name in sys.argv[1:] or [file.stem.removeprefix("bench_") for file in files]:
        # A process each, so that the memory one leaves behind does not slow the next.
        code = "import sys; from benchmarks.__main__ import measure; measure(sys.argv[1])"
        subprocess.run([sys.executable, "-c", code, name], check=True)
