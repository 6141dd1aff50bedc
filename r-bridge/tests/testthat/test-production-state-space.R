# A Schaefer stock (r = 0.8, K = 1000) with an exact survey on 1 January.
exact_stock <- function() {
  f <- c(seq(0.05, 0.7, length.out = 8), rep(0.7, 3), seq(0.41, 0.15, length.out = 9))
  biomass <- 1000
  catch <- NULL
  for (y in 1:20) {
    growth <- 0.8 * biomass[y] / 1000 * expm1(0.8 - f[y]) / (0.8 - f[y])
    catch[y] <- f[y] * 1000 / 0.8 * log1p(growth)
    biomass[y + 1] <- biomass[y] * exp(0.8 - f[y]) / (1 + growth)
  }
  list(catch = catch, index = biomass[1:20] / 100, years = 2001:2020, b_bmsy = biomass[21] / 500)
}

test_that("SPiCT's list gives the stock and its advice, also after saving", {
  stock <- exact_stock()
  input <- list(obsC = stock$catch, timeC = stock$years,
                obsI = list(stock$index[1:12], 3 * stock$index[9:20]),
                timeI = list(2001:2012, 2009:2020), priors = list(logr = c(log(0.8), 0.5, 1)))
  path <- withr::local_tempfile(fileext = ".rds")
  saveRDS(surplus_production(input, error = "both"), path)
  fit <- readRDS(path)
  expect_equal(c(fit$msy, fit$b_bmsy, fit$f_fmsy), c(200, stock$b_bmsy, 0.375), tolerance = 2e-3)
  expect_equal(fit$prior_effects$prior[fit$prior_effects$source == "given"], 0.8)
  found <- suppressWarnings(advice(fit, fractile = 0.5, catch = 100))
  expect_equal(c(found$year, found$fishing_mortality), c(2021, 0.4), tolerance = 1e-3)
  expect_equal(found$catch, found$catch_options$catch[found$catch_options$option == "f_msy"])
  later <- suppressWarnings(catch_options(fit, intermediate = c(catch = 100)))
  expect_equal(attr(later, "year"), 2022)
  expect_draws(plot(fit))
  expect_input_error(advice(suppressWarnings(surplus_production(stock$catch, stock$index))),
                     'error = "both"')
})

test_that("a file's times and errors reach the fit", {
  stock <- exact_stock()
  path <- withr::local_tempfile(fileext = ".csv")
  wrong <- stock$years == 2020
  utils::write.csv(data.frame(year = stock$years, catch = stock$catch, timeI = stock$years,
                              obsI = stock$index * (1 + wrong), obsI_cv = ifelse(wrong, 4, 0.01)),
                   path, row.names = FALSE)
  expect_equal(surplus_production(path, error = "both")$b_bmsy, stock$b_bmsy, tolerance = 0.01)
})

exact_flr <- function(stock, iterations = 1) {
  quant <- function(x) {
    FLCore::propagate(FLCore::FLQuant(x, dimnames = list(age = "all", year = stock$years)), iterations)
  }
  index <- FLCore::FLIndexBiomass(index = quant(stock$index))
  index@range[c("startf", "endf")] <- 0
  list(catch = quant(stock$catch), index = index)
}

test_that("an FLR index brings its timing", {
  skip_without_flcore()
  stock <- exact_stock()
  given <- exact_flr(stock)
  fit <- surplus_production(given$catch, given$index, error = "both")
  expect_equal(fit$b_bmsy, stock$b_bmsy, tolerance = 2e-3)
  expect_equal(c(reference_points(fit)["msy"]), 200, tolerance = 2e-3)
})

test_that("the estimator passes on its own biomass, and a failed iteration keeps its catch", {
  skip_without_flcore()
  stock <- exact_stock()
  given <- exact_flr(stock, 2)
  given$index@index[, , , , , 2] <- 1
  stk <- FLCore::FLStock(stock.n = given$catch * 0 + 1e9, catch = given$catch)
  estimate <- function(ay) {
    production.sa(stk, FLCore::FLIndices(survey = given$index), list(iy = 2020, ay = ay, dy = ay - 1),
                  NULL)
  }
  expect_match(toString(with_doubts(estimate(2020))$doubts), "No fit.*the median")
  expect_silent(found <- estimate(2021))
  expect_equal(c(FLCore::ssb(found$stk)[, , , , , 1]), 100 * stock$index, tolerance = 3e-3)
  expect_equal(c(found$ind$b_bmsy[, "2020"]), rep(stock$b_bmsy, 2), tolerance = 2e-3)
  alone <- surplus_production(stock$catch, stock$index, error = "both", timing = 0)
  expect_equal(c(found$ind$advice[, "2020"]), c(suppressWarnings(advice(alone))$catch, stock$catch[20]))
})

test_that("in mse's loop the advice is the next catch", {
  skip_without_flr("mse")
  suppressMessages(withr::local_package("mse"))
  stock <- propagate(plaice(), 2)
  recruits <- as.FLSR(stock, model = "geomean")
  params(recruits) <- FLPar(a = 1e6)
  om <- FLom(stock = stock, sr = recruits, projection = mseCtrl(method = fwd.om))
  residuals(sr(om)) <- rec(stock) %=% 1
  oem <- FLoem(method = perfect.oem, args = list(biomass = TRUE), observations = list(stk = stock),
               deviances = list(stk = FLQuants(), idx = FLQuants()))
  procedure <- mpCtrl(est = mseCtrl(method = production.sa), hcr = mseCtrl(method = production.hcr))
  run <- suppressWarnings(mp(om, oem, ctrl = procedure, args = list(iy = 2014), verbose = FALSE))
  tracked <- as.data.frame(tracking(run))
  values <- function(name, years) tracked$data[tracked$metric == name & tracked$year %in% years]
  expect_length(values("advice.ind", 2014:2015), 4)
  expect_equal(values("C.om", 2015:2016), values("advice.ind", 2014:2015), tolerance = 1e-4)
})
