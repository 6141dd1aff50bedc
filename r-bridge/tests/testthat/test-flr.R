# Without its sel.pattern, of which the survival analysis warns.
beam_trawl <- function() {
  index <- plaice("ple4_indices.rds")[[2]]
  index@sel.pattern[] <- NA
  index
}
fit_to <- function(index, ...) dsa(index, ages = c(2, 8), ...)

# The largest departure from N[a + 1, y + 1] = N[a, y] exp(-F - M).
survival_error <- function(stock, ages = 1:9) {
  n <- stock@stock.n@.Data
  left <- n * exp(-stock@harvest@.Data - stock@m@.Data)
  years <- dim(n)[2]
  max(abs(n[ages + 1, -1, , , , ] / left[ages, -years, , , , ] - 1), na.rm = TRUE)
}

test_that("an FLIndex gives the reference values, and mortality as an FLQuant", {
  fit <- fit_to(beam_trawl())
  expect_equal(c(coef(fit), llf = logLik(fit)),
               unlist(reference("dsa")$plaice_index$expected$abundance), tolerance = 1e-6)
  rates <- mortality(fit)
  expect_s4_class(rates, "FLQuant")
  expect_identical(dimnames(rates)[1:2], list(age = paste(2:8), year = paste(1996:2017)))
  expect_equal(c(rates[, "2000"]), coef(fit)[["Z"]] * diff((2:9)^coef(fit)[["alpha"]]))
  for (generic in c("vcov", "AIC", "logLik", "summary", "predict", "as.data.frame", "residuals")) {
    expect_identical(getExportedValue("FLCore", generic)(fit), get(generic)(fit))
  }
})

test_that("cells are taken by label, with the time of year, the plus group and NA honoured", {
  index <- beam_trawl()
  wanted <- coef(fit_to(index))
  expect_equal(coef(fit_to(FLCore::trim(index, age = 2:9))), wanted)
  expect_equal(coef(fit_to(index@index[9:1, ], timing = 0.705)), wanted)
  expect_match(fit_to(index@index)$notes, "mid-year is assumed", all = FALSE)
  expect_equal(coef(dsa(index, ages = c(2, 9))), wanted)
  index@range[["plusgroup"]] <- 1
  expect_equal(dsa(index, ages = c(2, 9))$interval, c(2.705, 9.705))
  backwards <- beam_trawl()
  backwards@index <- backwards@index[9:1, ]
  expect_equal(coef(dsa(backwards, ages = c(2, 9))), wanted)
  index@index["3", "2000"] <- NA
  table <- stats::na.omit(FLCore::as.data.frame(index@index))[c("year", "age", "data")]
  expect_equal(coef(fit_to(index)), coef(fit_to(table, timing = 0.705)))
})

test_that("units, seasons and areas are refused by name", {
  quant <- beam_trawl()@index
  expect_input_error(dsa(FLCore::expand(quant, unit = c("F", "M"))), "2 units \\(F, M\\)")
  expect_input_error(dsa(FLCore::expand(quant, season = 1:4)), "4 seasons")
  expect_input_error(dsa(FLCore::expand(quant, area = c("N", "S"))), "2 areas")
  expect_input_error(dsa(FLCore::FLCohort(quant)), "cannot be a FLCohort")
  expect_input_error(dsa(FLCore::quantSums(quant)), "no ages")
  expect_input_error(assess(quant, stock = FLCore::expand(plaice(), unit = 1:2)), "2 units")
})

test_that("FLIndices are fitted apart, or chosen by name", {
  indices <- plaice("ple4_indices.rds")
  expect_warning(fit_to(indices[[2]]), "sel.pattern varies")
  indices[[2]] <- beam_trawl()
  fits <- suppressWarnings(fit_to(indices))
  expect_named(fits, names(indices))
  expect_equal(coef(fits)[, 2], coef(fit_to(beam_trawl())))
  expect_equal(coef(fit_to(indices, survey = names(indices)[2])), coef(fits[[2]]))
  for (generic in list(vcov, confint, logLik, AIC, BIC, nobs, fitted, residuals)) {
    expect_identical(generic(fits)[[2]], generic(fits[[2]]))
  }
  expect_identical(confint(fits, "alpha")$SNS, confint(fits$SNS, "alpha"))
  expect_identical(predict(fits, 3)$SNS, predict(fits$SNS, 3))
  expect_input_error(plaice() + fits, "Choose one")
  expect_s4_class(mortality(fits), "FLQuants")
  expect_output(print(fits), "IBTS_Q1")
  expect_draws(plot(fits))
  expect_input_error(assess(indices), "Choose one index")
  indices[[1]]@index[] <- NA
  expect_warning(fits <- fit_to(indices[1:2]), "BTS-Isis-early has no fit")
  expect_null(fits[[1]])
})

