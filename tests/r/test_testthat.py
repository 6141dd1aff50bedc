"""The R package's own tests, over each transport."""

import os
from pathlib import Path

import pandas as pd
import pytest

HERE = Path(__file__).parent
TESTTHAT = HERE.parent.parent / "r-bridge" / "tests" / "testthat"


@pytest.mark.parametrize("transport", ["reticulate", "rpy2"])
def test_testthat_passes(r, transport, tmp_path):
    r.need("testthat")
    report = tmp_path / "results.csv"
    done = r.script(transport, HERE / "run_testthat.R", TESTTHAT, report)
    output = done.stdout + done.stderr
    assert done.returncode == 0, output
    results = pd.read_csv(report)
    assert not results[["failed", "error"]].any(axis=None), output
    assert set(results["file"]) == {file.name for file in TESTTHAT.glob("test-*.R")}
    assert set(results["transport"]) == {transport}
    assert set(results["reticulate_loaded"]) == {transport == "reticulate"}
    skipped = results.dropna(subset="reason").astype({"reason": str})
    skipped = skipped[~skipped["reason"].str.contains("FLR package")]
    if len(skipped):
        reasons = "; ".join(skipped["reason"].unique())
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"R tests were skipped: {reasons}")


@pytest.mark.parametrize("package", ["FLCore", "mse"])
def test_those_that_need_flr_ran(r, package):
    """Shows as skipped where the tests above had to pass over them."""
    r.need(package)
    assert r.run("Rscript", "-e", "loadNamespace(commandArgs(TRUE))", package).returncode == 0
