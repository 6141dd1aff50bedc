#' Survival laws
#'
#' The lifetime of a fish under natural mortality and, from age `tc`, fishing in proportion to it
#' (Ferrandis 2007). `M`, `F` and `Z` are coefficients, and yearly rates only where mortality is
#' constant; `mortality()` gives rates. Adding two unfished laws makes them independent risks.
#'
#' | `law` | Parameters | Natural mortality per year at age t | Fishing equals `F` |
#' |---|---|---|---|
#' | `"weibull"` | `M`, `Z`, `alpha`, `tc` | `M alpha t^(alpha - 1)` | on average from age 0 to 1, with `F = Z - M` |
#' | `"constant"` | `M` | `M` | at every age |
#' | `"stepwise"` | `ages`, `rates` | `rates[i]` from `ages[i]`, which start at 0 | in the plus class |
#' | `"power"` | `adult`, `b`, `alpha` | `adult + b t^alpha` | at age 1 |
#' | `"hyperbolic"` | `a`, `b` | `a / (1 + b t)` | at birth |
#' | `"beverton"` | `adult`, `b`, `r` | `adult + b / (r + t)` | in old fish |
#' | `"beverton_holt"` | `initial`, `adult`, `alpha` | `adult / (1 - (1 - adult / initial) exp(-alpha t))` | in old fish |
#' | `"sparholt"` | `initial`, `adult`, `alpha` | `adult + (initial - adult) exp(-alpha t)` | in old fish |
#' | `"frechet"` | `coefficient`, `alpha` | that of survival `1 - exp(-coefficient t^-alpha)` | where the natural rate is 1 |
#' | `"gumbel"` | `location`, `scale` | `exp((t - location) / scale) / scale` | at age `location` |
#'
#' All but the Weibull also take `F` and `tc`, which are 0 by default. `"beverton_holt"` without
#' `alpha` is the law of Chen and Watanabe. A mortality under which no fish survives birth, or some
#' never die, is refused. Parameters may be vectors of one length, for many laws at once.
#'
#' @param law The name of a law; for `with_fishing()`, a law.
#' @param ... The law's parameters, by name. Methods take no further arguments.
#' @param F The coefficient of fishing mortality.
#' @param tc The age of first capture; by default the law's.
#' @param object,x A law.
#' @param ages Ages in years. `mortality()` averages from each to a year later, and
#'   `life_expectancy()` gives the years left at each.
#' @param type What to give at `ages`.
#' @param probs Shares of a cohort that have died.
#' @param nsim The number of lifetimes.
#' @param seed A whole number. By default one is drawn from R's generator.
#' @param rate Natural mortality per year.
#' @param alpha The Weibull shape.
#' @param conversion What the Weibull coefficient keeps: `"interval"`, the mean rate over
#'   `interval`; the unfished `"life_expectancy"`; or `"mean_rate"`, the rate expected at death.
#' @param interval Two ages.
#' @return `survival_law()` and `with_fishing()` give a law, `mortality()` a data frame of `z`, `f`
#'   and `m` per year, and the others numbers.
#' @seealso [reference_points.fishstat_law()], [stock_process()], [compare_laws()]
#' @examplesIf fishstat_available()
#' M <- natural_mortality_coefficient(0.25, alpha = 0.7, interval = c(1, 6))
#' life <- survival_law("weibull", M = M, Z = 1.2, alpha = 0.7, tc = 1)
#' mortality(life, 0:5)
#' life_expectancy(life)
#' young <- survival_law("sparholt", initial = 2, adult = 0.2, alpha = 1.5)
#' plot(with_fishing(young + survival_law("gumbel", location = 15, scale = 3), F = 0.5, tc = 2))
#' @export
survival_law <- function(law, ...) {
  parameters <- plain_arguments(list(...))
  if (!length(parameters)) parameters <- NULL
  new_object("lifetime.law", "fishstat_law", name = law, parameters = parameters)
}

#' @rdname survival_law
#' @export
with_fishing <- function(law, F, tc = NULL) {
  new_object("lifetime.with_fishing", "fishstat_law", law = law, F = F, tc = tc)
}

#' @export
`+.fishstat_law` <- function(e1, e2) {
  new_object("lifetime.sum", "fishstat_law", first = e1, second = e2)
}

