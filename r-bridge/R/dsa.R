#' Direct Survival Analysis
#'
#' Fits the survival curve S(t) = exp(-Z t^alpha) to an index at age.
#'
#' @param data An index at age.
#' @param ages The first and last whole ages to fit.
#' @param timing The survey's time of year, from 0 to 1.
#' @param alpha A value at which to hold the shape.
#' @return A fit, with the methods of [fishstat_fit].
#' @examplesIf fishstat_available()
#' index <- expand.grid(age = 1:6, year = 2001:2010)
#' index$index <- 1000 * exp(-0.9 * index$age^0.8 + 0.1 * sin(1:60))
#' dsa(index, ages = c(1, 6), timing = 0)
#' @export
dsa <- function(data, ages = NULL, timing = NULL, alpha = NULL) {
  new_fit("dsa.fit", "fishstat_dsa", data = data, ages = ages, timing = timing, alpha = alpha)
}