test_that("an FLQuant by length and an FLStock's catches recover a known curve", {
  skip_without_flcore()
  curve <- function(age) exp(-0.9 * age^0.8)
  age <- -log(1 - 15:56 / 80) / 0.2
  alive <- mapply(function(from, to) stats::integrate(curve, from, to)$value, age[-42], age[-1])
  lengths <- FLCore::FLQuant(1e4 * alive, dimnames = list(len = 15:55, year = 2020))
  growth <- FLCore::FLPar(linf = 80, k = 0.2, t0 = 0)
  expect_equal(coef(dsa(lengths, growth, interval = c(1, 6))), c(Z = 0.9, alpha = 0.8),
               tolerance = 1e-5)
  catch <- outer(-diff(curve(c(1:6, Inf))), rep(1, 8)) * (2 + sin(outer(1:6, 2001:2008, "-")))
  catch <- FLCore::FLQuant(catch, dimnames = list(age = 1:6, year = 2001:2008))
  stock <- FLCore::FLStock(catch.n = catch)
  expect_equal(coef(dsa(stock)), c(Z = 0.9, alpha = 0.8), tolerance = 1e-5)
})

three_iterations <- function() {
  skip_without_flcore()
  index <- FLCore::propagate(beam_trawl(), 3)
  index@index[, , , , , 2] <- NA
  index@index[, , , , , 3] <- index@index[, , , , , 3] * exp(-0.1 * (1:9))
  index
}

test_that("iterations cross in one call, and one that fails gives NA", {
  index <- three_iterations()
  python <- transport()
  calls <- 0
  withr::local_options(FLfishstat.transport = function(request) {
    calls <<- calls + 1
    python(request)
  })
  expect_warning(fit <- fit_to(index), "1 of 3 iterations \\(2\\) failed")
  expect_identical(calls, 1)
  third <- fit_to(FLCore::iter(index, 3))
  expect_equal(coef(fit), cbind(coef(fit_to(beam_trawl())), NA, coef(third)), ignore_attr = TRUE)
  expect_equal(vcov(fit)[, , 3], vcov(third), ignore_attr = TRUE)
  expect_equal(confint(fit)[, , 3], confint(third))
  expect_output(print(fit), "1 failed")
  suppressWarnings({
    rates <- mortality(fit)
    expect_equal(predict(fit, 2:3)[, 3], predict(third, 2:3))
    expect_equal(stability_test(fit)$pvalue[2:3], c(NA, stability_test(third)$pvalue))
    expect_draws(plot(fit))
  })
  expect_equal(c(FLCore::iter(rates, 3)), c(mortality(third)))
  expect_true(all(is.na(FLCore::iter(rates, 2))))
})

GROWTH <- c(linf = 48, k = 0.2, t0 = -0.5, a = 1e-5, b = 3)
assess_plaice <- function(index, stock = plaice()) {
  suppressWarnings(assess(index, GROWTH, tc = 1, stock = stock, ages = c(2, 8), diagnostics = FALSE))
}

