#' The state-space stock model
#'
#' Numbers and fishing mortality by year and age, from the catches and all the surveys at once. It
#' needs no settings. The fit behaves like one of FLa4a: see [stock.n.fishstat] for its slots,
#' [update_stock()] for `stock + fit`, [advice()] for what follows from it, and [fishstat.sa()] for
#' the mse package.
#'
#' @section What is read from FLR objects:
#' * Of an `FLStock`: `catch.n`, `m`, `mat`, the weights, `harvest.spwn`, `m.spwn`, the landed
#'   share, the plus group and the ages of `fbar`. `catch` counts in years without `catch.n`.
#' * Of an index: its time of year (`startf` and `endf`), and the ages and years in its range.
#' * `index.var` weights the cells, as the variance of the log. Only its ratios count.
#' * FLR marks the last age of every index as a plus group unless it is told not to. Where the
#'   stock has older ages, the mark holds unless the data speak clearly against it.
#' * An `FLIndexBiomass` adds up the ages in its range by its `sel.pattern` and `catch.wt`, if they
#'   are set. For an index of SSB, write `FLIndexBiomass(index = x, sel.pattern = mat(stock))`.
#' * Catchability by age is estimated. Changes of `sel.pattern` between years are taken as known.
#'   An `index.q` that changes between years is not used, and a warning says so.
#'
#' @section Iterations:
#' All go to Python in one call, and run on threads. One that fails is `NA`, and `status` says why.
#' Only a single fit is also checked for a retrospective pattern.
#'
#' @param stock An `FLStock` or `FLStocks`. Or the catch in numbers by year and age, as a data
#'   frame or matrix. A data frame with a row for each year and age may have further columns, named
#'   as an `FLStock`'s slots (`catch.n`, `m`, `mat`, `stock.wt`) or as the arguments in `...`; so
#'   may a list of tables. Or a folder of Lowestoft files. `NULL` fits the surveys alone, for Z.
#' @param indices An `FLIndices`, or one index. Or a data frame or file with `year`, `age`, `index`
#'   and perhaps `survey`, `timing` and `cv`; or with `year` and `ssb` or `biomass`. Or a list of
#'   these. With `FLStocks`, one `FLIndices` for all, or a list with one for each stock.
#' @param fbar The first and last age of mean F. The default is that of the stock's range, or else
#'   the ages that make most of the catch.
#' @param ... Data that add to the stock's or replace them: `natural_mortality`, `stock_weight`,
#'   `catch_weight`, `maturity`, `f_before_spawning`, `m_before_spawning` and `landed_share`, each
#'   a number, a vector named by age, a table or a file; `plus_group`; and `name`. For `update()`,
#'   any argument of `stock_model()`.
#' @param year_effects Let each survey be high or low at all ages in a year.
#' @param variance_by_age Give each age of each fleet its own standard deviation.
#' @param student_df Degrees of freedom, such as 4, for errors that give outliers less weight.
#' @param flat_f_from,flat_q_from The ages from which all share one F, or one catchability. The
#'   default is the last age but one. `flat_q_from` may be named by survey.
#' @param n_jobs The number of threads for iterations. The default is all cores.
#' @param object A fit.
#' @return A fit, with the [methods of every fit][fishstat_fit]. `by_year` has F, SSB, recruits and
#'   catch with 95% limits, and `status` says how the fit ended. For `FLStocks`, a list of fits.
#' @examplesIf fishstat_available() && requireNamespace("FLCore", quietly = TRUE)
#' data(ple4, ple4.indices, package = "FLCore")
#' fit <- stock_model(ple4, ple4.indices)
#' fit
#' FLCore::ssb(ple4 + fit)[, "2017"]
#' @export
stock_model <- function(stock = NULL, indices = NULL, fbar = NULL, ..., year_effects = FALSE,
                        variance_by_age = FALSE, student_df = NULL, flat_f_from = NULL,
                        flat_q_from = NULL, n_jobs = NULL) {
  options <- c(data_options(...), list(
    fbar = unname(fbar), year_effects = year_effects, variance_by_age = variance_by_age,
    student_df = student_df, flat_f_from = flat_f_from, flat_q_from = flat_q_from, n_jobs = n_jobs
  ))
  if (!is_flr(stock, "FLStocks")) {
    return(fit_stock(stock_input(stock), indices_input(indices), options))
  }
  each <- indices_of_stocks(stock, indices)
  fits <- fit_each(index_names(stock, "stock"), "stock_failed", function(position) {
    fit_stock(stock_input(stock[[position]]), indices_input(each[[position]]), options)
  })
  structure(fits, class = c("fishstat_stocks", class(fits)))
}

# Each input is a list of the `arguments` for Python, and what `flr` output needs to know.
fit_stock <- function(stock, indices, options) {
  arguments <- c(stock$arguments, indices$arguments, options)
  fit <- do.call(new_fit, c(list("stock.fit", "fishstat_states"), arguments))
  if (has_iterations(fit)) {
    fit$status <- vapply(fit$iters, function(it) fit$status[[it]] %or% fit$errors[[it]], "")
    fit$fbar <- Find(length, fit$fbar)
  }
  as_stock_fit(fit, c(stock$flr, indices$flr))
}

# S4 generics dispatch on the first class alone.
as_stock_fit <- function(fit, flr) {
  if (length(flr)) fit$flr <- flr
  structure(fit, class = c("fishstat_stock", class(fit)))
}

#' @rdname stock_model
#' @export
update.fishstat_stock <- function(object, stock = NULL, indices = NULL, ...) {
  fit <- upgraded(object)
  if (fit$recipe$call != "stock.fit") {
    abort("This fit is part of an assessment. Call assess() or stock_model() again.",
          code = "not_applicable")
  }
  old <- fit$recipe$arguments
  kept <- function(arguments, flr) {
    list(arguments = old[intersect(arguments, names(old))],
         flr = fit[["flr"]][intersect(flr, names(fit[["flr"]]))])
  }
  options <- old[setdiff(names(old), c("stock", "tables", "indices"))]
  changes <- data_options(...)
  options[names(changes)] <- changes
  if (!is.null(options[["fbar"]])) options$fbar <- unname(options$fbar)
  fit_stock(if (is.null(stock)) kept(c("stock", "tables"), "stock") else stock_input(stock),
            if (is.null(indices)) kept("indices", "indices") else indices_input(indices), options)
}
