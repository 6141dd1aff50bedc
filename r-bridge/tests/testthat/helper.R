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

# A value that is made on first use and then shared by the test files.
once <- function(make) {
  value <- NULL
  function() value %or% (value <<- make())
}

simulated <- once(function() simulate_survey(seed = 1))

# The simulation's natural mortality, as a mean rate over ages 1 to 6.
TRUE_M <- 0.5 * (6^0.7 - 1) / 5

assessed <- once(function() {
  suppressWarnings(with(simulated(), assess(survey, growth, TRUE_M, 1, catch, interval = c(1, 6))))
})

# The value of `code`, and the messages of the package's warnings.
with_doubts <- function(code) {
  doubts <- character()
  value <- withCallingHandlers(code, fishstat_warning = function(doubt) {
    doubts <<- c(doubts, conditionMessage(doubt))
    invokeRestart("muffleWarning")
  })
  list(value = value, doubts = doubts)
}
