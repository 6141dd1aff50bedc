ours <- getNamespaceExports("FLfishstat")

test_that("nothing of R's own is masked", {
  own <- c("base", "stats", "utils", "graphics", "grDevices", "methods")
  expect_identical(intersect(ours, unlist(lapply(own, getNamespaceExports))), character())
})

test_that("nothing of FLCore's is masked", {
  skip_without_flcore()
  expect_identical(intersect(ours, getNamespaceExports("FLCore")), character())
})
