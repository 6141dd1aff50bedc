# Run the installed package's tests, and write one row a test with its outcome.
arguments <- commandArgs(trailingOnly = TRUE)
library(FLfishstat)
results <- testthat::test_dir(
  arguments[1], package = "FLfishstat", load_package = "installed", reporter = "summary",
  stop_on_failure = FALSE
)
reason <- vapply(results, function(test) {
  skips <- Filter(function(result) inherits(result, "expectation_skip"), test$results)
  if (length(skips)) conditionMessage(skips[[1]]) else ""
}, "")
table <- cbind(as.data.frame(results)[c("file", "test", "nb", "failed", "error", "warning")], reason)
table$transport <- fishstat_config()$transport
table$reticulate_loaded <- isNamespaceLoaded("reticulate")
utils::write.csv(table, arguments[2], row.names = FALSE)
