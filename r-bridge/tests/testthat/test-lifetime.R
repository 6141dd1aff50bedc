hake <- c(linf = 85, k = 0.172, t0 = -0.177, a = 0.0048, b = 3.12)

test_that("the Weibull reference values are reproduced", {
  cases <- reference("lifetime")$cases
  for (row in seq_len(nrow(cases))) {
    given <- unlist(cases$input[row, ])
    law <- do.call(survival_law, c("weibull", as.list(given[c("M", "Z", "alpha", "tc")])))
    points <- reference_points(law, given[names(hake)], tr = given[["tr"]])
    expect_equal(points, vapply(cases$expected[row, ], as.numeric, 0), tolerance = 1e-7)
  }
})

test_that("laws agree with R's own distributions", {
  law <- survival_law("weibull", M = 0.4, Z = 0.4, alpha = 0.7, tc = 0)
  scale <- 0.4^(-1 / 0.7)
  expect_equal(predict(law, 1:3), pweibull(1:3, 0.7, scale, lower.tail = FALSE))
  expect_equal(predict(law, 1:3, "density"), dweibull(1:3, 0.7, scale))
  expect_equal(quantile(law, 0.3), qweibull(0.3, 0.7, scale))
  expect_gt(ks.test(simulate(law, 2000, seed = 1), pweibull, 0.7, scale)$p.value, 0.01)
  both <- survival_law("constant", M = 0.1) +
    survival_law("stepwise", ages = 0:1, rates = c(1, 0.1))
  fished <- with_fishing(both, 0.3, tc = 2)
  expect_equal(mortality(fished, 0:2)$z, c(1.1, 0.2, 0.5))
  expect_equal(life_expectancy(fished, 2), 2)
  expect_equal(natural_mortality_coefficient(0.2, 2, interval = c(1, 3)), 0.05)
  expect_draws(plot(fished))
})

test_that("bad laws are refused with the reason", {
  expect_input_error(survival_law("power", adult = 0.2, b = 1, alpha = -1), "Caddy")
  expect_input_error(survival_law("sparholt", initial = 2), "takes initial, adult, alpha")
  expect_input_error(survival_law("constant"), "takes M")
  expect_input_error(survival_law("constant", M = 1) + 1, "survival_law")
})

test_that("spawning reference points meet their definitions", {
  law <- survival_law("constant", M = 0.2, F = 0.5, tc = 2)
  stock <- seq(1e5, 2e6, length.out = 20)
  curve <- fit_stock_recruit(stock, 0.003 * stock / (1 + 3e-6 * stock) * exp(0.1 * sin((1:20)^2)))
  maturity <- c("2" = 0.3, "3" = 1)
  points <- reference_points(law, hake, 1, maturity, spr = 0.35, stock_recruit = curve)
  at_spr <- reference_points(with_fishing(law, points[["f_spr35_coefficient"]]), hake, 1, maturity)
  expect_equal(at_spr[["spawning_potential_ratio"]], 0.35)
  near_msy <- with_fishing(law, points[["f_msy_coefficient"]] * c(0.99, 1, 1.01))
  expect_equal(which.max(equilibrium_stock(near_msy, hake, maturity, curve, 1)$yield), 2)
  expect_equal(nrow(reference_points(near_msy, hake)), 3)
  isopleths <- yield_isopleths(law, hake, 1, F = c(0, 0.5), tc = 1:2)
  expect_equal(isopleths["2", "0.5"], points[["yield_per_recruit"]])
  expect_draws(plot(isopleths))
  expect_input_error(reference_points(law, hake, stock_recruit = curve), "maturity")
})

test_that("a stock process has binomial moments and seeded paths", {
  cohort <- stock_process(survival_law("constant", M = 0.2, F = 0.3), 1000)
  alive <- exp(-0.5 * 1:3)
  moments <- predict(cohort, 1:3)
  expect_equal(moments$stock_var, 1000 * alive * (1 - alive))
  expect_equal(moments$catch, c(-600 * diff(alive), NA))
  expect_equal(vcov(cohort, 1:3)[1, 2], 1000 * (1 - alive[1]) * alive[2])
  expect_equal(c(logLik(cohort, 1, 600)),
               dnorm(600, moments$stock[1], sqrt(moments$stock_var[1]), log = TRUE))
  paths <- simulate(cohort, 2, seed = 1, ages = 1:3)
  expect_identical(paths, simulate(cohort, 2, seed = 1, ages = 1:3))
  expect_equal(paths$catch[1:2], -0.6 * diff(paths$stock[1:3]))
})
