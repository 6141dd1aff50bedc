plaice_table <- function() {
  table <- utils::read.csv(shared_data("flr", "ple4_survey.csv"), stringsAsFactors = TRUE)
  table[table$survey == reference("dsa")$plaice_index$survey, ]
}

test_that("the plaice index gives the reference values", {
  wanted <- reference("dsa")$plaice_index
  for (law in names(wanted$expected)) {
    fit <- dsa(plaice_table(), ages = c(2, 8), sampling = law)
    expect_equal(c(coef(fit), llf = logLik(fit)), unlist(wanted$expected[[law]]), tolerance = 1e-6)
  }
  from_file <- dsa(shared_data("flr", "ple4_survey.csv"), ages = 2:8, survey = wanted$survey)
  expect_equal(coef(from_file), unlist(wanted$expected$abundance[1:2]), tolerance = 1e-6)
})

test_that("with the shape held, Z is the slope of R's own Poisson regression", {
  index <- known_index(0.2)
  peer <- stats::glm(index ~ factor(year - age) + age, stats::quasipoisson, index)
  fit <- dsa(index, ages = c(1, 6), timing = 0.5, alpha = 1)
  expect_equal(coef(fit), c(Z = -coef(peer)[["age"]], alpha = 1), tolerance = 1e-6)
  expect_equal(sort(fitted(fit)), sort(unname(fitted(peer))), tolerance = 1e-6)
  expect_equal(sort(residuals(fit)), sort(index$index - unname(fitted(peer))), tolerance = 1e-5)
  expect_identical(attr(logLik(fit), "df"), 1L)
})

test_that("rates and predictions follow the known curve", {
  fit <- suppressWarnings(dsa(known_index(), ages = c(1, 6), timing = 0.5))
  hazard <- function(age) 0.9 * age^0.8
  expect_equal(coef(fit), c(Z = 0.9, alpha = 0.8), tolerance = 1e-6)
  expect_equal(mortality(fit)$estimate, hazard(2:7) - hazard(1:6), tolerance = 1e-6)
  expect_equal(mortality(fit, 3)$estimate, hazard(4) - hazard(3), tolerance = 1e-6)
  expect_equal(mean_rate(fit, c(2, 4))[["estimate"]], (hazard(4) - hazard(2)) / 2, tolerance = 1e-6)
  expect_equal(predict(fit, 2), c("2" = 0.72 * 2^-0.2), tolerance = 1e-6)
  expect_equal(unname(predict(fit, data.frame(age = c(2, 5)), type = "survival")),
               exp(hazard(1.5) - hazard(c(2, 5))), tolerance = 1e-6)
  recruits <- recruitment(fit)
  expect_equal(recruits$recruitment, 1000 * exp(0.4 * sin(recruits$cohort) - hazard(1.5)),
               tolerance = 1e-5)
  left <- stats::integrate(function(age) exp(hazard(1.5) - hazard(age)), 1.5, Inf)$value
  expect_equal(stats::median(life_expectancy(fit)$life_expectancy, na.rm = TRUE), left,
               tolerance = 1e-4)
})

test_that("a matrix by year and age is the same index, either way round", {
  index <- known_index(0.2)
  wanted <- coef(dsa(index, ages = c(1, 6), timing = 0.5))
  wide <- tapply(index$index, index[c("year", "age")], sum)
  for (table in list(wide, t(wide), stats::xtabs(index ~ age + year, index))) {
    expect_equal(coef(dsa(table, ages = c(1, 6), timing = 0.5)), wanted)
  }
})

test_that("exact ages and classes agree with optim, and have the usual generics", {
  ages <- stats::qweibull(stats::ppoints(300), 0.8, 1.5)
  kept <- ages[ages >= 0.5 & ages <= 6]
  minus_loglik <- function(p) {
    scale <- p[1]^(-1 / p[2])
    -sum(stats::dweibull(kept, p[2], scale, log = TRUE)) +
      length(kept) * log(diff(stats::pweibull(c(0.5, 6), p[2], scale)))
  }
  peer <- stats::optim(c(0.7, 0.8), minus_loglik, hessian = TRUE, control = list(reltol = 1e-14))
  fit <- dsa(ages, interval = c(0.5, 6))
  expect_equal(unname(coef(fit)), peer$par, tolerance = 1e-4)
  expect_equal(unname(vcov(fit)), solve(peer$hessian), tolerance = 1e-2)
  expect_equal(nobs(fit), length(kept))
  expect_equal(AIC(fit), 2 * peer$value + 4)
  expect_equal(BIC(fit), AIC(fit, k = log(length(kept))))
  constant <- dsa(ages, interval = c(0.5, 6), alpha = 1)
  expect_equal(AIC(fit, constant)$df, c(2, 1))
  expect_identical(rownames(AIC(fit, constant)), c("fit", "constant"))

  se <- sqrt(diag(vcov(fit)))
  for (level in c(0.95, 0.8)) {
    reach <- outer(se / coef(fit), stats::qnorm(c(1 - level, 1 + level) / 2))
    expect_equal(unname(confint(fit, level = level)), unname(coef(fit) * exp(reach)))
  }
  expect_identical(dimnames(confint(fit, 2, 0.9)), list("alpha", c("5 %", "95 %")))
  edge <- confint(fit, "alpha", method = "profile")[2]
  profiled <- stats::optimize(function(Z) minus_loglik(c(Z, edge)), c(0.01, 5), tol = 1e-9)
  expect_equal(2 * (profiled$objective - peer$value), stats::qchisq(0.95, 1), tolerance = 1e-3)
  expect_equal(coef(summary(fit))[, "se"], se)

  classes <- data.frame(lower = 1:5, upper = c(2:5, Inf))
  classes$count <- -1000 * diff(exp(-0.9 * c(1:5, Inf)^0.8))
  expect_equal(coef(dsa(classes)), c(Z = 0.9, alpha = 0.8), tolerance = 1e-6)
})

