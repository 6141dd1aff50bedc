"""The report of a simulated stock, with its truth beside the estimates."""

from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from fishstat.assessment._assessment import Assessment
from fishstat.base._plots_style import Panel
from fishstat.report._assessment import assessment_page
from fishstat.report._page import Block, Picture, Table, page_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Demo(NamedTuple):
    assessment: Assessment
    comparison: pd.DataFrame
    by_year: pd.DataFrame | None = None  # the truth


def _with_truth(panel: Panel, truth: pd.Series, axes: "Axes") -> None:
    axes.plot(truth, "o", color="black", markersize=3, label="True", zorder=3)
    panel(axes)


@page_of.register
def demo_page(demo: Demo) -> str:
    blocks: list[Block] = ["These data are simulated, so the truth is known."]
    if (fit := demo.assessment.population) is not None and demo.by_year is not None:
        panels, caption = fit._panels("state"), "The true values beside the estimate."
        blocks += [
            Picture(partial(_with_truth, panels[name], demo.by_year[name]), caption)
            for name in ("fbar", "ssb")
        ]
    blocks.append(Table(demo.comparison, "True values beside the estimates"))
    return assessment_page(demo.assessment, {"Beside the truth": blocks})
