#' Uncertainty and checks of a fit
#'
#' These apply to each kind of fit whose help page names them.
#'
#' * `bootstrap()` refits to resampled data. For [dsa()] it resamples hauls within year and
#'   stratum, or the years of an index; `by = "haul"`, `"year"` or `"fish"` chooses.
#' * `profile_intervals()` gives profile-likelihood limits, which follow a curved ridge between
#'   parameters. A limit of 0 or `Inf` means that the data set none.
#' * `diagnostics()` gives a table of checks, each with a verdict. For [dsa()], a
#'   `natural_mortality` adds the check that Z exceeds it.
#' * `retrospective()` refits without the last years, and gives Mohn's rho.
#'
#' @param object A fit.
#' @param nrep The number of replicates.
#' @param seed A whole number. By default one is drawn from R's generator, so [set.seed()] works.
#' @param n_jobs The number of cores, or -1 for all. It does not change the draws.
#' @param level The confidence level.
#' @param peels The most years to take off.
#' @param ... Further arguments for that kind of fit.
#' @return `bootstrap()` gives a list of `draws`, their `table` and the number `failed`, with
#'   `confint()`, `vcov()` and `as.data.frame()` methods. `retrospective()` gives a list, and the
#'   others a data frame.
#' @examplesIf fishstat_available()
#' index <- expand.grid(age = 1:6, year = 2001:2010)
#' index$index <- 1000 * exp(-0.9 * index$age^0.8 + 0.1 * sin(1:60))
#' fit <- dsa(index, ages = c(1, 6), timing = 0)
#' confint(bootstrap(fit, 200, seed = 1))
#' diagnostics(fit)
#' @export
bootstrap <- function(object, ...) UseMethod("bootstrap")

#' @rdname bootstrap
#' @export
bootstrap.fishstat_object <- function(object, nrep = 1000, seed = NULL, n_jobs = NULL, ...) {
  seed <- seed %or% sample.int(.Machine$integer.max, 1)
  ask(object, "bootstrap", nrep = nrep, seed = seed, n_jobs = n_jobs, ...)
}

#' @rdname bootstrap
#' @export
profile_intervals <- function(object, ...) UseMethod("profile_intervals")

#' @rdname bootstrap
#' @export
profile_intervals.fishstat_object <- function(object, level = 0.95, ...) {
  ask(object, "profile_intervals", alpha = tail_area(level), ...)
}

#' @rdname bootstrap
#' @export
diagnostics <- function(object, ...) UseMethod("diagnostics")

#' @rdname bootstrap
#' @export
diagnostics.fishstat_object <- function(object, ...) ask(object, "diagnostics", ...)

#' @rdname bootstrap
#' @export
retrospective <- function(object, ...) UseMethod("retrospective")

#' @rdname bootstrap
#' @export
retrospective.fishstat_object <- function(object, peels = 5, ...) {
  ask(object, "retrospective", peels = peels, ...)
}

#' @export
confint.fishstat_bootstrap <- function(object, parm, level = 0.95, ...) {
  limits <- call_python("bridge.percentiles", draws = object$draws, alpha = tail_area(level))
  colnames(limits) <- limit_names(level)
  if (missing(parm)) limits else limits[chosen_parameters(rownames(limits), parm), , drop = FALSE]
}

#' @export
vcov.fishstat_bootstrap <- function(object, ...) {
  stats::cov(object$draws, use = "pairwise.complete.obs")
}

#' @export
as.data.frame.fishstat_bootstrap <- function(x, ...) x$table

#' Quantities that several models give
#'
#' The arguments and the result are on the help page of each method.
#'
#' @param object A fit, an assessment or a survival law.
#' @param ... Arguments of the method.
#' @return That of the method. `write_report()` writes one self-contained HTML page to `file`, and
#'   returns the path.
#' @name fishstat_generics
NULL

#' @rdname fishstat_generics
#' @export
reference_points <- function(object, ...) UseMethod("reference_points")

#' @rdname fishstat_generics
#' @export
life_expectancy <- function(object, ...) UseMethod("life_expectancy")

#' @rdname fishstat_generics
#' @export
mortality <- function(object, ...) UseMethod("mortality")

#' @rdname fishstat_generics
#' @param file The path of the page.
#' @export
write_report <- function(object, file, ...) UseMethod("write_report")

#' @export
write_report.fishstat_object <- function(object, file, ...) {
  if (has_iterations(object)) {
    abort("A report is of one iteration. Fit iter(x, 1) for it.", code = "several_iterations")
  }
  ask(object, "write_report", path = path.expand(file), ...)
  invisible(file)
}
