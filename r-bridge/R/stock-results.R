HEADLINE <- c(fbar = "F", zbar = "Z", ssb = "SSB", recruitment = "Recruits", catch = "Catch")

SYMBOLS <- c(HEADLINE, f = "F", z = "Z", spr = "SPR")

has_catch <- function(fit) !all(is.na(fit$quants$catch.n))

# The columns of by_year that this fit has estimates for. Z stands in for F without a catch.
headline_columns <- function(fit) {
  names <- setdiff(names(HEADLINE), if (has_catch(fit)) "zbar" else "fbar")
  Filter(function(name) !all(is.na(fit$by_year[[name]])), names)
}

# by_year of a single fit; for iterations, their medians and 95% ranges in the same columns.
yearly_table <- function(fit) {
  if (length(fit[["iters"]]) < 2) return(fit$by_year)
  table <- data.frame(year = sort(unique(fit$by_year$year)))
  for (name in headline_columns(fit)) {
    spread <- vapply(split(fit$by_year[[name]], fit$by_year$year), stats::quantile, numeric(3),
                     c(0.5, 0.025, 0.975), na.rm = TRUE)
    table[paste0(name, c("", "_lower", "_upper"))] <- t(spread)
  }
  table
}

as_figures <- function(values, digits) {
  vapply(signif(values, digits), format, "", big.mark = ",", scientific = FALSE)
}

# Mortality after the last catch is only a prediction, so an earlier year's is shown.
print_latest <- function(fit, digits) {
  table <- yearly_table(fit)
  estimated <- max(fit$by_year$year[fit$by_year$predicted %in% FALSE])
  rows <- sapply(setdiff(headline_columns(fit), "catch"), function(name) {
    year <- if (endsWith(name, "bar")) estimated else max(table$year)
    values <- unlist(table[table$year == year, paste0(name, c("", "_lower", "_upper"))])
    c(year, as_figures(values, digits))
  })
  labels <- HEADLINE[colnames(rows)]
  labels[1] <- sprintf("%s at ages %d to %d", labels[1], fit$fbar[1], fit$fbar[2])
  rows <- t(rows)
  dimnames(rows) <- list(labels, c("year", "estimate", "lower", "upper"))
  print(rows, quote = FALSE, right = TRUE)
}

#' @export
print.fishstat_stock <- function(x, digits = 3, ...) {
  fit <- upgraded(x)
  iterated <- has_iterations(fit)
  cat(fit$title, if (!iterated) paste0(": ", fit$name), "\n", sep = "")
  if (iterated) cat(sum(fit$converged), "of", length(fit$iters), "iterations converged.\n")
  if (any(fit$converged)) {
    cat("\n")
    print_latest(fit, digits)
    cat("", if (length(fit[["iters"]]) > 1) "These are medians and 95% ranges of the iterations."
        else "Limits are 95%. $by_year has all years, and summary() says what was assumed.",
        if (!has_catch(fit)) "Without a catch, sizes are relative to their mean.", sep = "\n")
  }
  if (iterated) {
    failed <- utils::head(fit$status[!fit$converged], 3)
    doubts <- fit$doubts[fit$converged[names(fit$doubts)]]
    fit$warnings <- c(sprintf("Iteration %s: %s", names(failed), failed), if (length(doubts)) {
      sprintf("%d have warnings (see the field doubts). Iteration %s: %s", length(doubts),
              names(doubts)[1], doubts[1])
    })
  }
  print_doubts(fit)
  invisible(x)
}

#' @export
print.fishstat_stocks <- function(x, ...) {
  for (name in names(x)) {
    cat("$", name, "\n", sep = "")
    if (is.null(x[[name]])) cat("It has no fit.\n") else print(x[[name]], ...)
    cat("\n")
  }
  invisible(x)
}

#' @export
as.data.frame.fishstat_stocks <- function(x, ...) {
  table <- NextMethod()
  stats::setNames(table, c("stock", names(table)[-1]))
}

#' Check a stock fit by fitting it again
#'
#' `retrospective()` fits again without the last years, and gives Mohn's rho: the mean relative
#' difference of the shorter fits' latest estimates from the full fit's. `hindcast()` hides the last
#' surveys and predicts them. `leave_out()` fits without each survey in turn. [diagnostics()] runs
#' these and all other checks, and gives a verdict on each.
#'
#' @param object A fit of [stock_model()].
#' @param peels The most years to take off; by default 7, or as many as there can be.
#' @param years How many of the last survey years to hide, or which.
#' @param x The result of `retrospective()`, without iterations.
#' @param ... For `retrospective()`, `replicates`: so many simulated stocks give the range of rho
#'   that is to be expected.
#' @return `retrospective()` gives a list with `mohns_rho`, a `table` of each run's latest
#'   estimates, and their `trajectories`. `stock + runs` makes `FLStocks` of it. `hindcast()` gives
#'   a list with a `table` of predictions and each survey's `mase`, which is below 1 if the model
#'   beats the last value seen. `leave_out()` gives a data frame.
#' @examplesIf fishstat_available() && requireNamespace("FLCore", quietly = TRUE)
#' data(ple4, ple4.indices, package = "FLCore")
#' runs <- retrospective(stock_model(ple4, ple4.indices[[2]]), 5)
#' runs
#' plot(runs)
#' @export
retrospective.fishstat_stock <- function(object, peels = NULL, ...) {
  runs <- ask(object, "retrospective", peels = peels, ...)
  parts <- do.call(rbind, strsplit(names(runs$peels), " "))
  years <- factor(parts[, 1], unique(parts[, 1]))
  runs$peels <- split(stats::setNames(runs$peels, parts[, 2]), years)
  runs$format_version <- FORMAT_VERSION
  structure(runs, class = c("fishstat_retrospective", "fishstat_object", "fishstat_result"))
}

#' @rdname retrospective.fishstat_stock
#' @export
hindcast <- function(object, years = 3) {
  structure(ask(stock_fit(object), "hindcast", years = years), class = "fishstat_result")
}

#' @rdname retrospective.fishstat_stock
#' @export
leave_out <- function(object) ask(stock_fit(object), "leave_out")

# The fit of one of the `models`, also from an assessment that holds one.
population_fit <- function(object, models) {
  object <- upgraded(object)
  if (inherits(object, "fishstat_assessment")) object <- object[["population"]]
  if (!inherits(object, c(stock = "fishstat_stock", length = "fishstat_lengths")[models])) {
    abort("This needs a fit of ", paste0(models, "_model()", collapse = " or "), ".",
          code = "bad_type")
  }
  object
}

stock_fit <- function(object) population_fit(object, "stock")
advising_fit <- function(object) {
  if (inherits(object, "fishstat_production")) return(upgraded(object))
  population_fit(object, c("stock", "length"))
}
