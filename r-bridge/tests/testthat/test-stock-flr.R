recent <- function() {
  skip_without_flcore()
  FLCore::window(plaice(), 2003)
}
surveys <- function() plaice("ple4_indices.rds")[c(2, 6)]
quietly_fit <- function(...) suppressWarnings(stock_model(...))
plaice_fit <- once(function() quietly_fit(recent(), surveys()))

# Three iterations, of which the second has no survey.
noisy_surveys <- function() {
  indices <- surveys()
  index <- FLCore::propagate(indices[[1]], 3)
  index@index <- index@index * exp(0.2 * sin(seq_along(index@index)^2))
  index@index[, , , , , 2] <- NA
  indices[[1]] <- index
  indices
}

test_that("FLCore's own sums of stock + fit are the fit's, and m is left alone", {
  stock <- recent()
  stock@harvest.spwn[] <- 0.3
  stock@m.spwn[] <- 0.6
  stock@m[, "2010"] <- 0.15
  fit <- quietly_fit(stock, surveys())
  expect_silent(updated <- stock + fit)
  found <- lapply(list(FLCore::fbar, FLCore::ssb, FLCore::rec, FLCore::catch, FLCore::stock),
                  function(total) c(total(updated)))
  expect_equal(found, unname(as.list(fit$by_year[c("fbar", "ssb", "recruitment", "catch", "biomass")])))
  expect_identical(updated@m, stock@m)
  expect_identical(FLCore::units(updated), FLCore::units(stock))
  expect_equal(updated@landings.n + updated@discards.n, FLCore::catch.n(fit))
  expect_equal(updated@stock.n, FLCore::stock.n(fit))
  expect_equal(updated@harvest, FLCore::harvest(fit))
  expect_true(methods::validObject(updated))
  withr::with_pdf(withr::local_tempfile(), expect_no_error(print(FLCore::plot(updated))))
  expect_s4_class(FLCore::as.FLSR(updated, model = "ricker"), "FLSR")
})

test_that("the fitted index is FLCore's survey of the updated stock", {
  fit <- plaice_fit()
  index <- FLCore::window(surveys()[[1]], 2003)
  index@sel.pattern[] <- 1
  index@index.q[] <- 1
  exact <- FLCore::survey(recent() + fit, index)@index
  fitted <- FLCore::index(fit)[[1]]
  expect_identical(dimnames(fitted), dimnames(surveys()[[1]]@index))
  expect_equal(c(fitted[, -(1:7)] / exact), rep(fit$catchability$estimate[1:9], 15))
  expect_equal((surveys() + fit)[[1]]@index, fitted)
  plain <- residuals(fit, recent(), surveys(), type = "deviances")
  expect_named(plain, c("catch.n", names(surveys())))
  expect_equal(c(plain[[2]]), c(log(surveys()[[1]]@index / fitted)))
  expect_warning(residuals(fit, recent() + fit, surveys()), "not the data that were fitted")
  expect_draws(plot(fit, surveys()))
  expect_draws(plot(fit, which = "residuals"))
})

test_that("an index of SSB means what FLCore's survey() means by it", {
  stock <- recent()
  spawners <- FLCore::survey(stock, sel = stock@mat, timing = 0.2, biomass = TRUE, index.q = 0.01)
  numbers <- FLCore::survey(stock, sel = stock@mat * 0 + 1, timing = 0.7)
  fit <- quietly_fit(stock, FLCore::FLIndices(ssb = spawners, numbers = numbers))
  again <- FLCore::survey(stock + fit, sel = stock@mat, timing = 0.2, biomass = TRUE)
  expect_equal(c(FLCore::index(fit)$ssb / again@index), rep(fit$catchability$estimate[1], 15))
  expect_equal(c(FLCore::index(fit)$ssb), c(spawners@index), tolerance = 0.02)
})

