#' Fish stock assessment with fishstat
#'
#' Start with [stock_model()] for the state of a stock, or [dsa()] for survival from a survey. The
#' statistics are done by the Python package fishstat: [install_fishstat()] installs it, and
#' [fishstat_config()] says how it is found.
#'
#' @section Conditions:
#' Input that cannot be used signals an error of class `fishstat_input_error`, and a doubtful
#' result a warning of class `fishstat_warning`. Every error of the package is a `fishstat_error`;
#' that for a missing Python is also a `fishstat_setup_error`.
#'
#' @importFrom stats AIC BIC coef confint fitted logLik nobs predict residuals update vcov
#' @keywords internal
"_PACKAGE"