test_that("stock + fit obeys the survival equation, and says what FLCore will leave out", {
  stock <- plaice()
  result <- assess_plaice(beam_trawl())
  added <- with_doubts(stock + result)
  updated <- added$value
  expect_match(added$doubts, "ssb\\(\\) leaves out the mature fish of ages 9, 10", all = FALSE)
  expect_match(added$doubts, "rec\\(\\) is NA.*stock_model", all = FALSE)
  expect_true(methods::validObject(updated))
  expect_identical(c(updated@harvest@units, updated@stock.n@units), c("f", "1000"))
  expect_lt(survival_error(updated), 1e-10)
  expect_identical(unname(which(is.na(updated@stock.n@.Data[, 30, , , , ]))), c(1L, 9L, 10L))
  expect_identical(c(is.na(updated@harvest)), c(is.na(updated@stock.n)))
  expect_equal(updated@stock.n[2:8], numbers_at_age(result))
  expect_equal(updated@harvest[2:8], mortality(result, which = "f", from = "catch"))
  # The catches that the new slots imply are those that the model fitted.
  z <- updated@harvest@.Data + updated@m@.Data
  implied <- (updated@stock.n@.Data * updated@harvest@.Data / z * (1 - exp(-z)))["4", "2000", , , , ]
  expect_equal(implied, subset(result$stock$fitted, age == 4 & year == 2000)$fitted)
  expect_equal(c(FLCore::fbar(updated)[, "2000"]), mean(result$stock$fishing_mortality["2000", 1:5]))
  mature_weight <- c((stock@stock.wt * stock@mat)[2:8, "2000"])
  expect_equal(c(FLCore::ssb(updated)[, "2000"]), sum(result$stock$numbers["2000", ] * mature_weight))
  expect_equal(suppressWarnings(stock + fit_to(beam_trawl()))@stock.n, updated@stock.n)
  longer <- FLCore::window(stock, end = 2018)
  expect_match(with_doubts(longer + result)$doubts, "says nothing of 2018", all = FALSE)
  stock@range[["minfbar"]] <- 1
  expect_match(with_doubts(stock + result)$doubts, "fbar\\(\\) leaves out ages 1,", all = FALSE)
  stock@catch.n <- stock@catch.n * 1000
  expect_match(with_doubts(stock + result)$doubts, "not the stock's catch.n", all = FALSE)
})

test_that("reference points are an FLPar on the scale of fbar", {
  result <- assess_plaice(beam_trawl())
  points <- reference_points(result)
  expect_s4_class(points, "FLPar")
  fbar <- mean(mortality(result, which = "f")[paste(2:6), 1])
  expect_equal(fbar / c(points["f_01"]), result$reference_points$f_ratio[1])
})

test_that("iterations go through an assessment into the stock", {
  result <- assess_plaice(three_iterations())
  third <- assess_plaice(FLCore::iter(three_iterations(), 3))
  expect_equal(c(reference_points(result)[, 3]), c(reference_points(third)))
  expect_true(all(is.na(reference_points(result)[, 2])))
  added <- with_doubts(plaice() + result)
  updated <- added$value
  expect_match(added$doubts, "ssb\\(\\) shows 0, not NA, in the 1 of 3", all = FALSE)
  expect_equal(c(updated@m[, , , , , 2]), c(plaice()@m))
  expect_false(any(grepl("does not reproduce", added$doubts)))
  expect_true(methods::validObject(updated))
  expect_equal(unique(unlist(FLCore::qapply(updated, function(slot) dim(slot)[6]))), 3)
  expect_equal(c(updated@stock.n[2:8, , , , , 3]), c(numbers_at_age(third)))
  expect_equal(c(numbers_at_age(result)), c(updated@stock.n[2:8]))
  expect_true(all(is.na(updated@harvest[, , , , , 2])))
  expect_lt(survival_error(updated), 1e-10)
  expect_output(print(result), "3 iterations.*mean_f[0-9. ]+ 2\n.*2 have warnings")
  expect_input_error(write_report(result, tempfile()), "one iteration")
})

test_that("cohort analysis of ple4 gives ple4 back", {
  stock <- plaice()
  expect_silent(updated <- stock + cohort_analysis(stock))
  expect_equal(c(updated@stock.n[1:9]), c(stock@stock.n[1:9]), tolerance = 1e-3)
  expect_equal(c(FLCore::fbar(updated)), c(FLCore::fbar(stock)), tolerance = 1e-3)
})

test_that("a plus group is not passed off as a true age of another stock", {
  stock <- plaice()
  utils::capture.output(short <- FLCore::setPlusGroup(stock, 6))
  added <- with_doubts(stock + cohort_analysis(short))
  expect_match(added$doubts, "mature fish of ages 6, 7", all = FALSE)
  expect_true(all(is.na(added$value@stock.n[6:10])))
  expect_equal(c(added$value@stock.n[1:5]), c(stock@stock.n[1:5]), tolerance = 1e-3)
  expect_silent(short + cohort_analysis(short, method = "pope"))
})