test_that("iterations cross in one call, and one that fails is NA with a status", {
  indices <- noisy_surveys()
  python <- transport()
  calls <- 0
  withr::local_options(FLfishstat.transport = function(request) {
    calls <<- calls + 1
    python(request)
  })
  expect_warning(fit <- stock_model(recent(), indices), "1 of 3 iterations \\(2\\) failed")
  expect_identical(calls, 1)
  expect_match(fit$status[["2"]], "all NA")
  expect_identical(fit$quants, quietly_fit(recent(), indices, n_jobs = 1)$quants)
  third <- quietly_fit(recent(), FLCore::iter(indices, 3))
  expect_warning(updated <- recent() + fit, "1 of 3 iterations that failed")
  expect_equal(unique(unlist(FLCore::qapply(updated, function(slot) dim(slot)[6]))), 3)
  expect_equal(c(updated[, , , , , 3]@stock.n), c(FLCore::stock.n(third)))
  expect_true(all(is.na(updated@harvest[, , , , , 2])))
  expect_output(print(fit), "2 of 3 iterations converged")
  expect_draws(plot(fit))

  some <- FLCore::iter(fit, c(3, 2, 3))
  expect_equal(c(logLik(some)), c(logLik(third)) * c(1, NA, 1), ignore_attr = TRUE)
  expect_equal(suppressWarnings(forecast(some, 1, draws = 0))$catch,
               forecast(third, 1, draws = 0)$catch * c(1, NA, 1))
  drawn <- suppressWarnings(recent() * some)@stock.n
  expect_false(identical(c(drawn[, , , , , 1]), c(drawn[, , , , , 3])))
  expect_input_error(FLCore::propagate(recent(), 2) + fit, "2 iterations and the fit 3")
})

test_that("stock * fit draws within the fit's limits, and repeats under a seed", {
  skip_without_flcore()
  stock <- FLCore::propagate(recent(), 400)
  drawn <- withr::with_seed(1, stock * plaice_fit())
  expect_equal(drawn, withr::with_seed(1, plaice_fit() * stock))
  expect_equal(stats::quantile(c(FLCore::ssb(drawn)[, "2017"]), c(0.025, 0.975)),
               unlist(plaice_fit()$by_year[15, c("ssb_lower", "ssb_upper")]), tolerance = 0.05,
               ignore_attr = TRUE)
})

test_that("FLStocks are fitted apart, and a retrospective makes FLStocks", {
  skip_without_flcore()
  stocks <- FLCore::FLStocks(long = recent(), short = FLCore::window(recent(), 2008))
  fits <- quietly_fit(stocks, list(short = surveys()[1], long = surveys()))
  expect_equal((stocks + fits)$long, recent() + plaice_fit())
  expect_named(FLCore::index(fits$short), names(surveys())[1])
  expect_output(print(fits), "short")
  runs <- retrospective(plaice_fit(), 2)
  last_ssb <- function(stock) utils::tail(c(FLCore::ssb(stock)), 1)
  expect_equal(vapply((recent() + runs)@.Data, last_ssb, 0), runs$table$ssb)
})

test_that("an assessment's stock model takes the FLStock's biology", {
  result <- suppressWarnings(assess(surveys()[[1]], stock = recent(), diagnostics = FALSE))
  alone <- quietly_fit(recent(), surveys()[[1]])
  expect_equal(result$by_year, alone$by_year)
  expect_equal(recent() + result$population, recent() + alone)
})

test_that("reference points and forecasts are those of FLBRP and FLasher", {
  skip_without_flr("FLBRP")
  skip_without_flr("FLasher")
  updated <- recent() + plaice_fit()
  ours <- suppressWarnings(FLCore::refpts(plaice_fit()))
  theirs <- FLCore::refpts(FLBRP::brp(FLBRP::FLBRP(updated)))
  expect_identical(dimnames(ours), dimnames(theirs))
  rows <- c("virgin", "f0.1", "fmax", "spr.30")
  per_recruit <- function(points) {
    cbind(points@.Data[rows, 1, 1], points@.Data[rows, c(2, 4, 5), 1] / points@.Data[rows, 3, 1])
  }
  expect_equal(per_recruit(ours), per_recruit(theirs), tolerance = 0.005)
  path <- forecast(plaice_fit(), 1, fbar = ours["f0.1", "harvest"], draws = 0)
  recruits <- FLCore::predictModel(model = rec ~ a, params = FLCore::FLPar(a = path$recruitment))
  control <- FLasher::fwdControl(year = 2018, quant = "fbar", value = path$fbar)
  ahead <- FLCore::fwd(FLasher::stf(updated, 1), sr = recruits, control = control)
  expect_equal(c(FLCore::ssb(ahead)[, "2018"], FLCore::catch(ahead)[, "2018"]),
               c(path$ssb, path$catch), tolerance = 0.005)
})
