test_that("sigin bounds one matrix or a stack", {
  x <- matrix(c(4, 2, 1, 3), 2)
  s <- matrix(c(0.01, 0.03, 0.02, 0.04), 2)
  wanted <- abs(solve(x)) %*% s %*% abs(solve(x))
  expect_equal(sigin(x, s), wanted)
  expect_equal(sigin(array(c(x, 2 * x, x), c(2, 2, 3)), s)[, , 2], wanted / 4)
})

test_that("q and M are recovered", {
  effort <- c(300, 900, 1500, 100, 1800, 200)
  deaths <- 3e-5 * effort + 0.2 / 12
  catch <- 1e9 * 3e-5 * effort * exp(deaths / 2 - cumsum(deaths))
  table <- data.frame(cohort = 1, start = 0:5 / 12, end = 1:6 / 12, effort, catch)
  expect_equal(coef(catch_effort_mortality(table)), c(q = 3e-5, M = 0.2), tolerance = 1e-4)
  expect_draws(plot(catch_effort_mortality(table)))
})

test_that("keys and plans come back as data frames", {
  aged <- data.frame(length = c(10, 10, 11, 11), age = c(1, 2, 2, 2))
  expect_equal(split_lengths(aged, data.frame(length = 10:11, count = 40))$estimate, c(20, 60))
  expect_equal(plan_landings(c(50, 60, 90), c(5, 9, 7), landings = 3, fish = 200)$se, 0)
})
