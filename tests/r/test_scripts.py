"""Whole R processes: `fishstat rscript`, finding Python, saved fits and the example."""

import re
import subprocess
import sys
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent.parent
EXAMPLES = ROOT / "r-bridge" / "inst" / "examples"
ASK = """
tryCatch(cat(FLfishstat::fishstat_config()$python), fishstat_setup_error = function(error) {
  cat("SETUP:", conditionMessage(error))
})
"""
TOP_LEVEL = """
if (sys.nframe() == 0) cat("main ran\\n")
globalCallingHandlers(warning = function(doubt) {
  writeLines(paste("logged:", conditionMessage(doubt)))
  invokeRestart("muffleWarning")
})
warning("low catch")
"""


def test_rscript_behaves_as_rscript_does(r):
    code = """
    commandArgs(trailingOnly = TRUE)
    interactive()
    message("to stderr")
    quit(status = 3)
    cat("never")
    """
    ours, theirs = (
        r.code(way, TOP_LEVEL + code, "--flag", "μπα") for way in ("rpy2", "reticulate")
    )
    assert (ours.returncode, ours.stdout, ours.stderr) == (3, theirs.stdout, theirs.stderr)
    assert ours.stdout.startswith("main ran\nlogged: low catch")


def test_a_script_inside_python_runs_at_top_level_too(rbridge, tmp_path, capsys):
    (tmp_path / "script.R").write_text(f"{TOP_LEVEL}quote(kept); kept <- 1; stop('no plaice')")
    assert rbridge.run_script(tmp_path / "script.R") == 1
    assert capsys.readouterr() == ("main ran\nlogged: low catch\nkept\n", "Error: no plaice\n")


def test_an_r_error_exits_1_without_a_traceback(r):
    done = r.code("rpy2", 'cat("before"); stop("no plaice")')
    assert (done.returncode, done.stdout) == (1, "before")
    assert done.stderr == "Error: no plaice\nExecution halted\n"
    missing = r.script("rpy2", "nowhere.R")
    assert missing.returncode == 2
    assert "Cannot read the script nowhere.R" in missing.stderr


def test_a_fit_saved_under_one_transport_predicts_under_the_other(r, tmp_path):
    save = """
    index <- data.frame(age = 1:6, index = exp(-0.9 * (1:6)^0.8))
    write.csv(index, path <- tempfile(), row.names = FALSE)
    saveRDS(FLfishstat::dsa(path, ages = c(1, 6), timing = 0), commandArgs(TRUE))
    """
    # Without R_LIBS, `fishstat rscript` installs the package from the checkout.
    saved = r.code("rpy2", save, tmp_path / "fit.rds", R_LIBS=None)
    assert saved.returncode == 0, saved.stderr
    # Python is found as the active virtual environment, or on the PATH.
    variables = {"RETICULATE_PYTHON": None, "VIRTUAL_ENV": sys.prefix}
    load = "library(FLfishstat); cat(predict(readRDS(commandArgs(TRUE)), 3))"
    done = r.code("reticulate", load, tmp_path / "fit.rds", **variables)
    assert float(done.stdout) == pytest.approx(0.9 * 0.8 * 3**-0.2, rel=1e-5), done.stderr


def test_a_python_without_fishstat_gets_the_commands_to_run(r, tmp_path):
    venv.create(tmp_path, symlinks=True)
    named = {"RETICULATE_PYTHON": str(tmp_path / "bin" / "python")}
    unnamed = {"RETICULATE_PYTHON": None, "RETICULATE_PYTHON_ENV": str(tmp_path)}
    for variables in (named, unnamed):
        said = r.code("reticulate", ASK, PYTHONPATH=None, **variables).stdout
        assert said.startswith("SETUP:")
        assert "install_fishstat()" in said
        assert "-m pip install ." in said
        assert "Traceback" not in said


def test_a_python_without_a_shared_library_gets_its_own_remedy(r, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        f"import sysconfig\nsysconfig.get_config_vars().update(LIBPL={str(tmp_path)!r}, "
        f"LIBDIR={str(tmp_path)!r})\n"
    )
    said = r.code("reticulate", ASK, PYTHONPATH=str(tmp_path)).stdout
    assert "--enable-shared" in said
    assert "fishstat rscript" in said


def test_importing_fishstat_does_not_start_r():
    code = (
        "import sys, fishstat; from fishstat.rbridge import *;"
        "sys.exit(any(name.startswith('rpy2') for name in sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(
    ("r_version", "installed", "wanted"),
    [
        ((4, 2), "3.6.7", "rpy2==3.5.17"),
        ((4, 6), "3.6.6", "rpy2>=3.6.7,<3.7"),
        ((4, 6), None, "rpy2>=3.6.7,<3.7"),
    ],
)
def test_a_wrong_or_missing_rpy2_names_the_one_to_install(
    monkeypatch, r_version, installed, wanted
):
    from fishstat import InputError
    from fishstat.rbridge import _embedded

    def version(name):
        if installed is None:
            raise _embedded.metadata.PackageNotFoundError(name)
        return installed

    monkeypatch.setattr(_embedded, "r_version", lambda: r_version)
    monkeypatch.setattr(_embedded.metadata, "version", version)
    with pytest.raises(InputError, match=f'pip install .*"{wanted}"'):
        _embedded._start_rpy2(True)


def test_rpy2_is_judged_by_its_patch_release():
    from fishstat.rbridge._embedded import _suits

    suits = [[_suits(v, (4, minor)) for v in ("3.5.17", "3.6.6", "3.6.7")] for minor in (2, 5, 6)]
    assert suits == [[True, True, False], [True, True, True], [False, False, True]]


def r_blocks(page):
    return re.findall(r"```r\n(.*?)```", (ROOT / page).read_text("utf-8"), re.S)


def test_the_manual_shows_the_closed_loop_as_it_is_shipped():
    assert "\n".join(r_blocks("docs/flr.md")[:5]) == (EXAMPLES / "closed-loop.R").read_text("utf-8")


@pytest.mark.parametrize("transport", ["reticulate", "rpy2"])
def test_the_readmes_example_runs_in_a_fresh_r(r, transport):
    r.need("FLCore")
    done = r.code(transport, "".join(r_blocks("README.md")))
    assert done.returncode == 0, done.stderr
    assert re.search(r"SSB +2017", done.stdout)


def test_the_example_script_updates_ple4(r):
    r.need("FLCore")
    done = r.script("reticulate", EXAMPLES / "plaice.R")
    assert done.returncode == 0, done.stderr
    assert re.search(r"Z +1\.505", done.stdout)
    assert re.search(r"2017( +[\d.]+){4}", done.stdout)


def test_the_closed_loop_runs_and_every_fit_converges(r):
    r.need("mse")
    done = r.script("rpy2", EXAMPLES / "closed-loop.R")
    assert done.returncode == 0, done.stderr
    assert len(re.findall(r"\d: 20\d\d( +[\d.]+){3} +1$", done.stdout, re.M)) == 10
