#' Fit growth, recruitment or a cohort's decline
#'
#' * `fit_growth()` fits a von Bertalanffy curve by least squares, and warns if `linf` is poorly
#'   determined. The fit can be given as `growth` to [dsa()].
#' * `fit_stock_recruit()` fits `a S / (1 + b S)`, `a S exp(-b S)` or `a min(S, b)` with lognormal
#'   errors, as the median of recruits. The fit gives
#'   Fmed and Fmsy in [reference_points.fishstat_law()].
#' * `fit_cohort_counts()` fits survival `exp(-Z t^alpha)` and a [stock_process()] to the numbers
#'   alive in one cohort, from the first count on. The counts are taken as free of sampling error.
#'
#' @param age,length Each fish's years since birth, and its length.
#' @param weights The number of fish that each row stands for.
#' @param spawning_biomass,recruits One pair for each year class, in order of time, with recruits
#'   already moved to the year in which they were spawned. `FLQuant`s too are paired in order, with
#'   a warning if their years are not the recruits' age apart.
#' @param curve `"beverton_holt"`, `"ricker"` or `"hockey_stick"`.
#' @param ages,counts Rising ages, and the number alive at each.
#' @param process The kind of [stock_process()].
#' @param exact For `"lognormal"`, use the likelihood of log counts and not its Gaussian
#'   approximation.
#' @param alpha A value at which to hold the Weibull shape.
#' @param object,x A fit.
#' @param newdata Ages or spawning biomasses, or a data frame with a column `age` or
#'   `spawning_biomass`; by default those that were fitted.
#' @param level The confidence level.
#' @param ... Not used.
#' @return A fit with the methods of [fishstat_fit]. `predict()` gives the curve with its limits,
#'   `fitted()` its value at each observation, and `residuals()` the observations less those (for
#'   recruits, on the log scale).
#' @examplesIf fishstat_available()
#' age <- rep(1:12, 5)
#' growth <- fit_growth(age, 80 * (1 - exp(-0.25 * (age + 0.3))) + 2 * sin(1:60))
#' confint(growth)
#' plot(growth)
#'
#' stock <- seq(100, 2000, length.out = 20)
#' recruits <- 3 * stock * exp(-0.001 * stock + 0.2 * sin((1:20)^2))
#' predict(fit_stock_recruit(stock, recruits, "ricker"), c(500, 1000))
#'
#' fit_cohort_counts(1:8, c(9000, 5600, 3900, 2500, 1850, 1250, 950, 660), exact = TRUE)
#' @export
fit_growth <- function(age, length, weights = NULL) {
  new_fit("curves.growth", c("fishstat_growth", "fishstat_curve"), age = unname(age),
          length = unname(length), weights = unname(weights))
}

#' @rdname fit_growth
#' @export
fit_stock_recruit <- function(spawning_biomass, recruits, curve = c("beverton_holt", "ricker")) {
  curve <- match.arg(curve[1], c("beverton_holt", "ricker", "hockey_stick"))
  pairs <- paired(spawning_biomass, recruits)
  new_fit("curves.stock_recruit", c("fishstat_stock_recruit", "fishstat_curve"),
          spawning_biomass = pairs$ssb, recruits = pairs$recruits, curve = curve)
}

paired <- function(ssb, recruits) {
  pairs <- list(ssb = by_position(ssb), recruits = by_position(recruits))
  if (!is_flr(ssb, "FLQuant") || !is_flr(recruits, "FLQuant") || length(ssb) != length(recruits)) {
    return(pairs)
  }
  age <- as_numbers(dimnames(recruits)[[1]])
  years <- lapply(list(ssb, recruits), function(x) dimnames(x)[[2]])
  wrong <- which(as_numbers(years[[2]]) - as_numbers(years[[1]]) != age)[1]
  if (!is.na(wrong)) {
    warn("The recruits of ", years[[2]][wrong], " are of age ", age, ", but are paired with the ",
         "spawners of ", years[[1]][wrong], ". Use window() to start the recruits that many ",
         "years after the spawners.", code = "recruit_lag")
  }
  pairs
}

