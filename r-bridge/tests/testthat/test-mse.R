test_that("the estimator fills every age, and never from the numbers that it was handed", {
  skip_without_flcore()
  stock <- FLCore::propagate(FLCore::window(plaice(), 2000), 3)
  indices <- plaice("ple4_indices.rds")[4]
  indices[[1]] <- FLCore::propagate(indices[[1]], 3)
  indices[[1]]@index[, , , , , 2] <- NA
  year <- function(ay) {
    fishstat.sa(stock, FLCore::window(indices, end = ay - 1), list(iy = 2017, ay = ay, dy = ay - 1),
                NULL)
  }
  expect_match(toString(with_doubts(year(2017))$doubts), "iterations \\(2\\) failed.*the median")
  expect_silent(found <- year(2018))
  expect_named(found, c("stk", "tracking"))
  alone <- suppressWarnings(stock_model(FLCore::iter(stock, 1), FLCore::iter(indices, 1)))
  expect_equal(c(found$stk@stock.n), rep(c(FLCore::stock.n(alone)), 3), tolerance = 0.005)
})

test_that("in mse's loop it follows the operating model, and tracks its convergence", {
  skip_without_flr("mse")
  suppressMessages(withr::local_package("mse"))
  stock <- propagate(window(plaice(), 1995), 2)
  recruits <- as.FLSR(stock, model = "geomean")
  params(recruits) <- FLPar(a = 1e6)
  om <- FLom(stock = stock, sr = recruits, projection = mseCtrl(method = fwd.om))
  residuals(sr(om)) <- rec(stock) %=% 1
  procedure <- mpCtrl(est = mseCtrl(method = fishstat.sa, args = list(n_jobs = 1)),
                      hcr = mseCtrl(method = fixedF.hcr, args = list(ftrg = 0.3)))
  run <- suppressWarnings(mp(om, ctrl = procedure, args = list(iy = 2013), verbose = FALSE))
  tracked <- as.data.frame(tracking(run))
  values <- function(name) tracked$data[tracked$metric == name]
  expect_identical(values("conv.est"), rep(1, 8))
  expect_equal(values("SB.est"), values("SB.obs"), tolerance = 0.05)
})
