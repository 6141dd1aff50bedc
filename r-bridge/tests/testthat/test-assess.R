inside <- function(row, truth) row$lower < truth && truth < row$upper

test_that("an assessment covers the simulation's truth", {
  result <- assessed()
  expect_true(inside(result$rates[result$rates$rate == "mean_f", ], TRUE_M * 0.7 / 0.5))
  born <- simulated()$cohorts
  cohort <- result$stock$cohorts[result$stock$cohorts$cohort == 2012, ]
  at_age_one <- born$newborn[born$cohort == 2012] * exp(-0.5)
  expect_true(cohort$Np_lower < at_age_one && at_age_one < cohort$Np_upper)
  numbers <- numbers_at_age(result)
  expect_equal(numbers$estimate[numbers$year == 2013 & numbers$age == 1], cohort$Np)
  expect_equal(result$stock$numbers["2013", "1"], cohort$Np)
  rates <- lapply(c("z", "f", "m"), function(which) mortality(result, which = which)$estimate)
  expect_equal(rates[[1]], rates[[2]] + rates[[3]])
  expect_equal(mean(rates[[3]]), TRUE_M)
  expect_true(all(abs(log(compare_vpa(result, TRUE_M)$ratio)) < 0.3))
})

test_that("an assessment is also a fit, and answers with its own parts", {
  result <- assessed()
  fit <- with(simulated(), dsa(survey, growth, interval = c(1, 6)))
  for (same in list(result, result$baseline)) {
    expect_equal(confint(same, level = 0.9), confint(fit, level = 0.9))
    expect_equal(predict(same, 2:3), predict(fit, 2:3))
  }
  expect_equal(cohort_effects(result), result$cohorts)
  expect_input_error(life_expectancy(result, level = 0.9), "natural_mortality and tc again")
  expect_output(print(result), "f_01")
  expect_lte(length(capture.output(summary(result))), 50)
  expect_output(print(summary(result)), "summary\\(x, full = TRUE\\) adds")
  expect_output(print(summary(result, full = TRUE)), "Baseline survival")
  expect_draws(plot(result))
  expect_input_error(plot(fit, "yield"), "which must be among")
})

test_that("reference points are means of yearly rates over the ages asked for", {
  result <- assessed()
  points <- reference_points(result)
  expect_equal(reference_points(result, c(1, 5))$estimate, points$estimate)
  shape <- coef(result)[["alpha"]]
  yearly <- function(age) points$coefficient * ((age + 1)^shape - age^shape)
  expect_equal(reference_points(result, c(3, 3))$estimate, yearly(3))
  expect_equal(reference_points(result, 0:2)$estimate, (0 + yearly(1) + yearly(2)) / 3)
  expect_input_error(reference_points(result$baseline), "need assess")
})

test_that("the options of assess reach Python", {
  ssb <- seq(2, 20, 2) * 1e7
  result <- suppressWarnings(with(simulated(), assess(
    survey, growth[1:3], c("1" = 0.3, "2" = 0.3, "3" = 0.2), tc = 1, ages = c(1, 4), tr = 0.5,
    length_weight = c(b = 3.12, a = 0.0048), maturity = c(2, 3), published = TRUE,
    stock_recruit = data.frame(ssb, recruits = 3e6 * ssb / (4e7 + ssb) * exp(0.1 * sin(1:10))),
    natural_mortality_se = 0.03, growth_se = c(k = 0.01), diagnostics = FALSE
  )))
  expect_equal(unlist(result$rates[2, c("estimate", "se")]), c(estimate = 0.25, se = 0.03),
               tolerance = 0.2)
  expect_equal(result$inputs$growth[c("a", "b")], list(a = 0.0048, b = 3.12))
  expect_identical(c(result$sampling, result$cov_type), c("deaths", "fish"))
  expect_true(all(c("f_01", "f_msy") %in% reference_points(result)$point))
  expect_null(result$checks)
})

test_that("the report is written, and not for a bare fit", {
  page <- withr::local_tempfile(fileext = ".html")
  suppressWarnings(write_report(assess(known_index(0.2), diagnostics = FALSE), page))
  expect_match(paste(readLines(page), collapse = ""), "<html.*Direct Survival Analysis.*</html>")
  expect_input_error(write_report(dsa(known_index(0.2)), page), "Call assess")
})

test_that("print carries the caveats of the headline", {
  shown <- function(result) gsub(" +", " ", paste(utils::capture.output(result), collapse = " "))
  expect_match(shown(assessed()), "the years 2011 to 2020.*on average over those years")
  index <- known_index(0.2)
  pooled <- suppressWarnings(assess(index, natural_mortality = 5, cohorts = FALSE))
  expect_match(shown(pooled), "assumes constant recruitment.*did not pass.*Z above M")
  expect_match(shown(assess(index, diagnostics = FALSE)), "checks were not run")
})

test_that("data by age with weights give catch options at the agreed F", {
  table <- expand.grid(age = 1:8, year = 2001:2012)
  alive <- 1e4 * exp(0.4 * sin(table$year - table$age) - 0.7 * table$age)
  index <- cbind(table, index = alive * exp(0.1 * sin(seq_along(alive)^2)))
  catch <- cbind(table, catch = alive * 0.5 / 0.7 * (1 - exp(-0.7)))
  growth <- c(linf = 60, k = 0.25, t0 = -0.2, a = 0.01, b = 3)
  result <- suppressWarnings(assess(index, growth, 0.2, catch = catch, ages = c(1, 7), timing = 0,
                                    diagnostics = FALSE, f_msy = 0.3))
  options <- result$advice$catch_options
  expect_equal(options$fbar[options$option == "msy_rule"], 0.3)
  expect_equal(options$fbar[options$option == "status_quo"], 0.5, tolerance = 0.1)
  expect_match(result$headline[1], "Advice for 2014")
})
