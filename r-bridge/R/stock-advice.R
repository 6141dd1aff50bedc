#' Reference points, forecasts and catch advice
#'
#' All take a fit of [stock_model()] that had catches and weights. Selection, M, weights and
#' maturity are the means of the last three years. F is in the unit of `fbar`. All but `refpts()`
#' also take a fit of [length_model()] that had a catch; F is then that of fully selected fish.
#'
#' * `reference_points()` gives F_0.1, F_max, F at 30 and 40% of unfished SSB per recruit, F_med,
#'   F_MSY, B_MSY and MSY of a stock in balance.
#' * FLCore's `refpts(fit)` gives them in FLBRP's shape: an `FLPar` of `virgin`, `msy`, `crash`,
#'   `f0.1`, `fmax`, `spr.30` and `mey`, by `harvest`, `yield`, `rec`, `ssb` and `biomass`. There
#'   are no prices, so the economic cells are `NA`. It takes `curve`, `curve_years` and
#'   `average_years`.
#' * `ices_points()` gives Blim, Bpa, MSY Btrigger and F_MSY with its range, by long-run simulation.
#' * `forecast()` gives the next years, with limits.
#' * `advice()` gives the catch by ICES's MSY rule, and `catch_options()` only its table.
#'
#' Those two also take a fit of [surplus_production()] with `error = "both"`. They then follow ICES's
#' rule for SPiCT, and take `catch`, `level`, `intermediate`, `draws` and `seed`, and also `year`,
#' `fractile` (0.35), and `trigger` and `limit` as B / B_MSY (0.5 and 0.3).
#'
#' @param object A fit of [stock_model()] or [length_model()]. All but `reference_points()` also
#'   take the result of [assess()], for its `population`.
#' @param years The number of years.
#' @param fbar,catch,f_multiplier For `forecast()`, one of them: a value, or one a year. With none,
#'   F walks on from the last year's. For `advice()`, each `fbar` and `catch` adds an option.
#' @param blim,btrigger,f_msy Agreed reference points. By default they are estimated.
#' @param level The confidence level.
#' @param flr Whether to give an `FLPar` of the estimates, as is the default for FLR input, or a
#'   data frame with limits.
#' @param ... Further options, where they apply:
#'   * `average_years`: the number of last years to average;
#'   * `curve`: `"beverton_holt"`, `"ricker"` or `"hockey_stick"`, and `curve_years` to fit it to;
#'   * `intermediate`: the first year, as `"status_quo"`, `c(catch = 4e4)` or `c(fbar = 0.3)`;
#'   * `rule`: `"msy"`, or an F and the SSB below which that F is cut, for `forecast()`;
#'   * `recruit_years`: the first and last past year to draw recruits from;
#'   * `previous_catch`: what `advice()` measures changes from;
#'   * `draws` and `seed`. Draws repeat unless you change the seed.
#' @return A data frame, whose attribute `notes` says what was assumed. With iterations it has a
#'   column `iter`. `advice()` gives a list with the `catch`, its `year`, and the tables.
#' @examplesIf fishstat_available() && requireNamespace("FLCore", quietly = TRUE)
#' data(ple4, ple4.indices, package = "FLCore")
#' fit <- stock_model(ple4, ple4.indices[[2]])
#' FLCore::refpts(fit)
#' forecast(fit, fbar = 0.2)[c("year", "ssb", "catch")]
#' @export
advice <- function(object, blim = NULL, btrigger = NULL, f_msy = NULL, fbar = NULL, catch = NULL,
                   level = 0.95, ...) {
  found <- ask(advising_fit(object), "advice", blim = one_value(blim), btrigger = one_value(btrigger),
               f_msy = one_value(f_msy), fbar = one_value(fbar), catch = one_value(catch),
               level = level, ...)
  structure(c(found, format_version = FORMAT_VERSION), class = "fishstat_result")
}

# A cell of an FLPar or FLQuant, as refpts(fit)["msy", "harvest"], stands for its value. With
# iterations, each of them gets its own.
one_value <- function(x) {
  if (!is_flr(x, c("FLPar", "FLQuant"))) return(unname(x))
  count <- dim(x)[length(dim(x))]
  values <- asplit(matrix(x@.Data, ncol = count), 2)
  if (count == 1) return(c(values[[1]]))
  each_iteration(lapply(values, c), as.character(seq_len(count)))
}

stock_table <- function(object, name, ...) {
  found <- ask(advising_fit(object), name, ...)
  first <- function(x) if (is.list(x)) Find(length, x) else x[!is.na(x)][1]
  notes <- if (has_iterations(found)) first(found$notes) else found$notes
  structure(found$table, notes = notes, year = unname(first(found[["year"]])))
}

#' @rdname advice
#' @export
catch_options <- function(object, blim = NULL, btrigger = NULL, f_msy = NULL, fbar = NULL,
                          catch = NULL, level = 0.95, ...) {
  stock_table(object, "catch_options", blim = one_value(blim), btrigger = one_value(btrigger),
              f_msy = one_value(f_msy), fbar = one_value(fbar), catch = one_value(catch),
              level = level, ...)
}

#' @rdname advice
#' @export
ices_points <- function(object, blim = NULL, btrigger = NULL, f_msy = NULL, ...) {
  stock_table(object, "ices_points", blim = one_value(blim), btrigger = one_value(btrigger),
              f_msy = one_value(f_msy), ...)
}

#' @rdname advice
#' @export
forecast <- function(object, ...) UseMethod("forecast")

#' @rdname advice
#' @export
forecast.fishstat_object <- function(object, years = 2, fbar = NULL, catch = NULL,
                                     f_multiplier = NULL, level = 0.95, ...) {
  stock_table(object, "forecast", years = years, fbar = one_value(fbar), catch = one_value(catch),
              f_multiplier = one_value(f_multiplier), level = level, ...)
}

#' @rdname advice
#' @export
reference_points.fishstat_stock <- function(object, level = 0.95, flr = !is.null(object[["flr"]]),
                                            ...) {
  points <- stock_table(object, "reference_points", level = level, ...)
  if (flr) points_as_flpar(points) else points
}

points_as_flpar <- function(points) {
  names <- unique(points$point)
  values <- matrix(points$estimate, length(names), dimnames = list(names, unique(points$iter)))
  as_flpar(values, ifelse(startsWith(names, "f_"), "f", "NA"))
}

flbrp_points <- function(object, ...) {
  points <- ask(stock_fit(object), "refpts", ...)
  labels <- list(
    refpt = c(unique(points$refpt), "mey"),
    quant = c("harvest", "yield", "rec", "ssb", "biomass", "revenue", "cost", "profit"),
    iter = unique(points$iter) %or% "1"
  )
  values <- array(NA_real_, unname(lengths(labels)), labels)
  for (name in intersect(labels$quant, names(points))) {
    values[unique(points$refpt), name, ] <- points[[name]]
  }
  methods::new("FLPar", values, units = "NA")
}
