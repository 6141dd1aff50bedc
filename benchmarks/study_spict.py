"""The state-space production model beside SPiCT's stored results. It needs the real data files.

python -m benchmarks.study_spict
"""

import warnings

import pandas as pd

import fishstat as fs
from benchmarks.spict_series import runs
from fishstat.base._text import figures


def compared():
    """By series, our value and SPiCT's of each quantity, and the codes of our warnings."""
    rows = {}
    for name, run in runs().items():
        with warnings.catch_warnings(action="ignore", category=fs.FitWarning):
            fit = run.fit()
            advice = fit.advice(year=run.advice["year"])
        rows[name] = {
            "MSY": (fit.msy, run.results["stochastic"]["msy"]["est"]),
            "B/B_MSY": (fit.b_bmsy, run.results["b_bmsy"]["est"]),
            "F/F_MSY": (fit.f_fmsy, run.results["f_fmsy"]["est"]),
            "advised catch": (advice.catch, run.advice["catch"]),
            "warnings": [doubt.code for doubt in fit.warnings],
        }
    return pd.DataFrame.from_dict(rows, "index")


if __name__ == "__main__":
    table = compared()
    print(f"| Series | {' | '.join(table.columns)} |\n{'|---' * (table.shape[1] + 1)}|")
    for name, *pairs, codes in table.itertuples():
        cells = [f"{figures(a)}, {figures(b)} ({a / b - 1:+z.1%})" for a, b in pairs]
        print(f"| {' | '.join([name, *cells, ', '.join(codes)])} |")
