test_that("a cohort is recovered from its exact catches", {
  # Z = 1.2 and M = 0.45 with shape 0.8, fished from age 0.6; 5000 alive at age 1.
  alive <- function(age) 5000 * exp(-1.2 * (pmax(age, 0.6)^0.8 - 1))
  catch <- (1 - 0.45 / 1.2) * -diff(alive(c(0:6, Inf)))
  fit <- cohort_catch(0:6, c(1:6, Inf), catch, Z0 = 1, alpha = 0.8, M = 0.45, tp = 1)
  expect_equal(coef(fit), c(Np = 5000, k_star = 1.2), tolerance = 1e-6)
  expect_equal(first_capture_age(fit), 0.6, tolerance = 1e-6)
  expect_equal(initial_size(fit), alive(0.6) * exp(0.45 * 0.6^0.8), tolerance = 1e-6)
  expect_equal(unname(predict(fit, 2:3)), alive(2:3), tolerance = 1e-6)
  expect_equal(fitted(fit), catch[-1], tolerance = 1e-6)
  expect_draws(plot(fit))
})

test_that("cohort analysis recovers numbers that obey the catch equation", {
  cells <- expand.grid(age = 1:5, year = 2001:2008)
  cells$n <- 1000 * (2 + sin(cells$year - cells$age)) * exp(-0.6 * cells$age)
  cells$catch <- cells$n * 0.4 / 0.6 * (1 - exp(-0.6))
  catch <- cells[c("year", "age", "catch")]
  result <- cohort_analysis(catch, 0.2, list(by_age = rep(0.4, 5), by_year = rep(0.4, 8)))
  expect_equal(c(t(result$numbers)), cells$n)
  expect_equal(mortality(result, which = "f")$estimate, rep(0.4, 40))
  expect_equal(cohort_analysis(catch, 0.2, 0.4, method = "pope")$numbers, result$numbers,
               tolerance = 0.02)
  expect_draws(plot(result))
})

test_that("the classical estimators agree with their definitions", {
  count <- c(410, 260, 150, 98, 55)
  line <- stats::lm(log(count) ~ I(2:6))
  expect_equal(unlist(catch_curve(2:6, count)[c("estimate", "se")], use.names = FALSE),
               abs(unname(coef(summary(line))[2, 1:2])))
  expect_equal(chapman_robson(2:6, count, truncated = FALSE)$estimate,
               log(1 + 1 / stats::weighted.mean(0:4, count)))
  expect_equal(catch_curve(2:6 + 0.5, stats::setNames(count, 2:6))$estimate, -coef(line)[[2]])
  expect_input_error(catch_curve(2:6, table(rep(c(2:5, 8), count))), "labelled 2, 3, 4, 5, 8")
  age <- -log(1 - 20:30 / 80) / 0.2
  curve <- length_converted_catch_curve(20:29, 21:30, -diff(exp(-0.7 * age)), c(linf = 80, k = 0.2))
  expect_equal(as.data.frame(curve)$estimate, 0.7, tolerance = 1e-3)
})
