echo <- function(value) call_python("bridge.echo", value = value)

test_that("values cross both ways unchanged", {
  greek <- "\u03bc\u03c0\u03b1\u03c1\u03bc\u03c0\u03bf\u03cd\u03bd\u03b9"
  values <- list(
    1.5, 3L, TRUE, "one", NA_real_, c(1, NA, Inf, -Inf, 1e-310), c(1L, NA, .Machine$integer.max),
    1:5, c(TRUE, NA, FALSE), c("NA", NA, "", greek), numeric(), integer(), as.raw(0:255),
    stats::setNames(1:2, c(greek, "b")), c(only = 1), matrix(c(1, NA, 3:6), 2), array(1:24, 2:4),
    factor(c("b", NA, greek), c(greek, "b", "unused")), factor(1:2, ordered = TRUE),
    list(a = 1, b = list(c = NULL, d = "x")),
    data.frame(n = 1L, f = factor("x"), s = greek, l = NA, d = Inf),
    data.frame(n = c(NA, 2L), s = c(NA, "b"), row.names = c("first", "second"))
  )
  for (value in values) expect_identical(echo(value), value)
  expect_identical(echo(iconv("Mer\u00e7a", "UTF-8", "latin1")), "Mer\u00e7a")
  expect_identical(echo(as.Date("2020-02-03")), "2020-02-03")
})

test_that("what cannot cross is refused by name", {
  expect_input_error(echo(sum), "value must hold numbers")
  expect_input_error(echo(data.frame(a = I(list(1, 2)))), "Column a of value")
  expect_input_error(call_python("bridge.echo", 1), "by name")
  expect_input_error(call_python("bridge.echo", valeu = 1), "no argument 'valeu'")
})

test_that("only registered calls are reachable", {
  for (name in c("os.getcwd", "bridge.matrix", "bridge", "__init__.x")) {
    expect_input_error(call_python(name), "has no call")
  }
})
