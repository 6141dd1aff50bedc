import json

import pytest


@pytest.fixture(scope="session")
def expected(shared_data):
    return json.loads((shared_data / "expected_readers.json").read_text())