# Recruits are labelled by a later year than their spawners, so labels must not be matched.
by_position <- function(x) {
  if (!is_flr(x, "FLQuant")) return(unname(x))
  if (length(x) != dim(x)[2]) {
    abort("Give FLQuants with one value a year, as ssb() and rec() are.", code = "bad_shape")
  }
  as.vector(x@.Data)
}

#' @rdname fit_growth
#' @export
fit_cohort_counts <- function(ages, counts, process = c("lognormal", "binomial", "poisson"),
                              exact = FALSE, alpha = NULL) {
  new_fit("curves.counts", c("fishstat_cohort_counts", "fishstat_curve"), ages = unname(ages),
          counts = unname(counts), process = match.arg(process), exact = exact, alpha = alpha)
}

#' @rdname fit_growth
#' @export
predict.fishstat_curve <- function(object, newdata = NULL, level = 0.95, ...) {
  name <- if (inherits(object, "fishstat_stock_recruit")) "spawning_biomass" else "age"
  if (is.list(newdata)) {
    newdata <- newdata[[name]] %or%
      abort("newdata needs a column ", name, ".", code = "missing_column")
  }
  at <- stats::setNames(list(newdata %or% upgraded(object)$observed$x), name)
  do.call(ask, c(list(object, "predict", alpha = tail_area(level), ...), at))
}

#' @rdname fit_growth
#' @export
fitted.fishstat_curve <- function(object, ...) predict(object)$estimate

#' @rdname fit_growth
#' @export
residuals.fishstat_curve <- function(object, ...) {
  scale <- if (inherits(object, "fishstat_stock_recruit")) log else identity
  scale(upgraded(object)$observed$y) - scale(fitted(object))
}

#' @rdname fit_growth
#' @export
plot.fishstat_curve <- function(x, ...) {
  labels <- switch(class(x)[1],
    fishstat_growth = c("Age (years)", "Length (unit of the data)"),
    fishstat_stock_recruit = paste(c("Spawning biomass", "Recruits"), "(unit of the data)"),
    c("Age (years)", "Fish alive (number)")
  )
  line <- upgraded(x)$line
  draw_band(line$x, line$estimate, line$lower, line$upper, include = c(0, x$observed$y),
            xlab = labels[1], ylab = labels[2])
  graphics::points(x$observed, col = ACCENT)
  invisible(x)
}

#' Compare mortality laws on a survey
#'
#' Fits other laws of total mortality to the classes of a [dsa()] fit, and ranks them by an AIC that
#' allows for hauls and years as the fit's standard errors do. Laws within 2 of the best cannot be
#' told apart from it.
#'
#' @param object A [dsa()] fit.
#' @param laws Names from [survival_law()], or `"chen_watanabe"`; by default all. The Weibull is
#'   always included.
#' @param level The confidence level of the limits in `table`.
#' @param x A comparison.
#' @param ... Not used.
#' @return A list with the `table` of laws, best first; each law's `coefficients`; and its `rates`
#'   per year at age.
#' @examplesIf fishstat_available()
#' index <- expand.grid(age = 1:7, year = 2001:2012)
#' index$index <- 1000 * exp(-0.9 * index$age^0.7 + 0.1 * sin((1:84)^2))
#' laws <- compare_laws(dsa(index, ages = c(1, 7), timing = 0), c("constant", "sparholt"))
#' laws
#' plot(laws)
#' @export
compare_laws <- function(object, laws = NULL, level = 0.95) {
  if (is.list(object) && has_iterations(object)) {
    abort("Compare laws for one iteration at a time.", code = "several_iterations")
  }
  new_object("curves.laws", "fishstat_laws", fit = object, laws = laws, level = level)
}

#' @export
as.data.frame.fishstat_laws <- function(x, ...) upgraded(x)$table

#' @rdname compare_laws
#' @export
plot.fishstat_laws <- function(x, ...) {
  rates <- upgraded(x)$rates
  best <- utils::head(x$table$law, 5)
  colours <- c(INK, ACCENT, "#2a7f62", "grey30", "grey30")
  graphics::matplot(rates$age, rates[best], type = "l", lty = 1:5, lwd = 2, col = colours,
                    ylim = range(0, rates[best]), xlab = "Age (years)",
                    ylab = "Total mortality (per year)")
  graphics::legend("bottomleft", best, lty = 1:5, lwd = 2, col = colours, bty = "n")
  invisible(x)
}
