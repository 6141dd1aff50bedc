import re
from pathlib import Path

PACKAGE = Path(__file__).parent.parent.parent / "r-bridge"


def test_r_cmd_check_is_clean(r, tmp_path):
    r.need("reticulate")
    # An empty local repository, so that the check asks no server.
    (tmp_path / "src" / "contrib").mkdir(parents=True)
    (tmp_path / "src" / "contrib" / "PACKAGES").touch()
    profile = tmp_path / "profile.R"
    profile.write_text(
        'options(repos = sapply(c("CRAN", "BioCsoft", "BioCann", "BioCexp"),'
        ' function(name) Sys.getenv("LOCAL_REPOSITORY")))\n'
    )
    variables = {
        "R_PROFILE_USER": str(profile),
        "LOCAL_REPOSITORY": tmp_path.as_uri(),
        "_R_CHECK_FORCE_SUGGESTS_": "false",
    }
    built = r.run("R", "CMD", "build", PACKAGE, cwd=tmp_path, **variables)
    assert built.returncode == 0, built.stderr
    (source,) = tmp_path.glob("FLfishstat_*.tar.gz")
    options = ["--no-manual", "--no-tests", "--install-args=--no-byte-compile"]
    done = r.run("R", "CMD", "check", *options, source, cwd=tmp_path, **variables)
    log = (tmp_path / "FLfishstat.Rcheck" / "00check.log").read_text(encoding="utf-8")
    assert done.returncode == 0, log
    assert "WARNING" not in log, log
    # Only a note that FLR's packages are not installed will do.
    assert set(re.findall(r"checking (.*) \.\.\. NOTE", log)) <= {"package dependencies"}, log
    examples = tmp_path / "FLfishstat.Rcheck" / "FLfishstat-Ex.Rout"
    assert "Design effect" in examples.read_text(encoding="utf-8"), "the examples were passed over"