#' @rdname survival_law
#' @export
predict.fishstat_law <- function(object, ages,
                                 type = c("survival", "rate", "cumulative_hazard", "density"),
                                 ...) {
  methods <- c(survival = "sf", rate = "hazard", cumulative_hazard = "cumulative_hazard",
               density = "pdf")
  ask(object, methods[[match.arg(type)]], age = ages, ...)
}

#' @rdname survival_law
#' @export
mortality.fishstat_law <- function(object, ages, ...) ask(object, "mortality", ages = ages, ...)

#' @rdname survival_law
#' @export
life_expectancy.fishstat_law <- function(object, ages = 0, ...) {
  ask(object, "mean_residual_life", t = ages, ...)
}

#' @rdname survival_law
#' @importFrom stats quantile
#' @export
quantile.fishstat_law <- function(x, probs = c(0.25, 0.5, 0.75), ...) ask(x, "ppf", q = probs, ...)

seed_or_drawn <- function(seed) seed %or% sample.int(.Machine$integer.max, 1)

#' @rdname survival_law
#' @importFrom stats simulate
#' @export
simulate.fishstat_law <- function(object, nsim = 1, seed = NULL, ...) {
  ask(object, "lifetimes", size = nsim, seed = seed_or_drawn(seed), ...)
}

#' @rdname survival_law
#' @export
plot.fishstat_law <- function(x, ...) {
  curve <- upgraded(x)[["curve"]] %or%
    abort("A plot needs one value of each parameter.", code = "needs_single_law")
  draw_panels(list(
    function() {
      draw_band(curve$age, curve$z, xlab = "Age (years)", ylab = "Mortality (per year)")
      graphics::lines(curve$age, curve$m, col = ACCENT, lty = 2)
      graphics::legend("top", c("Total", "Natural"), col = c(INK, ACCENT), lty = 1:2, bty = "n")
    },
    function() draw_band(curve$age, curve$survival, xlab = "Age (years)", ylab = "Share surviving")
  ))
  invisible(x)
}

#' @rdname survival_law
#' @export
natural_mortality_coefficient <- function(rate, alpha, conversion = "interval", interval = NULL) {
  call_python("lifetime.natural_mortality_coefficient", rate = rate, alpha = alpha,
              conversion = conversion, interval = interval)
}

#' Reference points of a survival law
#'
#' Yield and biomass per recruit, and the fishing that gives F0.1, Fmax, a spawning potential
#' ratio, Fmed and Fmsy. These are coefficients, as their names say:
#' `mortality(with_fishing(law, F), ages)` turns one into yearly rates. A point that does not exist
#' is `NA`. With constant mortality they are Beverton and Holt's.
#'
#' @param object,law A [survival_law()].
#' @param growth `c(linf = , k = , t0 = , a = , b = )`, where weight is `a * length^b`.
#' @param tr The age at recruitment.
#' @param maturity The age at which all fish mature, `c(a50, a95)`, or mature shares named by age.
#' @param spr Spawning potential ratios; by default 0.3 and 0.4.
#' @param stock_recruit The result of [fit_stock_recruit()]. Spawning biomass over recruits must be
#'   in the unit of the weights (tonnes over millions is grams).
#' @param F,tc The coefficients of fishing and the ages of first capture to tabulate.
#' @param x A table of isopleths.
#' @param ... For `plot()`, arguments of [graphics::contour()].
#' @return `reference_points()` gives a named vector, or a data frame for vectors of parameters.
#'   `equilibrium_stock()` gives the recruits, spawning biomass and yield that each `F` of the law
#'   settles on. `yield_isopleths()` gives a matrix of yield per recruit, `tc` by `F`.
#' @examplesIf fishstat_available()
#' life <- survival_law("constant", M = 0.2, F = 0.5, tc = 2)
#' growth <- c(linf = 85, k = 0.172, t0 = -0.177, a = 0.0048, b = 3.12)
#' stock <- seq(1e5, 2e6, length.out = 20)
#' curve <- fit_stock_recruit(stock, 0.003 * stock / (1 + 3e-6 * stock) * exp(0.1 * sin((1:20)^2)))
#' points <- reference_points(life, growth, tr = 1, maturity = c(3, 4), stock_recruit = curve)
#' points
#' equilibrium_stock(with_fishing(life, points[["f_msy_coefficient"]]), growth, c(3, 4), curve, 1)
#' plot(yield_isopleths(life, growth, tr = 1))
#' @export
reference_points.fishstat_law <- function(object, growth, tr = 0, maturity = NULL, spr = NULL,
                                          stock_recruit = NULL, ...) {
  ask(object, "reference_points", growth = growth, tr = tr, maturity = maturity, spr = spr,
      stock_recruit = stock_recruit, ...)
}

