session <- new.env(parent = emptyenv())

# The function that takes a serialised request to Python. Embedded R is given one as an option.
transport <- function() {
  getOption("FLfishstat.transport") %or% session$handle %or% start_reticulate()
}

INSTALL_HELP <- paste(
  "To install it, run FLfishstat::install_fishstat(). Or in a shell, in fishstat's source:",
  "  python3 -m venv ~/.virtualenvs/r-fishstat",
  "  ~/.virtualenvs/r-fishstat/bin/python -m pip install .",
  "If another Python has it, name that one before the first call, or in ~/.Renviron:",
  '  Sys.setenv(RETICULATE_PYTHON = "/path/to/bin/python")',
  "Restart R if it has already started a Python.",
  sep = "\n"
)

SHARED_HELP <- paste(
  "Either run the script with `fishstat rscript script.R`, which needs no libpython, or install",
  "fishstat into a Python that has one. With pyenv:",
  '  PYTHON_CONFIGURE_OPTS="--enable-shared" pyenv install --force 3.11',
  "On Debian or Ubuntu: apt-get install python3-dev",
  sep = "\n"
)

python_in <- function(environment) {
  file.path(environment, if (.Platform$OS.type == "windows") "Scripts/python.exe" else "bin/python")
}

# Asked in a separate process, because R can load only one Python in its life.
has_fishstat <- function(python) {
  code <- "import importlib.util, sys; sys.exit(importlib.util.find_spec('fishstat') is None)"
  arguments <- c("-P", "-c", shQuote(code))
  file.exists(python) &&
    suppressWarnings(system2(python, arguments, stdout = FALSE, stderr = FALSE)) == 0
}

own_environment <- function() {
  path.expand(file.path(Sys.getenv("WORKON_HOME", "~/.virtualenvs"), "r-fishstat"))
}

likely_pythons <- function() {
  active <- Sys.getenv(c("VIRTUAL_ENV", "CONDA_PREFIX"))
  # `fishstat install-r` leaves the path of its Python in the package.
  installer <- system.file("python", package = "FLfishstat")
  installer <- if (nzchar(installer)) readLines(installer, encoding = "UTF-8")
  command <- Sys.which("fishstat")
  beside <- file.path(dirname(normalizePath(command[nzchar(command)])), "python")
  nearby <- python_in(c(active[nzchar(active)], file.path(getwd(), ".venv")))
  unique(c(nearby, installer, python_in(own_environment()), beside,
           Sys.which(c("python3", "python"))))
}

choose_python <- function() {
  named <- path.expand(Sys.getenv("RETICULATE_PYTHON"))
  if (nzchar(named) && named != "managed") {
    if (!dir.exists(named) && !has_fishstat(named) && !has_fishstat(Sys.which(named))) {
      abort("RETICULATE_PYTHON is ", named, ", which is not a Python with fishstat.\n",
            INSTALL_HELP, kind = "setup", code = "no_python")
    }
  } else if (!nzchar(Sys.getenv("RETICULATE_PYTHON_ENV"))) {
    found <- Find(has_fishstat, likely_pythons())
    # Only a hint, so that the user's own use_python() or use_virtualenv() comes first.
    if (!is.null(found)) reticulate::use_python(found, required = FALSE)
  }
}

explain_failure <- function(error) {
  cause <- trimws(conditionMessage(error))
  if (grepl("shared library|libpython", cause)) {
    abort("reticulate cannot load this Python, which has no shared library (libpython).\n",
          SHARED_HELP, kind = "setup", code = "no_libpython")
  }
  used <- if (reticulate::py_available()) paste0(" (R is using ", reticulate::py_exe(), ")")
  abort("No Python with fishstat was found", used, ".\n", INSTALL_HELP,
        "\nreticulate said: ", sub("\n.*", "", cause), kind = "setup", code = "no_python")
}

# Under reticulate, Debian's Python skips a virtual environment's .pth files, and with them an
# editable install.
import_bridge <- function(name = "fishstat.rbridge._dispatch") {
  tryCatch(reticulate::import(name), error = function(error) {
    if (!reticulate::py_available()) stop(error)
    folders <- unlist(reticulate::import("sys")$path)
    lapply(folders[basename(folders) == "site-packages"], reticulate::import("site")$addsitedir)
    reticulate::import(name)
  })
}

need_reticulate <- function() {
  if (!requireNamespace("reticulate", quietly = TRUE)) {
    abort('FLfishstat reaches Python through reticulate. Run install.packages("reticulate"), ',
          "or run the script with `fishstat rscript script.R`.", kind = "setup",
          code = "no_reticulate")
  }
}

start_reticulate <- function() {
  need_reticulate()
  # A Python that reticulate would download has no fishstat, unless install_fishstat() has run.
  managed <- !reticulate::py_available() && declare_requirement()
  offers <- c(RETICULATE_MINICONDA_ENABLED = "FALSE",
              RETICULATE_USE_MANAGED_VENV = if (managed) "yes" else "no")
  offers <- offers[!nzchar(Sys.getenv(names(offers)))]
  if (length(offers)) do.call(Sys.setenv, as.list(offers))
  on.exit(Sys.unsetenv(names(offers)))
  # reticulate 1.28 takes any pyproject.toml in the working folder for a Poetry project.
  not_poetry <- function(doubt) {
    if (grepl("Poetry", conditionMessage(doubt))) invokeRestart("muffleWarning")
  }
  withCallingHandlers(warning = not_poetry, {
    if (!reticulate::py_available()) choose_python()
    module <- tryCatch(import_bridge(), error = explain_failure)
  })
  session$handle <- module$handle
  session$handle
}

#' Which Python does the work
#'
#' In plain R, the first call starts Python through reticulate. It is the one that the environment
#' variable `RETICULATE_PYTHON` or `reticulate::use_python()` names. Otherwise these are tried: the
#' one that [install_fishstat()] had reticulate manage, the active virtual or conda environment,
#' `.venv` in the working folder, the one that ran `fishstat install-r`, the virtual environment
#' `r-fishstat`, and the `PATH`. Under `fishstat rscript`, it is the Python that runs the script.
#'
#' @return `fishstat_config()` gives a list of the `fishstat` version, the `python` program and the
#'   `transport`, or an error that says what to install. `fishstat_available()` gives `TRUE` or
#'   `FALSE`.
#' @examples
#' if (fishstat_available()) fishstat_config()
#' @export
fishstat_config <- function() {
  embedded <- !is.null(getOption("FLfishstat.transport"))
  c(call_python("bridge.about"), transport = if (embedded) "rpy2" else "reticulate")
}

#' @rdname fishstat_config
#' @export
fishstat_available <- function() {
  tryCatch(is.function(transport()), fishstat_setup_error = function(error) FALSE)
}
