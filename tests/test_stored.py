"""Results stored by a release open whole, and new results keep all their keys."""

import json
from pathlib import Path

import pytest

import fishstat as fs

STORED = Path(__file__).parent / "stored"


def keys(value, path=""):
    """The dotted path of every key in nested dicts and lists."""
    if isinstance(value, list):
        return set().union(*(keys(item, path) for item in value))
    if not isinstance(value, dict):
        return {path}
    return {path}.union(*(keys(item, f"{path}.{name}") for name, item in value.items()))


@pytest.mark.parametrize("file", sorted(STORED.glob("*.json")), ids=lambda file: file.stem)
def test_a_stored_result_opens_whole(file):
    assert fs.read_result(file) == json.loads(file.read_text())


@pytest.mark.filterwarnings("ignore::fishstat.FitWarning")
def test_no_released_key_has_gone():
    stock = fs.simulate_survey(1, years=4, hauls=10)
    result = fs.assess(stock.survey, stock.growth, 0.25, 1, stock.catch, interval=(1, 6))
    for name, made in (("assessment", result), ("direct-survival", result.baseline)):
        assert keys(fs.read_result(STORED / f"format-1-{name}.json")) <= keys(made.to_dict())
