import json

import pytest


@pytest.fixture(scope="session")
def expected(shared_data):
    return json.loads((shared_data / "expected_readers.json").read_text())


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a file in a fresh folder, and return its path."""

    def write(content, name="data.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write
