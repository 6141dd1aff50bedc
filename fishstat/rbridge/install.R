# `fishstat install-r`. The arguments are the package's folder, and perhaps the library.
arguments <- commandArgs(trailingOnly = TRUE)
personal <- strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1]]
usual <- c(Filter(function(path) file.access(path, 2) == 0, .libPaths()[1]), personal)
library <- path.expand(c(arguments[-1], usual)[1])
dir.create(library, recursive = TRUE, showWarnings = FALSE)
if (file.access(library, 2) != 0) stop("Cannot write to ", library, ". Give another --library.")

install <- c("CMD", "INSTALL", "-l", shQuote(c(library, arguments[1])))
if (system2(file.path(R.home("bin"), "R"), install, stdout = FALSE) != 0) quit(status = 1)
cat("FLfishstat is installed in ", library, ".\n", sep = "")
if (!normalizePath(library) %in% normalizePath(c(.libPaths(), personal), mustWork = FALSE)) {
  cat("R does not look there by itself: add it to R_LIBS or .libPaths().\n")
}
if (!nzchar(system.file(package = "reticulate"))) {
  cat('In R, also run install.packages("reticulate"). Only `fishstat rscript` does without it.\n')
}