test_that("stock + fit says when the fit had other catches or another M", {
  skip_without_flcore()
  stock <- FLCore::window(plaice(), 2005)
  fit <- cohort_analysis(stock)
  expect_warning(stock + cohort_analysis(stock, 0.2), "averages 0.1 .* averages 0.2")
  stock@catch.n <- stock@catch.n * 1000
  expect_warning(stock + fit, "not the stock's catch.n")
})

test_that("a fit linked to a stock checks its M, and leaves added years empty", {
  skip_without_flcore()
  stock <- FLCore::window(plaice(), 2000, 2019)
  stock@m[] <- c(0.8, 0.5, 0.3, 0.2, rep(0.1, 6))
  added <- with_doubts(stock + fit_to(beam_trawl()))
  expect_match(added$doubts, "The table has M = 0.5 at age 2", all = FALSE)
  expect_match(added$doubts, "says nothing of 2018, 2019", all = FALSE)
  expect_true(all(is.na(added$value@harvest[, c("2018", "2019")])))
  rates <- mortality(fit_to(FLCore::window(beam_trawl(), 1995, 2018)))
  expect_identical(names(which(is.na(rates@.Data[1, , , , , ]))), c("1995", "2018"))
})

test_that("a pseudo-cohort of catches is named in print and in stock + fit", {
  skip_without_flcore()
  stock <- FLCore::window(plaice(), 2005)
  result <- suppressWarnings(assess(beam_trawl(), stock, ages = c(2, 8), catch_cohorts = FALSE,
                                    diagnostics = FALSE))
  expect_equal(result$stock$numbers["2005", ], result$stock$numbers["2017", ])
  expect_output(print(result), "read as one pseudo-cohort")
  expect_match(with_doubts(stock + result)$doubts, "same in every year", all = FALSE)
})

test_that("resampled iterations, whose labels repeat, stay apart", {
  index <- three_iterations()@index[, , , , , c(3, 1, 3)]
  rates <- mortality(fit_to(index))
  alone <- c(mortality(fit_to(FLCore::iter(index, 1))))
  expect_equal(c(rates), c(alone, c(mortality(fit_to(beam_trawl()@index))), alone))
})

test_that("iterations that are fitted over different ages say so, and predict by label", {
  skip_without_flcore()
  index <- FLCore::propagate(beam_trawl(), 2)
  index@index[2:3, , , , , 2] <- c(index@index[2:3, , , , , 2]) * c(20, 60)
  expect_warning(fit <- dsa(index), "fitted over different ages")
  expect_output(print(fit), "different ages")
  expect_equal(predict(fit)[, 2], c("2" = NA, "3" = NA, predict(dsa(FLCore::iter(index, 2)))))
})

test_that("FLR's default labels mean all years and ages, and a harvest rate is refused", {
  skip_without_flcore()
  stock <- FLCore::window(plaice(), 2005)
  wanted <- cohort_analysis(stock, 0.1, 0.3)$numbers
  expect_equal(cohort_analysis(stock, FLCore::yearMeans(stock@m), FLCore::FLQuant(0.3))$numbers,
               wanted)
  expect_input_error(cohort_analysis(stock, terminal_f = FLCore::fbar(stock)), "without ages")
  stock@harvest@units <- "hr"
  expect_input_error(cohort_analysis(stock, terminal_f = stock@harvest), "harvest rate")
})

test_that("a stock's catches are fitted with a note of what was left out", {
  skip_without_flcore()
  stock <- FLCore::window(plaice(), 2005)
  stock@catch.n["3", "2010"] <- NA
  notes <- paste(dsa(stock, ages = c(2, 10))$notes, collapse = " ")
  expect_match(notes, "Read 116 catches.*left out: 1.*plus group, 10\\+, is left out")
  expect_match(dsa(stock, cohorts = FALSE)$notes, "constant recruitment", all = FALSE)
  expect_input_error(dsa(stock, cohorts = "no"), "cohorts must be")
  expect_input_error(dsa(stock, ages = c(12, 15)), "catches at ages 1 to 10")
})

test_that("weights at age are not silently fitted as numbers", {
  skip_without_flcore()
  stock <- FLCore::window(plaice(), 2005)
  weights <- stock@catch.n * stock@catch.wt
  expect_match(with_doubts(fit_to(weights))$doubts, 'units "t", a weight', all = FALSE)
  expect_match(with_doubts(cohort_analysis(weights, 0.1, 0.3))$doubts, "a weight", all = FALSE)
})
