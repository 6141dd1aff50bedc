import json
import os
from pathlib import Path

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

matplotlib.use("Agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=40,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

TESTS = Path(__file__).parent


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real data files, which are not ours to ship."""
    folder = TESTS.parent.parent / "shared" / "data"
    if not folder.is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("../shared/data is missing")
    return folder


@pytest.fixture(scope="session")
def reference():
    """Load expected values by name, such as reference("dsa")."""
    return lambda name: json.loads((TESTS / "reference" / f"{name}.json").read_text())


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a file in a fresh folder, and return its path."""

    def write(content, name="data.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write


@pytest.fixture
def no_pictures(monkeypatch):
    """For tests of a report's text, as drawing takes most of its time."""
    monkeypatch.setattr("fishstat.report._page.Picture.source", lambda self: "")
