"""Every error, warning and note has a code, and keeps it on its way to the user."""

import ast
import copy
import pickle
import re
from pathlib import Path

import pandas as pd
import pytest

import fishstat as fs
from fishstat.base._errors import Message, collect_warnings, warn
from fishstat.rbridge._iterations import Iterations, run
from tests.released.examples import results

SOURCES = sorted(Path(fs.__file__).parent.rglob("*.py"))
ERRORS = {"InputError", "ArgumentError", "TooMuchWork"}


def test_every_error_in_the_source_is_given_a_code():
    """mypy holds notes and warnings to this. It cannot for InputError, which users raise too."""
    raised = [
        (f"{file.name}:{node.lineno}", [keyword.arg for keyword in node.keywords])
        for file in SOURCES
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call) and getattr(node.func, "id", None) in ERRORS
    ]
    assert len(raised) > 400
    assert [place for place, keywords in raised if "code" not in keywords] == []


def test_every_kind_of_result_keeps_coded_messages():
    kept = [
        message
        for result in results().values()
        for name in ("notes", "warnings", "missing")
        for message in getattr(result, name, ())
    ]
    assert len(kept) > 50
    assert all(re.fullmatch(r"[a-z]+(_[a-z]+)*", message.code) for message in kept)
    assert "other" not in {message.code for message in kept}


@pytest.mark.parametrize("kind", [Message, fs.InputError, fs.FitWarning])
@pytest.mark.parametrize("clone", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_code_survives_copying_and_pickling(kind, clone):
    again = clone(kind("Some text.", code="some_cause"))
    assert (type(again), str(again), again.code) == (kind, "Some text.", "some_cause")


@pytest.fixture(scope="module")
def undated():
    stock = fs.simulate_survey(1, years=1, hauls=1)
    return stock.table.drop(columns="date"), stock.growth


def test_codes_come_back_from_workers(undated):
    table, growth = undated
    with pytest.warns(fs.FitWarning) as heard:
        rows = fs.fit_many(fs.assess, [table] * 2, growth=growth, n_jobs=2, keep_results=True)
    assert [doubt.message.code for doubt in heard] == ["troubled_fits"]
    assert "narrow_errors" in [doubt.code for doubt in rows.at[1, "result"].warnings]


def test_an_issued_warning_has_the_code_of_the_kept_one_and_stored_text_is_plain(undated):
    with pytest.warns(fs.FitWarning) as heard:
        result = fs.assess(*undated)
    issued = [(str(doubt.message), doubt.message.code) for doubt in heard]
    assert issued == [(doubt, doubt.code) for doubt in result.warnings]
    assert {type(note) for note in result.to_dict()["notes"]} == {str}


def test_the_code_decides_which_note_a_given_timing_replaces(undated):
    survey = fs.read_survey(undated[0])
    (assumed,) = [note for note in survey.notes if note.code == "mid_year_assumed"]
    own = "In the logbooks mid-year is assumed."
    survey.notes[:] = [assumed.reworded("Reworded."), own]
    notes = fs.read_data(survey, timing=0.3).notes
    assert (len(notes), notes[0], notes[1].code) == (2, own, "timing_given")


def test_a_users_own_notes_and_warnings_pass_through_an_assessment(undated):
    survey = fs.read_survey(undated[0])
    survey.notes.append("My note.")
    survey.warnings.append("My doubt.")
    with pytest.warns(fs.FitWarning) as heard:
        result = fs.assess(survey, undated[1])
    assert "My note." in result.notes
    assert ("My doubt.", "other") in [(str(doubt.message), doubt.message.code) for doubt in heard]


def test_iterations_warn_once_for_each_cause():
    def fit(size):
        for index in ("north", "south")[:size]:
            warn(f"{'Very ' * size}noisy: {index}.", code="noisy_index")
        return size

    with collect_warnings() as heard:
        run(fit, {"size": Iterations(["a", "b", "c"], [1, 0, 2])})
    assert heard == [
        "In 2 of 3 iterations (a, c), as in the first: Very noisy: north.",
        "In 1 of 3 iterations (c), as in the first: Very Very noisy: south.",
    ]
    assert [doubt.code for doubt in heard] == ["noisy_index"] * 2


def test_users_may_still_raise_and_warn_with_text_alone():
    assert fs.InputError("Mine.").code == fs.FitWarning("Mine.").code == "other"


def test_errors_name_their_cause(tmp_path):
    table = pd.DataFrame({"year": [2001, None], "haul": 1, "length": [10, 11], "count": 3})
    with pytest.raises(fs.InputError, match="the value is missing") as error:
        fs.read_survey(table)
    assert error.value.code == "missing_value"
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for name in ("north", "south"):
            table.to_excel(book, sheet_name=name, index=False)
    with pytest.raises(fs.InputError) as error:
        fs.read_survey(tmp_path / "book.xlsx")
    assert error.value.code == "several_sheets"
    with pytest.raises(TypeError) as error:
        fs.CatchEffortMortality(table, decimel=",")
    assert error.value.code == "unknown_argument"
