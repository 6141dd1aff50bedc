"""The answer on one screen, and the advice in it."""

import re
from dataclasses import replace

import pytest

import fishstat as fs
from benchmarks.stock_simulator import FBAR, simulate_stock
from fishstat.base._errors import Message
from fishstat.base._text import figures
from fishstat.report._csv import tables_as_csv

pytestmark = pytest.mark.filterwarnings("ignore::fishstat.FitWarning")


def flat(text):
    return " ".join(text.split())


@pytest.fixture(scope="module")
def made():
    return simulate_stock(1, years=20, ages=7)


@pytest.fixture(scope="module")
def result(made):
    return fs.assess(made.stock(), fbar=FBAR, diagnostics=False, blim=6e4, level=0.9)


def test_the_summary_leads_with_the_advice_of_the_fit(result):
    advice, text = result.population.advice(blim=6e4, level=0.9), flat(result.summary())
    assert result.advice.to_dict() == advice.to_dict()
    assert f"= Advice for 2022: a catch of at most {figures(advice.catch)}," in text
    last = result.by_year.iloc[-1]
    ratio = last[["fbar", "fbar_lower", "fbar_upper"]] / advice.ices_points.at["f_msy", "estimate"]
    assert "{:.2f} times it (limits {:.2f} to {:.2f})".format(*ratio) in text
    assert "above Blim = 60000" in text
    assert result.to_dict()["advice"]["catch_options"][0]["catch"] == advice.catch
    assert {"catch_options.csv", "advice_ices_points.csv"} <= set(tables_as_csv(result))


def test_the_full_summary_has_all_of_it(result):
    text = flat(result.summary(full=True))
    messages = [*result.warnings, *result.notes, *result.advice.notes, *result.population.notes]
    assert [message for message in messages if flat(message) not in text] == []
    assert all(part in text for part in ("Reference points of the MSY rule", "Baseline survival"))


@pytest.mark.parametrize("count", [0, 6, 60])
def test_any_number_of_warnings_fit_with_the_weightiest_first(result, count):
    doubts = [Message(f"Doubt {n}. {'More words. ' * 20}", code=f"doubt_{n}") for n in range(count)]
    doubts += [Message("Slight.", code="extra_columns"), Message("Grave.", code="unit_changes")]
    text = replace(result, advice=replace(result.advice, warnings=doubts)).summary()
    shown = [line for line in text.splitlines() if line.startswith("! ")]
    assert len(text.splitlines()) <= 50
    assert shown[0] == "! Grave."
    if count < 60:
        assert (len(shown), shown[-1]) == (count + 3, "! Slight.")
    else:
        assert len(shown) - 1 + int(re.match(r"! (\d+) further warnings", shown[-1])[1]) == 63


def test_without_advice_the_summary_says_why(made):
    index = made.inputs["indices"][0]
    for data, words in (
        (index, "needs the catch at age"),
        (made.stock(stock_weight=None, catch_weight=None), "need weights"),
        (made.stock(landed_share=0), "Nothing is landed"),
    ):
        result = fs.assess(data, diagnostics=False)
        assert result.advice is None
        assert "No catch advice can be given" in flat(result.summary())
        assert words in flat(result.summary())
    assert fs.assess(made.stock(), diagnostics=False, advice=False).advice is None


def test_lengths_alone_say_how_far_fishing_is_from_f_01():
    stock = fs.simulate_survey(1, years=5, hauls=10)
    result = fs.assess(stock.survey, stock.growth, 0.25, 1, interval=(1, 6))
    change = result.reference_points.at["f_01", "estimate"] / result.rates.at["mean_f", "estimate"]
    assert f"change the long-run F by {change - 1:+.0%}" in flat(result.summary())
    assert len(result.summary().splitlines()) <= 50


@pytest.mark.parametrize("options", [{"population": False}, {"advice": False}])
def test_a_reference_point_is_never_silently_unused(made, options):
    with pytest.raises(fs.InputError, match="Only catch advice uses blim"):
        fs.assess(made.stock(), diagnostics=False, blim=6e4, **options)


@pytest.mark.usefixtures("no_pictures")
def test_the_report_opens_as_an_advice_sheet(result, tmp_path):
    fs.write_report(result, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    headings = re.findall(r"<h2>\d+\. (.*)</h2>", page)
    assert headings[:4] == [
        "State of the stock",
        "Catch options",
        "Reference points",
        "Checks of the stock model",
    ]
    first = page[: page.index('id="section-2"')]
    assert first.count("<figure") == 6
    assert (
        first.index("Advised catch, 2022") < first.index("Advice for 2022") < first.index("<figure")
    )
    lines = {line.get_label(): line.get_ydata()[0] for line in result.plot().axes[0].lines}
    assert lines["Blim"] == 6e4


def test_many_warnings_of_one_kind_are_shown_once(result):
    doubts = [Message(f"Survey {n} is odd.", code="odd_survey") for n in range(8)]
    text = replace(result, advice=replace(result.advice, warnings=doubts)).summary()
    assert "! Survey 0 is odd. There are 7 more of this kind." in text
    assert "Survey 1" not in text
