#' A population structured by length, with food-dependent growth
#'
#' The model of Gracia-Bondia and Varilly, for stocks that spawn all year. At food density `x` a
#' fish of length `l` and weight `l^3` eats `delta * x / (alpha + x) * l^2`.
#'
#' * `structured_population()` takes the paper's parameters.
#' * `calibrate_population()` finds the population that is at equilibrium with an observed growth
#'   curve and fishing rate. The gap between its two feeding levels is all the compensation that
#'   the stock has, so try several values.
#' * `stable_state()` gives the growth rate, R0, mean size and production at each constant `food`.
#' * `equilibrium_yield()` gives the steady stock at each `harvest`, when it grazes its food. Where
#'   `stable` is false, the stock cycles about that state.
#' * `reference_points()` gives the equilibrium of highest yield: its `harvest` is F_MSY.
#'
#' @param delta,alpha The intake at unlimited food, and the food density that halves it.
#' @param eta,lam The food that makes a unit of weight, and that maintains it for a year.
#' @param kappa The share of intake that is not spent on offspring.
#' @param l_b,l_m The lengths at birth (or recruitment) and at maturity.
#' @param mu Natural mortality per year.
#' @param supply,decay Ungrazed food changes at the rate `supply - decay * x`. Equilibria need both.
#' @param growth The present growth curve, such as `c(linf = 72, k = 0.45)`.
#' @param feeding_level,ungrazed_feeding_level Intake as a share of that at unlimited food: now,
#'   and if the stock were gone.
#' @param harvest,min_length The yearly fishing rate, and the length from which it acts.
#' @param biomass The present biomass. Biomasses and yields come out in its unit.
#' @param object A population.
#' @param food Food densities; `Inf` is allowed.
#' @param ... Not used.
#' @return A population is a list with `parameters` and `critical_food`. `reference_points()` gives
#'   a named vector, and the others a data frame.
#' @seealso [project_population()], [stable_distribution()], [fit_stable_lengths()]
#' @examplesIf fishstat_available()
#' fish <- structured_population(1.5, 1, 0.5, 0.6, 0.7, 0.3, 0.9, 0.5, supply = 10, decay = 1)
#' stable_state(fish, food = c(2, 3))
#' equilibrium_yield(fish, harvest = c(0, 0.5, 1))
#' reference_points(fish)
#' @export
structured_population <- function(delta, alpha, eta, lam, kappa, l_b, l_m, mu, supply = NULL,
                                  decay = NULL) {
  given <- list(delta = delta, alpha = alpha, eta = eta, lam = lam, kappa = kappa, l_b = l_b,
                l_m = l_m, mu = mu, supply = supply, decay = decay)
  do.call(new_object, c("structured.by_length", "fishstat_population", lapply(given, unname)))
}

#' @rdname structured_population
#' @export
calibrate_population <- function(growth, l_b, l_m, mu, feeding_level, ungrazed_feeding_level,
                                 harvest = 0, min_length = 0, biomass = 1) {
  given <- list(l_b = l_b, l_m = l_m, mu = mu, feeding_level = feeding_level,
                ungrazed_feeding_level = ungrazed_feeding_level, harvest = harvest,
                min_length = min_length, biomass = biomass)
  leading <- list("structured.from_growth", "fishstat_population", growth = growth)
  do.call(new_object, c(leading, lapply(given, unname)))
}

#' @rdname structured_population
#' @export
stable_state <- function(object, food, harvest = 0, min_length = 0) {
  call_python("structured.states", fit = object, food = food, harvest = unname(harvest),
              min_length = unname(min_length))
}

#' @rdname structured_population
#' @export
equilibrium_yield <- function(object, harvest = NULL, min_length = 0) {
  call_python("structured.yield_curve", fit = object, harvest = harvest,
              min_length = unname(min_length))
}

#' @rdname structured_population
#' @export
reference_points.fishstat_population <- function(object, min_length = 0, ...) {
  ask(object, "msy", min_length = unname(min_length), ...)
}

#' A population structured by age
#'
#' Lotka's r, R0 and the stable ages of a stock that spawns all year, and its equilibrium under
#' cannibalism. A rate is one number, a vector named by age, a vector from age 0, or one year of an
#' `FLQuant`. Each value holds up to the next age, and the last for all older fish.
#'
#' @param mortality Total deaths per fish a year, from age 0. It may also be a survival law.
#' @param maternity Offspring per fish a year, counted at age 0.
#' @param max_age An age at which all survivors die.
#' @param cannibalism `"none"`; `"eggs"`, eaten by older fish, which gives Ricker's curve; or
#'   `"juveniles"`, which eat each other.
#' @param theta The intensity of cannibalism.
#' @param propensity What a fish of each age counts for as a predator of eggs; 1 by default. With
#'   weight times maturity, `theta` is the b of Ricker's curve.
#' @param object A population by age or by length.
#' @param at Ages or lengths.
#' @param ... For a population by length: `food`, and optionally `harvest` and `min_length`.
#' @return A list with `growth_rate`, `net_reproduction` and `generation_time`, all before
#'   cannibalism, and the `equilibrium` under it. `stable_distribution()` gives a data frame.
#' @seealso [project_population()], [structured_population()]
#' @examplesIf fishstat_available()
#' fish <- age_structured_population(0.5, c(0, 1.5), cannibalism = "eggs", theta = 0.8)
#' fish
#' stable_distribution(fish, 0:5)
#' @export
age_structured_population <- function(mortality, maternity, max_age = NULL, cannibalism = "none",
                                      theta = NULL, propensity = NULL) {
  new_object("structured.by_age", "fishstat_age_population", mortality = mortality,
             maternity = maternity, max_age = unname(max_age), cannibalism = cannibalism,
             theta = unname(theta), propensity = propensity)
}

