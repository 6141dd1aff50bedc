# This runs when the package is installed, in its folder. fishstat's source is the one above.
INSTALLED_FROM <- normalizePath("..", mustWork = FALSE)

requirement_file <- function() file.path(tools::R_user_dir("FLfishstat", "config"), "requirement")

has_py_require <- function() "py_require" %in% getNamespaceExports("reticulate")

# Tell reticulate what install_fishstat() chose, if it did. Returns whether it did.
declare_requirement <- function() {
  if (!has_py_require() || !file.exists(requirement_file())) return(FALSE)
  requirement <- readLines(requirement_file(), encoding = "UTF-8")
  getExportedValue("reticulate", "py_require")(requirement, python_version = ">=3.11")
  TRUE
}

is_source_folder <- function(path) {
  all(file.exists(file.path(path, c("pyproject.toml", "fishstat/rbridge"))))
}

# Never the bare name: fishstat is on no package index, so it would fetch someone else's code.
as_requirement <- function(source) {
  source <- source %or% Find(is_source_folder, c(INSTALLED_FROM, getwd()))
  is_one <- is.character(source) && length(source) == 1
  if (is_one && grepl("^[a-z+]+://", source)) return(paste("fishstat @", source))
  if (!is_one || !(is_source_folder(source) || utils::file_test("-f", source))) {
    abort("Say where fishstat is: install_fishstat(source) takes the folder of its source, a ",
          'wheel, or a URL such as "git+https://...".', kind = "setup", code = "no_source")
  }
  path <- sub("^/?", "/", normalizePath(source, "/"))
  parts <- vapply(strsplit(path, "/")[[1]], utils::URLencode, "", reserved = TRUE, repeated = TRUE)
  paste0("fishstat @ file://", gsub("%3A", ":", paste(parts, collapse = "/")))
}

is_recent_python <- function(python) {
  code <- shQuote("import sys, venv; sys.exit(sys.version_info < (3, 11))")
  nzchar(python) && system2(python, c("-c", code), stdout = FALSE, stderr = FALSE) == 0
}

install_with_pip <- function(requirement, python) {
  usual <- c("python3", paste0("python3.", 14:11), "python")
  python <- Find(is_recent_python, Sys.which(python %or% usual))
  if (is.null(python)) {
    abort("No Python 3.11 or later was found. Install one, or name it with python = . With ",
          "reticulate 1.41 or later, none is needed.", kind = "setup", code = "no_python")
  }
  own <- python_in(own_environment())
  done <- (file.exists(own) || system2(python, c("-m", "venv", shQuote(own_environment()))) == 0) &&
    system2(own, c("-m", "pip", "install", "--quiet", "--upgrade", shQuote(requirement))) == 0
  if (!done) {
    abort("The installation failed, for the reason above. From source it needs a C compiler and ",
          "Python's headers (Debian: build-essential, python3-dev, python3-venv).",
          kind = "setup", code = "install_failed")
  }
  own
}

#' Install the Python side
#'
#' Run this once. With reticulate 1.41 or later it declares fishstat by `py_require()`, in this
#' session and later ones, and reticulate fetches a Python and all that it needs. With an older
#' reticulate, or with `python`, it installs fishstat in the virtual environment `r-fishstat`.
#' Building from source needs a C compiler.
#'
#' @param source The folder of fishstat's source, a wheel, or a URL such as `"git+https://..."`. The
#'   default is the source that this package was installed from. With `py_require()` it must stay
#'   where it is, as reticulate clears its cache now and then.
#' @param python The Python, 3.11 or later, to make the virtual environment with.
#' @return That of [fishstat_config()], invisibly; `NULL` if R must be restarted first.
#' @examples
#' \dontrun{
#' install_fishstat()
#' }
#' @export
install_fishstat <- function(source = NULL, python = NULL) {
  if (!is.null(getOption("FLfishstat.transport"))) return(invisible(fishstat_config()))
  need_reticulate()
  requirement <- as_requirement(source)
  if (has_py_require() && is.null(python)) {
    dir.create(dirname(requirement_file()), recursive = TRUE, showWarnings = FALSE)
    writeLines(enc2utf8(requirement), requirement_file(), useBytes = TRUE)
  } else {
    own <- install_with_pip(requirement, python)
    unlink(requirement_file())
  }
  named <- Sys.getenv("RETICULATE_PYTHON")
  if (reticulate::py_available() || (nzchar(named) && named != "managed")) {
    message("To use this fishstat, restart R", if (nzchar(named)) " without RETICULATE_PYTHON", ".")
    return(invisible())
  }
  if (!file.exists(requirement_file())) reticulate::use_python(own, required = TRUE)
  forget <- function(error) unlink(requirement_file()) # or every later start would fail too
  config <- withCallingHandlers(fishstat_config(), error = forget)
  message("fishstat ", config$fishstat, " is ready.")
  invisible(config)
}
