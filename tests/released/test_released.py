"""Programs written for a release keep working, and what it stored opens whole.

Each folder here was written by the commit or format that names it. Never write one again.
"""

import json
import math
from pathlib import Path

import pytest

import fishstat as fs
from tests.released.examples import results
from tests.released.surface import surface

HERE = Path(__file__).parent
STORED = sorted(HERE.glob("*/result-*.json"))


def label(file):
    return f"{file.parent.name}-{file.stem}"


@pytest.fixture(scope="module")
def made():
    return results()


def takes_all(old, new):
    """Whether every call that the arguments `old` took means the same under `new`."""

    def by_position(listed):
        return [a for a in listed if not a.startswith(("*", "by name: "))]

    def bare(listed):
        return {a.removeprefix("by name: ") for a in listed}

    in_place = by_position(new)[: len(by_position(old))] == by_position(old)
    optional = all("=" in a or a.startswith("*") for a in bare(new) - bare(old))
    return in_place and optional and bare(old) <= bare(new)


@pytest.mark.parametrize(
    ("new", "kept"),
    [
        (["a", "b=1", "c=2", "d=3"], True),
        (["a", "b=1", "by name: d=3", "by name: c=2"], True),
        (["a", "d=3", "b=1", "by name: c=2"], False),
        (["a", "by name: b=1", "by name: c=2"], False),
        (["a", "b=2", "by name: c=2"], False),
        (["a", "b=1", "by name: c=2", "by name: d"], False),
        (["a", "b=1"], False),
    ],
)
def test_the_rule_for_arguments(new, kept):
    assert takes_all(["a", "b=1", "by name: c=2"], new) is kept


@pytest.mark.parametrize("file", sorted(HERE.glob("*/surface.json")), ids=label)
def test_every_name_argument_and_flag_is_kept(file, made):
    released, now = json.loads(file.read_text()), surface(made)
    assert [name for name in released if name not in now] == []
    assert {
        name: now[name] for name, old in released.items() if not takes_all(old, now[name])
    } == {}


@pytest.mark.parametrize("file", [*STORED, *sorted(HERE.glob("format-*/*.json"))], ids=label)
def test_a_stored_result_opens_whole(file):
    assert fs.read_result(file) == json.loads(file.read_text())


def leaves(value, path=""):
    """Each value in nested dicts and lists, by its path. Text may be reworded, and counts as 0."""
    if isinstance(value, dict):
        parts = value.items()
    elif isinstance(value, list) and not all(isinstance(item, str) for item in value):
        parts = enumerate(value)
    else:
        number = math.nan if value is None else value
        return {path: 0.0 if isinstance(value, str | list) else float(number)}
    return {k: v for name, item in parts for k, v in leaves(item, f"{path}.{name}").items()}


@pytest.mark.parametrize("file", STORED, ids=label)
def test_every_stored_key_still_holds_the_same_number(file, made):
    stored = leaves(fs.read_result(file))
    now = leaves(made[file.stem.removeprefix("result-")].to_dict())
    assert [key for key in stored if key not in now] == []
    assert {key: now[key] for key in stored} == pytest.approx(stored, 1e-4, 1e-8, nan_ok=True)