#' @rdname age_structured_population
#' @export
stable_distribution <- function(object, at, ...) {
  call_python("structured.distribution", fit = object, at = at, ...)
}

#' Follow a structured population through time
#'
#' @param object A population by age or by length.
#' @param years How long to project.
#' @param initial A number of fish, or an earlier projection. By age, it may be numbers at age. By
#'   length, it may be one row of [equilibrium_yield()], or a table of `length` and `count`; the
#'   default is the unfished equilibrium.
#' @param start,interval The time of the first row, and the time between rows.
#' @param step The longest time step. By default it is shortened until the error is about 0.1%.
#' @param x A projection.
#' @param ... For a population by length: `harvest`, and `food` or `supply`, each one number, a
#'   value a year, or a vector named by time; `min_length`; and `fast_food = FALSE` to let the food
#'   lag behind grazing.
#' @return A list with the `table` of states by time, the last `cohorts`, and the relative `error`
#'   that the time step causes.
#' @examplesIf fishstat_available()
#' fish <- structured_population(1.5, 1, 0.5, 0.6, 0.7, 0.3, 0.9, 0.5, supply = 10, decay = 1)
#' path <- project_population(fish, 20, harvest = c("0" = 0, "5" = 0.8))
#' path
#' plot(path)
#' @export
project_population <- function(object, years, initial = NULL, ..., start = 0, interval = 0.25,
                               step = NULL) {
  new_object("structured.project", "fishstat_population_path", population = object, years = years,
             initial = initial, start = start, interval = interval, step = step, ...)
}

#' @export
as.data.frame.fishstat_population_path <- function(x, ...) upgraded(x)$table

#' @rdname project_population
#' @export
plot.fishstat_population_path <- function(x, ...) {
  table <- as.data.frame(x)
  labels <- if (x$by == "age") {
    c(number = "Number of fish", recruits = "Recruits per year", predators = "Predators")
  } else {
    c(biomass = "Biomass", yield = "Yield per year", mean_length = "Mean length",
      food = "Food density")
  }
  draw_panels(lapply(intersect(names(labels), names(table)), function(name) {
    function() draw_band(table$time, table[[name]], xlab = "Time (years)", ylab = labels[[name]])
  }))
  invisible(x)
}

#' Estimate (mu + r) / k from a length sample
#'
#' Fits the stable length distribution of a stock that spawns all year. mu is all mortality and r
#' the stock's growth rate, so in a steady stock `z_over_k` is Z / k. `mortality()` turns the ratio
#' into yearly rates: `mu_plus_r` and, given `mu`, the `excess` over it, which is F + r if `mu` is
#' natural mortality.
#'
#' @param lengths A survey; a data frame or file with `length` and `count`; a [table()] of lengths;
#'   or a vector of lengths. The years of a survey are pooled.
#' @param counts,haul For a vector of lengths, the number of fish and the haul of each.
#' @param linf,linf_se The asymptotic length and its standard error. `NULL` estimates it, and warns.
#' @param min_length The length from which the gear takes all fish equally well. The default is
#'   just past the mode.
#' @param plus_length Fish from this length on form one class. The default is 90% of `linf`.
#' @param midpoints Whether lengths are class midpoints rather than lower bounds.
#' @param cov_type `"auto"`, `"haul"`, `"year"`, `"class"` or `"fish"`.
#' @param object,x A fit.
#' @param k,k_se The growth rate and its standard error.
#' @param mu A yearly mortality to subtract.
#' @param level The confidence level.
#' @param ... Not used.
#' @return A [fishstat_fit] with the observed and fitted `classes`, and a `shape_test`.
#' @examplesIf fishstat_available()
#' lengths <- floor(70 - 50 * exp(-qexp(ppoints(500), 2.5)))
#' fit <- fit_stable_lengths(lengths, linf = 70, min_length = 20)
#' confint(fit)
#' mortality(fit, k = 0.3, mu = 0.4)
#' @export
fit_stable_lengths <- function(lengths, counts = NULL, linf = NULL, linf_se = 0, min_length = NULL,
                               plus_length = NULL, haul = NULL, midpoints = NULL,
                               cov_type = "auto") {
  if (is.table(lengths) && length(dim(lengths)) == 1) {
    lengths <- data.frame(length = names(lengths), count = as.vector(lengths))
  } else if (is.character(lengths) && length(lengths) == 1) {
    lengths <- read_survey(lengths, midpoints = midpoints)
    midpoints <- NULL
  } else if (!isS4(lengths) && is.numeric(lengths) && !is.null(names(lengths))) {
    abort("lengths has names. For numbers at length give lengths and counts; else use unname().",
          code = "ambiguous_series")
  }
  new_fit("structured.fit_lengths", "fishstat_stable_lengths", lengths = lengths,
          counts = unname(counts), linf = unname(linf), linf_se = unname(linf_se),
          min_length = unname(min_length), plus_length = unname(plus_length), haul = unname(haul),
          midpoints = midpoints, cov_type = cov_type)
}

#' @rdname fit_stable_lengths
#' @export
mortality.fishstat_stable_lengths <- function(object, k, mu = NULL, k_se = 0, level = 0.95, ...) {
  ask(object, "rates", k = unname(k), mu = unname(mu), k_se = unname(k_se),
      alpha = tail_area(level), ...)
}

#' @rdname fit_stable_lengths
#' @export
plot.fishstat_stable_lengths <- function(x, ...) {
  classes <- upgraded(x)$classes
  closed <- classes[is.finite(classes$upper), ]
  width <- closed$upper - closed$lower
  draw_fit(closed$lower + width / 2, closed$observed / width, closed$fitted / width,
           xlab = "Length", ylab = "Share of the fish used, per unit of length")
  invisible(x)
}
