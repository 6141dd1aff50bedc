#' Error bounds that hold whatever the correlations
#'
#' The bounds of Stamper (1975, Appendices III, IV, VIII and IX).
#'
#' * `sigin()` bounds the errors of an inverse matrix to first order, and warns if they are too
#'   large for that.
#' * `error_bound()` bounds the error of a sum, or of any function given its derivatives.
#' * `confidence_range()` gives limits for a normal estimate of unknown bias.
#'
#' @param mean A square matrix, or an array of them stacked along the third dimension.
#' @param sd The standard deviations of its elements.
#' @param rmse The root mean square errors of the estimates.
#' @param gradient The function's derivative by each estimate.
#' @param estimate The estimates.
#' @param level The least confidence level. At 0.95 the limits are 2.2 `rmse` away.
#' @return `sigin()` gives bounds on the root mean square errors of `solve(mean)`, `error_bound()`
#'   a number, and `confidence_range()` a data frame of `lower` and `upper`.
#' @examplesIf fishstat_available()
#' sigin(matrix(c(4, 2, 1, 3), 2), matrix(0.01, 2, 2))
#' confidence_range(10, error_bound(c(1, 2), gradient = c(-3, 1)))
#' @export
sigin <- function(mean, sd) call_python("sampling.sigin", mean = mean, sd = sd)

#' @rdname sigin
#' @export
error_bound <- function(rmse, gradient = 1) {
  call_python("sampling.error_bound", rmse = rmse, gradient = gradient)
}

#' @rdname sigin
#' @export
confidence_range <- function(estimate, rmse, level = 0.95) {
  call_python("sampling.confidence_range", estimate = estimate, rmse = rmse,
              alpha = tail_area(level))
}
