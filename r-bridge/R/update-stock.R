#' Put a fit into an FLStock
#'
#' `stock + fit` fills `stock.n` and `harvest` (units `"f"`). An assessment brings its own numbers.
#' A [dsa()] fit is first linked to the stock's `catch.n` and `m`, as [assess()] would.
#'
#' @section What changes:
#' * `stock.n` and `harvest` are `NA` wherever the fit does not determine them: at ages outside the
#'   fitted catch ages, in the plus group, in years outside the catches, for cohorts with no
#'   catch, and in iterations that failed. No earlier value is kept. [cohort_analysis()] fills all
#'   ages, and the plus group if it is the stock's.
#' * **FLCore's `ssb()` and `fbar()` skip `NA`**, so they cover the filled ages only. A warning
#'   names the ages that each leaves out. In a year or iteration with no filled age, `ssb()` is 0.
#' * `m` is replaced in the filled cells by the model's own, which has the shape `alpha` and the
#'   same mean over the fitted interval. So `stock.n`, `harvest` and `m` satisfy the survival
#'   equation along each cohort. A warning says if the fit's catches are not the stock's, or if
#'   the mean of `m` changes by more than a tenth.
#' * `stock`, the total biomass, is `NA` in any year with an `NA` in `stock.n`.
#'
#' @param stock An `FLStock`.
#' @param fit The result of [assess()], [dsa()] or [cohort_analysis()].
#' @param e1,e2 The stock and the fit.
#' @return The `FLStock`, with iterations if either has them.
#' @examplesIf fishstat_available() && requireNamespace("FLCore", quietly = TRUE)
#' data(ple4, ple4.indices, package = "FLCore")
#' updated <- ple4 + assess(ple4.indices[[2]], stock = ple4, ages = c(2, 8))
#' FLCore::fbar(updated)[, "2017"]
#' @export
update_stock <- function(stock, fit) {
  if (!is_flr(stock, "FLStock")) abort("A fit can be added only to an FLStock.", code = "bad_type")
  fit <- upgraded(fit)
  cells <- call_python(
    "dsa.update_slots", fit = fit, catch = slot_quant(stock, "catch.n", "The stock's catch.n"),
    m = slot_quant(stock, "m", "The stock's m"), mat = slot_quant(stock, "mat", "The stock's mat"),
    fbar = fbar_range(stock)
  )
  labels <- dimnames(stock@m)
  filled <- function(column, units) {
    quant <- as_flquant(cells, column, units, list(age = labels[[1]], year = labels$year))
    shared <- c(3:5, if (dim(quant)[6] == dim(stock@m)[6]) 6)
    dimnames(quant)[shared] <- labels[shared]
    quant
  }
  stock@stock.n <- filled("n", stock@catch.n@units)
  stock@harvest <- filled("f", "f")
  m <- filled("m", stock@m@units)
  failed <- which(apply(is.na(stock@stock.n@.Data), 6, all))
  if (length(failed)) {
    m@.Data[, , , , , failed] <- stock@m@.Data[, , , , , pmin(failed, dim(stock@m)[6])]
    warn("FLCore's ssb() shows 0, not NA, in the ", length(failed), " of ", dim(m)[6],
         " iterations that failed. Drop them with iter() before you take quantiles.",
         code = "iterations_failed")
  }
  stock@m <- m
  stock@stock <- FLCore::quantSums(stock@stock.n * stock@stock.wt, na.rm = FALSE)
  stock
}

#' @rdname update_stock
#' @export
`+.fishstat_object` <- function(e1, e2) {
  if (isS4(e2)) update_stock(e2, e1) else update_stock(e1, e2)
}

#' @export
`+.fishstat_fits` <- `+.fishstat_object`
