cells <- known_stock(f = c(rep(0.3, 13), 0.6, 0.6), m = seq(0.15, 0.35, length.out = 15))
tables <- cells[c("year", "age", "catch.n", "m", "stock.wt", "mat")]
survey <- cbind(cells[c("year", "age", "index")], timing = 0.5)
fitted_stock <- once(function() stock_model(tables, survey, c(2, 6), plus_group = FALSE))

test_that("data frames give F and SSB by year, under a change in both F and M", {
  found <- fitted_stock()$by_year
  expect_equal(found$fbar[c(1, 8, 15)], c(0.3, 0.3, 0.6), tolerance = 0.08)
  expect_equal(found$ssb, c(with(cells, tapply(n * stock.wt * mat, year, sum))),
               tolerance = 0.05, ignore_attr = TRUE)
  expect_identical(fitted_stock()$status, "converged")
})

test_that("the same data give the same fit as a list, as further arguments and as files", {
  wanted <- fitted_stock()$by_year$fbar
  column <- function(name) stats::setNames(cells[c("year", "age", name)], c("year", "age", "value"))
  files <- c(withr::local_tempfile(fileext = ".csv"), withr::local_tempfile(fileext = ".csv"))
  utils::write.csv(tables[1:3], files[1], row.names = FALSE)
  utils::write.csv(survey, files[2], row.names = FALSE)
  from_files <- stock_model(files[1], files[2], c(2, 6), natural_mortality = column("m"),
                            plus_group = FALSE)
  unlink(files)
  expect_equal(from_files$by_year$fbar, wanted)
  listed <- update(from_files, list(catch.n = column("catch.n")), fbar = c(3, 3))
  expect_equal(listed$by_year$fbar, unname(fitted_stock()$quants$harvest["3", , 1]))
})

test_that("a folder of Lowestoft files is read, with what its reader had to say", {
  expect_warning(fit <- stock_model(shared_data("stocks", "NScod"), fbar = c(2, 4)), "survey.dat")
  expect_match(fit$notes, "cn.dat as catch", all = FALSE)
  expect_output(print(fit), "F at ages 2 to 4 2016")
  expect_equal(suppressWarnings(forecast(fit, 1, fbar = 0))$ssb, utils::tail(fit$by_year$ssb, 1))
})

test_that("a saved fit prints and plots without Python", {
  fit <- unserialize(serialize(fitted_stock(), NULL))
  withr::local_options(FLfishstat.transport = function(request) stop("Python was called"))
  expect_output(print(fit), "SSB +2015")
  expect_output(print(summary(fit)), "sd_catch")
  expect_draws(plot(fit))
  expect_draws(plot(fit, which = "fits"))
  expect_equal(AIC(fit), -2 * c(logLik(fit)) + 2 * attr(logLik(fit), "df"))
})

test_that("the checks answer", {
  fit <- fitted_stock()
  plain <- residuals(fit, type = "deviances")
  expect_equal(plain$residual, log(plain$observed / plain$fitted))
  expect_equal(stats::sd(residuals(fit)$residual, na.rm = TRUE), 1, tolerance = 0.35)
  runs <- retrospective(fit, 2)
  short <- update(fit, subset(tables, year < 2015), subset(survey, year < 2015))
  expect_equal(runs$table$ssb[2], utils::tail(short$by_year$ssb, 1), tolerance = 0.01)
  expect_draws(plot(runs))
  expect_output(print(hindcast(fit, 2)), "Hindcast of 16")
})

test_that("forecasts and catch options agree with each other and with their targets", {
  suppressWarnings({
    path <- forecast(fitted_stock(), fbar = 0.2, intermediate = c(catch = 300), draws = 0)
    found <- advice(fitted_stock(), 100, 200, 0.2, intermediate = c(catch = 300), draws = 100)
  })
  expect_equal(c(path$catch[1], path$fbar[2]), c(300, 0.2))
  expect_equal(c(found$catch, found$year), c(path$catch[2], 2017))
  expect_match(attr(path, "notes"), "means of 2013 to 2015", all = FALSE)
  expect_output(print(found), "Advice for 2017")
})

test_that("bad input is named", {
  expect_input_error(stock_model(tables[1:3], survey), "needs `natural_mortality =` too")
  expect_input_error(stock_model(tables), "no survey")
  expect_input_error(stock_model(tables, survey, fbar = 1:3), "such as c\\(2, 4\\)")
  expect_input_error(stock_model(tables, survey, m_rate = 1), "no argument 'm_rate'")
  expect_input_error(advice(dsa(survey, ages = c(2, 6))), "needs a fit of stock_model")
})

test_that("the Python side is never asked for by its bare name", {
  folder <- withr::local_tempdir()
  wheel <- file.path(folder, "a b#.whl")
  file.create(wheel)
  expect_match(as_requirement(wheel), "^fishstat @ file:///.*/a%20b%23.whl$")
  expect_error(as_requirement("fishstat"), "Say where", class = "fishstat_setup_error")
})
