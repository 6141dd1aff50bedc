test_that("growth agrees with nls", {
  age <- rep(1:12, 5)
  size <- 80 * (1 - exp(-0.25 * (age + 0.3))) + 2 * sin(1:60)
  fit <- fit_growth(age, size)
  peer <- nls(size ~ linf * (1 - exp(-k * (age - t0))), start = c(linf = 80, k = 0.25, t0 = -0.3))
  expect_equal(coef(fit)[1:3], coef(peer), tolerance = 1e-5)
  expect_equal(vcov(fit)[1:3, 1:3], vcov(peer), tolerance = 1e-4)
  expect_equal(predict(fit, 4)$estimate, c(predict(peer, list(age = 4))), tolerance = 1e-5)
  expect_equal(predict(fit, data.frame(age = 4)), predict(fit, 4))
  expect_equal(fitted(fit), c(fitted(peer)), tolerance = 1e-5)
  expect_equal(residuals(fit), c(residuals(peer)), tolerance = 1e-4)
  expect_draws(plot(fit))
})

stock <- seq(100, 2000, length.out = 20)
recruits <- 3 * stock * exp(-0.001 * stock + 0.2 * sin((1:20)^2))

test_that("the Ricker curve agrees with lm", {
  fit <- fit_stock_recruit(stock, recruits, "ricker")
  peer <- lm(log(recruits / stock) ~ stock)
  expect_equal(coef(fit)[["b"]], -coef(peer)[["stock"]], tolerance = 1e-6)
  expect_equal(AIC(fit), AIC(peer))
  expect_equal(residuals(fit), unname(residuals(peer)), tolerance = 1e-5)
  expect_equal(predict(fit, 500)$estimate, 500 * exp(predict(peer, list(stock = 500))[[1]]),
               tolerance = 1e-6)
  expect_draws(plot(fit))
})

test_that("FLQuants of stock and recruits are paired by position", {
  skip_without_flcore()
  quant <- function(values, years) FLCore::FLQuant(values, dimnames = list(year = years))
  fit <- fit_stock_recruit(quant(stock, 1:20), quant(recruits, 2:21), "ricker")
  expect_equal(coef(fit), coef(fit_stock_recruit(stock, recruits, "ricker")))
  aged <- function(years) FLCore::FLQuant(recruits, dimnames = list(age = 1, year = years))
  expect_silent(fit_stock_recruit(quant(stock, 1:20), aged(2:21), "ricker"))
  expect_warning(fit_stock_recruit(quant(stock, 1:20), aged(1:20), "ricker"), "are of age 1")
})

test_that("a cohort's noise is the spread of its log declines", {
  counts <- c(9000, 5600, 3900, 2500, 1850, 1250, 950, 660)
  fit <- fit_cohort_counts(1:8, counts, exact = TRUE, alpha = 1)
  falls <- -diff(log(counts))
  expect_equal(coef(fit)[["noise"]], sqrt(mean((falls - mean(falls))^2)), tolerance = 1e-5)
  expect_draws(plot(fit))
})

test_that("the true law beats constant mortality", {
  fit <- dsa(known_index(0.05), ages = c(1, 6), timing = 0.5)
  laws <- compare_laws(fit, "constant")
  expect_equal(as.data.frame(laws)$law, c("weibull", "constant"))
  expect_equal(laws$coefficients$weibull$estimate, unname(coef(fit)), tolerance = 1e-4)
  expect_output(print(laws), "design-based AIC")
  expect_draws(plot(laws))
})