#' @rdname reference_points.fishstat_law
#' @export
equilibrium_stock <- function(law, growth, maturity, stock_recruit, tr = 0) {
  call_python("lifetime.equilibrium", fit = law, growth = growth, maturity = maturity,
              stock_recruit = stock_recruit, tr = tr)
}

#' @rdname reference_points.fishstat_law
#' @export
yield_isopleths <- function(law, growth, tr = 0, F = NULL, tc = NULL) {
  table <- call_python("lifetime.yield_isopleths", fit = law, growth = growth, tr = tr, F = F,
                       tc = tc)
  structure(table, class = c("fishstat_isopleths", class(table)))
}

#' @export
print.fishstat_isopleths <- function(x, ...) {
  print(unclass(x), ...)
  invisible(x)
}

#' @rdname reference_points.fishstat_law
#' @export
plot.fishstat_isopleths <- function(x, ...) {
  labels <- list(xlab = "Fishing coefficient F", ylab = "Age of first capture (years)",
                 main = "Yield per recruit (unit of weight)", col = INK)
  grid <- list(as.numeric(colnames(x)), as.numeric(rownames(x)), t(unclass(x)))
  do.call(graphics::contour, c(grid, utils::modifyList(labels, list(...))))
  invisible(x)
}

#' A cohort as a stochastic process
#'
#' The numbers alive and caught in one cohort (Ferrandis 2007, sections 5 to 9). The catch is
#' F / Z of the deaths after the age of first capture.
#'
#' @param law A [survival_law()].
#' @param size The number of fish at age `start`.
#' @param process `"binomial"`: fish die independently. `"poisson"`: deaths at different ages are
#'   independent. `"lognormal"`: mortality has white noise.
#' @param noise For `"lognormal"`, the standard deviation that log numbers gain in a year.
#' @param aggregation For `"poisson"`, the variance of deaths over their mean.
#' @param start The age at which the cohort is counted.
#' @param object A process.
#' @param ages Rising ages.
#' @param counts The numbers alive at `ages`.
#' @param nsim The number of paths.
#' @param seed A whole number. By default one is drawn from R's generator.
#' @param ... Not used.
#' @return `predict()` gives the means and variances of the stock at each age and of the catch up
#'   to the next, and `simulate()` paths of both. `vcov()` gives the stock's covariance, and
#'   `logLik()` the Gaussian log-likelihood of `counts`.
#' @seealso [fit_cohort_counts()]
#' @examplesIf fishstat_available()
#' life <- survival_law("weibull", M = 0.3, Z = 0.7, alpha = 0.8, tc = 1.5)
#' cohort <- stock_process(life, 1e6, "lognormal", noise = 0.1)
#' predict(cohort, 1:5)
#' simulate(cohort, 2, seed = 1, ages = 1:5)
#' @export
stock_process <- function(law, size, process = c("binomial", "poisson", "lognormal"), noise = NULL,
                          aggregation = NULL, start = 0) {
  new_object("lifetime.process", "fishstat_process", law = law, size = size,
             process = match.arg(process), noise = noise, aggregation = aggregation, start = start)
}

#' @rdname stock_process
#' @export
predict.fishstat_process <- function(object, ages, ...) ask(object, "moments", ages = ages, ...)

#' @rdname stock_process
#' @export
vcov.fishstat_process <- function(object, ages, ...) ask(object, "cov", ages = ages, ...)

#' @rdname stock_process
#' @export
simulate.fishstat_process <- function(object, nsim = 1, seed = NULL, ages, ...) {
  ask(object, "paths", ages = ages, paths = nsim, seed = seed_or_drawn(seed), ...)
}

#' @rdname stock_process
#' @export
logLik.fishstat_process <- function(object, ages, counts, ...) {
  value <- ask(object, "loglike", ages = ages, counts = counts, ...)
  structure(value, df = 0, nobs = length(counts), class = "logLik")
}
