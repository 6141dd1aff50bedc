# Made by format 1, from known_index(0.2) at ages 1 to 6 and a simulated survey. Never regenerate
# it: it stands for the files that users have.
saved <- function() readRDS(test_path("fixtures", "format-1.rds"))

test_that("saved fits print and plot without Python", {
  withr::local_options(FLfishstat.transport = function(request) stop("Python was called"))
  for (fit in saved()) {
    expect_output(print(fit), "Direct Survival Analysis")
    expect_output(print(summary(fit)), "Converged")
    expect_identical(dim(confint(fit)), c(2L, 2L))
    expect_draws(plot(fit))
  }
})

test_that("saved fits predict from the estimates that they hold", {
  for (fit in saved()) {
    p <- as.list(coef(fit))
    expect_silent(rate <- predict(fit, 3))
    expect_equal(rate, c("3" = p$Z * p$alpha * 3^(p$alpha - 1)), tolerance = 1e-5)
  }
})

test_that("a fit that is no longer reproduced, or is from a later format, says so", {
  fit <- saved()$index
  fit$recipe$params[["Z"]] <- 2
  expect_warning(predict(fit), "does not reproduce")
  fit$format_version <- 99L
  expect_input_error(print(fit), "Upgrade FLfishstat")
})

test_that("an assessment whose F has changed says so, though its baseline has not", {
  result <- suppressWarnings(assess(known_index(0.2), natural_mortality = 0.2, diagnostics = FALSE))
  expect_silent(predict(result))
  result$recipe$arguments$natural_mortality <- 0.21
  expect_warning(predict(result), "does not reproduce")
})
