import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fishstat as fs
from fishstat.base._storage import dump_json, record, write_text


def test_values_that_json_lacks_have_a_spelling():
    table = pd.DataFrame({"x": [np.nan, -np.inf]}, pd.Index([2001, 2002], name="year"))
    content = json.loads(dump_json(record("test", {"table": table, "name": "Solèa"})))
    assert content["table"] == [{"year": 2001, "x": None}, {"year": 2002, "x": "-inf"}]
    assert content["name"] == "Solèa"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"format_version": 99}', "Upgrade fishstat"),
        ('{"Z": 1}', "no format_version"),
        ('{"format_version": 1, "ba', "not whole JSON"),
    ],
)
def test_what_cannot_be_opened_says_why(text, message):
    with pytest.raises(fs.InputError, match=message):
        fs.read_result(text)


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    target = tmp_path / "out.json"
    write_text(target, "old")

    def full_disk(path, text, **options):
        path.write_bytes(text[:1].encode())
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_text", full_disk)
    with pytest.raises(fs.InputError, match="No space left"):
        write_text(target, "new")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("out.json", "old")]


def test_an_input_is_not_overwritten_through_a_link(tmp_path):
    (tmp_path / "hauls.csv").write_text("data")
    (tmp_path / "link").symlink_to("hauls.csv")
    with pytest.raises(fs.InputError, match="is an input"):
        write_text(tmp_path / "link", "new", [tmp_path / "hauls.csv"])
