# The repository, for its reference values and real data. pytest names it; test_local() is in it.
repository <- function(...) file.path(Sys.getenv("FISHSTAT_REPOSITORY", "../../.."), ...)

existing <- function(path) {
  skip_if_not(file.exists(path), paste(basename(path), "is missing"))
  normalizePath(path)
}

shared_data <- function(...) existing(repository("..", "shared", "data", ...))

reference <- function(name) {
  skip_if_not_installed("jsonlite")
  jsonlite::fromJSON(existing(repository("tests", "reference", paste0(name, ".json"))))
}

# Tests may skip in CI with this reason only.
skip_without_flcore <- function() {
  skip_if_not(requireNamespace("FLCore", quietly = TRUE), "FLCore is not installed")
}

expect_input_error <- function(object, regexp) {
  expect_error(object, regexp, class = "fishstat_input_error")
}

# Plot to a file, and expect something on the page.
expect_draws <- function(code) {
  withr::local_pdf(withr::local_tempfile())
  grDevices::dev.control("enable")
  force(code)
  expect_gt(length(grDevices::recordPlot()[[1]]), 3)
}

# Numbers alive under S(t) = exp(-0.9 t^0.8), in cohorts of different strengths.
known_index <- function(noise = 0) {
  index <- expand.grid(age = 1:6, year = 2001:2012)
  strength <- 1000 * exp(0.4 * sin(index$year - index$age))
  index$index <- strength * exp(-0.9 * (index$age + 0.5)^0.8 + noise * sin(seq_len(72)^2))
  index
}