test_that("an index has no AIC, because its likelihood depends on the unit", {
  expect_identical(AIC(dsa(known_index(0.2), ages = c(1, 6))), NA_real_)
})

test_that("a survey of lengths recovers the simulation, with errors by haul", {
  fit <- with(simulated(), dsa(survey, as.list(growth), interval = c(1, 6)))
  limits <- confint(fit)
  expect_true(all(limits[, 1] < c(1.2, 0.7) & c(1.2, 0.7) < limits[, 2]))
  expect_identical(fit$cov_type, "haul")
  expect_output(print(summary(fit)), "Design effect")
  expect_draws(plot(fit))

  draws <- bootstrap(fit, 200, seed = 3)
  expect_identical(bootstrap(fit, 200, seed = 3, n_jobs = 2)$draws, draws$draws)
  expect_equal(unname(confint(draws, "alpha", 0.8)[1, ]),
               unname(stats::quantile(draws$draws$alpha, c(0.1, 0.9))))
  expect_identical(withr::with_seed(1, bootstrap(fit, 9)), withr::with_seed(1, bootstrap(fit, 9)))

  expect_identical(diagnostics(fit, 5)[diagnostics(fit, 5)$check == "Z above M", "verdict"], "fail")
  expect_equal(retrospective(fit, 2)$table$last_year, 2020:2018)
  expect_equal(sensitivity(fit)$mean_rate[1], mean_rate(fit)[["estimate"]])
  expect_equal(classical_estimates(fit)$estimate[1], mean_rate(fit)[["estimate"]])
  expect_equal(residuals(fit, by = "year")$year, 2011:2020)
  expect_gt(goodness_of_fit(fit)$p.value, 0.01)
})

test_that("the tests find changes that are there, and no others", {
  fit_to <- function(...) with(simulate_survey(...), dsa(survey, growth, interval = c(1, 6)))
  steady <- fit_to(seed = 1)
  changed <- fit_to(seed = 2, Z = 1.5, recruitment_trend = -0.25, cohort_effects = c("2013" = 2))
  expect_gt(stability_test(steady)$pvalue, 0.05)
  expect_lt(stability_test(changed)$pvalue, 0.05)
  effects <- cohort_effects(changed, natural_mortality = 0.25)
  expect_gt(effects$lower[effects$cohort == 2013], 1)
  expect_gt(effects$k_fishing[effects$cohort == 2013], effects$k_star[effects$cohort == 2013])
  trend <- recruitment_trend(changed)
  expect_true(trend$lower < -0.25 && -0.25 < trend$upper && trend$upper < 0)
  expect_gt(life_expectancy_trend(steady)$pvalue, 0.05)
  expect_lt(compare_survival(steady, changed)$pvalue, 0.01)
  expect_equal(compare_survival(steady, steady)$pvalue, 1)
  expect_equal(as.data.frame(trend)$slope, trend$slope)
})

test_that("errors and warnings are R conditions, with no traceback", {
  index <- known_index(0.2)
  error <- expect_input_error(dsa(transform(index, index = -index)), "row 1")
  expect_false(grepl("Traceback|InputError|\\.py", conditionMessage(error)))
  expect_input_error(dsa(index, ages = c(5, 2)), "younger first")
  expect_input_error(dsa(index, spawning = 0.3), "spawning does not apply")
  expect_input_error(dsa(c("1" = 50.5, "2" = 30.2, "3+" = 9.1)), "counts by age")
  expect_input_error(dsa(table(index$age)), "counts by age")
  expect_input_error(dsa(index, agez = 1), "agez")
  expect_input_error(dsa(simulated()$survey, c(linf = 85, kk = 0.2)), "needs linf and k")
  expect_input_error(dsa("no such file.csv"), "no such file.csv")
  expect_input_error(cohort_effects(stats::lm(index ~ age, index)), "not a lm")
  expect_input_error(confint(dsa(index), level = 95), "between 0 and 1")

  index$index[index$year == 2005] <- 0
  expect_warning(fit <- dsa(index, ages = c(1, 6)), "recorded in 2005", class = "fishstat_warning")
  expect_output(print(fit), "recorded in 2005")
  expect_silent(mean_rate(fit))
})

test_that("iterations, in the form in which they are sent, are fitted side by side", {
  values <- array(c(known_index(0.1)$index, rep(-1, 72), known_index(0.3)$index), c(6, 12, 3))
  sent <- structure(class = "fishstat_quant", list(
    values = values, quant = "age", classes = paste(1:6), years = paste(2001:2012),
    iters = c("a", "b", "c"), attrs = list(units = "NA")
  ))
  expect_warning(fit <- dsa(sent, ages = c(1, 6)), "1 of 3 iterations \\(b\\) failed")
  alone <- dsa(known_index(0.3), ages = c(1, 6))
  expect_equal(coef(fit)[, "c"], coef(alone))
  expect_equal(suppressWarnings(predict(fit, 2))[1, -1], c(b = NA, c = predict(alone, 2)[[1]]))
})
