# One cohort by the catch equation, with q = 3e-5 exp(wave cos) and M = 0.2.
known_catches <- function(wave = 0) {
  effort <- rep(c(300, 900, 1500, 100, 1800, 200), 2)
  fishing <- 3e-5 * exp(wave * cos(2 * pi * (1:12 - 0.5) / 12)) * effort
  deaths <- fishing + 0.2 / 12
  catch <- 1e8 * fishing / deaths * (1 - exp(-deaths)) * exp(deaths - cumsum(deaths))
  data.frame(cohort = 2017, year = 2020, month = 1:12, effort, catch)
}
TRUTH <- c(q = 3e-5, M = 0.2)
expect_truth <- function(fit, tolerance) {
  expect_equal(coef(fit)[c("q", "M")] / TRUTH, c(q = 1, M = 1), tolerance = tolerance)
}
AGED <- data.frame(length = c(10, 11), age = c(3, 3, 4, 4), count = c(8000, 2000, 1000, 9000))

test_that("sigin bounds one matrix or a stack", {
  x <- matrix(c(4, 2, 1, 3), 2)
  s <- matrix(c(0.01, 0.03, 0.02, 0.04), 2)
  wanted <- abs(solve(x)) %*% s %*% abs(solve(x))
  expect_equal(sigin(x, s), wanted)
  expect_equal(sigin(array(c(x, 2 * x, x), c(2, 2, 3)), s)[, , 2], wanted / 4)
  expect_equal(error_bound(c(1, 2), c(-3, 1)), 5)
  expect_equal(confidence_range(10, 5)$upper, 21, tolerance = 1e-3)
})

test_that("q and M are recovered from months, dates or a file that is then gone", {
  table <- known_catches()
  fit <- catch_effort_mortality(table, whole_interval = TRUE)
  expect_truth(fit, 1e-6)
  expect_draws(plot(fit))
  days <- seq(as.Date("2020-01-01"), by = "month", length.out = 13)
  dated <- cbind(table[-(2:3)], start = days[-13], end = days[-1] - 1)
  expect_truth(catch_effort_mortality(dated), 0.03)
  path <- tempfile(fileext = ".csv")
  utils::write.csv2(cbind(table, catch_var = table$catch), path)
  fit <- catch_effort_mortality(path)
  unlink(path)
  expect_truth(fit, 0.01)
  expect_equal(goodness_of_fit(fit)$df, 9)
  expect_input_error(catch_effort_mortality(path), "no file")
})

test_that("formulas are read and never run", {
  table <- transform(known_catches(0.3), water.temp = cos(2 * pi * (month - 0.5) / 12))
  fit <- catch_effort_mortality(table, q = ~ water.temp, M = 0.2)
  expect_equal(coef(fit)[["q_water.temp"]], 0.3, tolerance = 1e-3)
  expect_input_error(catch_effort_mortality(table, q = ~ stop("ran")), "not understood")
  expect_identical(rank_check(transform(table, effort = 5))$inseparable, c("q", "M"))
  expect_equal(rank_check(table, rock_lobster = list())$free, 4)
})

test_that("keys are made, inverted and used", {
  key <- age_length_key(AGED)
  expect_equal(as.data.frame(key)[["3"]], c(8 / 9, 2 / 11))
  expect_equal(key$se[["3"]][1], sqrt(8 / 81 / 9000))
  inverse <- solve(matrix(AGED$count / 1e4, 2))
  expect_equal(as.matrix(inverse_key(key)[-1]), t(inverse), ignore_attr = TRUE)
  fish <- rep(10:11, c(60, 40))
  for (lengths in list(fish, table(fish), data.frame(length = fish))) {
    expect_equal(split_lengths(key, lengths, "inverse")$estimate, c(inverse %*% c(60, 40)))
  }
  expect_equal(group_key(key, lengths = 10)$shares[["3"]], 0.5)
  both <- age_length_key(rbind(cbind(AGED, sex = "F"), cbind(AGED[1:2, ], sex = "M")), by = "sex")
  expect_equal(split_lengths(both, fish, sex = "M")$estimate, c(100, 0))
  expect_input_error(split_lengths(AGED, fish), "must come from")
  expect_equal(key_determinism(diag(100, 2)), diag(0.2, 2))
})

test_that("keys come from modes or from growth", {
  counts <- stats::setNames(1e4 * diff(pnorm(12:38, 21, 2) + pnorm(12:38, 29, 2)), 12:37)
  shares <- mixture_key(counts, c(20, 30), first_age = 1)$shares
  wanted <- diff(pnorm(24:25, 21, 2)) / (counts[["24"]] / 1e4)
  expect_equal(shares[["1"]][shares$length == 24], wanted, tolerance = 1e-3)
  moults <- list(settlement_length = 12, intermoult = 1, intermoult_cv = 0.01, increment_cv = 0.01,
                 increment = data.frame(age = c(0, 9), mean = 10))
  key <- simulate_key(list(F = moults, M = moults), c(2, 3), width = 10)
  expect_equal(key$shares$length, c(30, 40, 30, 40))
  expect_equal(key$shares[["2"]], c(1, 0, 1, 0))
})

test_that("samples are raised and fitted", {
  months <- transform(known_catches(), total = catch, catch = NULL, cohort = NULL)
  samples <- merge(months, data.frame(length = 10:11, count = c(450, 550)))
  raised <- with_doubts(raise_lengths(samples, age_length_key(AGED)))
  expect_match(raised$doubts, "several seasons")
  expect_equal(as.data.frame(raised$value)$catch, rep(months$total / 2, each = 2))
  expect_truth(suppressWarnings(catch_effort_mortality(raised$value)), 0.01)
  aged <- raise_ages(transform(samples, age = length - 7, length = NULL), ages = c(3, 3))
  expect_equal(aged$table$catch, 0.45 * months$total)
  expect_input_error(aged$table$catch[1] <- NA, "cannot be edited")
})

test_that("landings are raised and planned", {
  expect_equal(plan_landings(c(50, 60, 90), c(5, 9, 7), landings = 3, fish = 200)$se, 0)
  found <- raise_landings(rep(100, 5), rep(50, 5), cbind(small = 1:5), total = 2000, fleet = 10)
  expect_equal(found[c("class", "estimate", "unbiased")],
               data.frame(class = "small", estimate = 120, unbiased = 60))
  expect_equal(raise_sample(1000, 100, 20)[["catch"]], 200)
})
