albacore <- function() utils::read.csv(shared_data("production", "albacore.csv"))

schaefer_msy <- function() {
  cases <- reference("production")$cases
  cases$expected$msy[grepl("albacore", cases$file) & cases$p == 1 & cases$mean == "exact"]
}

test_that("vectors, lists and data frames give the reference MSY", {
  data <- albacore()
  fit <- surplus_production(data$catch, data$cpue, data$year)
  expect_equal(fit$msy, schaefer_msy(), tolerance = 1e-4)
  expect_equal(surplus_production(data)$msy, fit$msy)
  expect_equal(surplus_production(data$catch, list(longline = data$cpue))$msy, fit$msy)
  expect_named(coef(fit), c("r", "K", "q", "sigma"))
  expect_equal(unname(log(data$cpue / predict(fit))), unname(residuals(fit)))
  expect_equal(reference_points(fit, method = "delta")$estimate[1], fit$msy)
  expect_equal(project_catch(fit, 15, years = 2)$year, 1990:1992)
  expect_equal(nrow(bootstrap(fit, 20, seed = 1)$draws), 20)
  expect_equal(nrow(retrospective(fit, 2)$table), 3)
  expect_draws(plot(fit))
  prior <- surplus_production(data, priors = list(r = c(0.25, 0.001)))
  expect_equal(coef(prior)[["r"]], 0.25, tolerance = 0.01)
  expect_input_error(surplus_production(-data$catch, data$cpue), "catch")
})

test_that("FLQuants are matched by year, and iterations come back as iterations", {
  skip_without_flcore()
  data <- albacore()
  quant <- function(values, years = data$year) FLCore::FLQuant(values, dimnames = list(year = years))
  expect_equal(surplus_production(quant(data$catch), quant(data$cpue))$msy, schaefer_msy(),
               tolerance = 1e-4)
  late <- surplus_production(quant(data$catch), quant(data$cpue[-(1:3)], data$year[-(1:3)]))
  expect_equal(late$msy, surplus_production(data$catch, replace(data$cpue, 1:3, NA))$msy)
  catches <- FLCore::propagate(quant(data$catch), 2)
  catches[, , , , , 2] <- 2 * data$catch
  both <- surplus_production(catches, quant(data$cpue))
  expect_equal(unname(c(both$msy)), c(1, 2) * schaefer_msy(), tolerance = 1e-4)
})
