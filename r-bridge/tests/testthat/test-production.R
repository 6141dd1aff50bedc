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
  expect_identical(fitted(fit), predict(fit))
  expect_output(print(fit), "msy +19.6")
  one_way <- suppressWarnings(surplus_production(1:15 * 10, 20 - 1:15 * 0.2))
  expect_false(any(grepl("bmsy", utils::capture.output(one_way))))
})

test_that("the labels of a ts, a prior and a catch plan are honoured", {
  data <- albacore()
  late <- surplus_production(stats::ts(data$catch, 1967), stats::ts(data$cpue[-(1:3)], 1970))
  expect_equal(late$msy, surplus_production(data$catch, replace(data$cpue, 1:3, NA))$msy)
  expect_input_error(surplus_production(stats::ts(data$catch, frequency = 4), data$cpue), "a year")
  prior <- surplus_production(data, priors = list(r = c(sd = 0.001, median = 0.25)))
  expect_equal(coef(prior)[["r"]], 0.25, tolerance = 0.01)
  expect_input_error(surplus_production(data, priors = list(r = 0.25)), "two numbers")
  expect_input_error(surplus_production(data, priors = c(r = 0.25)), "named list")
  expect_equal(project_catch(late, c("1991" = 12, "1990" = 5), nrep = 50)$catch[1:2], c(5, 12))
  expect_input_error(project_catch(late, c("1995" = 5, "1996" = 12)), "year by year from 1990")
})

test_that("a fit to a file outlives the file", {
  path <- withr::local_tempfile(fileext = ".csv")
  utils::write.csv(cbind(albacore(), vessels = 3), path, row.names = FALSE)
  fit <- surplus_production(path)
  expect_equal(surplus_production(path, "cpue")$msy, fit$msy)
  expect_equal(surplus_production(path, albacore()$cpue)$msy, fit$msy)
  unlink(path)
  expect_match(fit$notes, "not used: vessels", all = FALSE)
  points <- reference_points(fit, method = "delta")
  expect_equal(points$estimate[1], schaefer_msy(), tolerance = 1e-4)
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
  expect_s4_class(points <- reference_points(both), "FLPar")
  expect_equal(c(points["msy"]), c(1, 2) * schaefer_msy(), tolerance = 1e-4)
  indices <- FLCore::FLQuants(longline = FLCore::propagate(quant(data$cpue), 2))
  expect_equal(surplus_production(catches, indices)$msy, both$msy)
})

test_that("an index at age is not fitted as so many indices of biomass", {
  skip_without_flcore()
  stock <- readRDS(shared_data("flr", "ple4.rds"))
  expect_input_error(surplus_production(stock, stock@stock.n), "index has 10 classes of age")
  expect_input_error(surplus_production(stock@catch.n, stock@stock), "catch has 10 classes")
})
