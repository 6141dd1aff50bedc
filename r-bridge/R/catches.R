#' One cohort's size from its catches
#'
#' Links a cohort's catches at age to a survey's survival curve (Ferrandis and Hernandez 2007,
#' section 2). [assess()] does this for every cohort, and carries the curve's uncertainty through;
#' here `Z0`, `alpha` and `M` are taken as known.
#'
#' @param lower,upper Bounds of the age classes, in years. A plus group has `upper = Inf`.
#' @param catch Numbers caught in each class. `NA` is a class that was not observed.
#' @param Z0,alpha,M The Weibull coefficient of total mortality, the shape, and the coefficient of
#'   natural mortality. They are not yearly rates: see the `coefficients` of an assessment.
#' @param tp The first fully fished age; by default the first lower bound. Younger classes serve to
#'   estimate the age of first capture.
#' @param selectivity The share that the fleet retains in each class. With it, `catch` is a survey's
#'   frequencies, which stand in for catches; `sampling` is then as in [dsa()].
#' @param method For the fit, `"mle"` or `"nls"`. For the age of first capture, `"early"`,
#'   `"total"` or `"ratio"`, which agree after a likelihood fit.
#' @param sampling See `selectivity`.
#' @param object,x The fit.
#' @param tc The age of first capture, if it is known.
#' @param newdata Ages, or a data frame with a column `age`; by default those of the classes.
#' @param level A confidence level, for a data frame with limits.
#' @param ... Not used.
#' @return A fit with the methods of [fishstat_fit], whose parameters are `Np`, the number at age
#'   `tp`, and `k_star`, the multiplier of `Z0`. `predict()` gives numbers at age, and
#'   `initial_size()` the number at age 0, which extends the curve to larvae.
#' @examplesIf fishstat_available()
#' fit <- cohort_catch(0:6, 1:7, c(900, 3100, 1400, 720, 350, 200, 110),
#'                     Z0 = 1, alpha = 0.8, M = 0.45, tp = 1)
#' fit
#' first_capture_age(fit)
#' predict(fit, 1:3)
#' @export
cohort_catch <- function(lower, upper, catch, Z0, alpha, M, tp = NULL, selectivity = NULL,
                         method = "mle", sampling = NULL) {
  new_fit(
    "catches.cohort", "fishstat_cohort_catch", lower = unname(lower), upper = unname(upper),
    catch = as.vector(catch), Z0 = unname(Z0), alpha = unname(alpha), M = unname(M),
    tp = unname(tp), selectivity = unname(selectivity), method = method, sampling = sampling
  )
}

#' @rdname cohort_catch
#' @export
first_capture_age <- function(object, method = "early") {
  ask(object, "first_capture_age", method = method)
}

#' @rdname cohort_catch
#' @export
initial_size <- function(object, tc = NULL) ask(object, "initial_size", tc = tc)

#' @rdname cohort_catch
#' @export
predict.fishstat_cohort_catch <- function(object, newdata = NULL, tc = NULL, level = NULL, ...) {
  ages <- ages_of(newdata, ...) %or% upgraded(object)$fitted$from_age
  table <- ask(object, "numbers", ages = ages, tc = tc, alpha = tail_area(level %or% 0.95))
  as_prediction(table, level)
}

#' @export
fitted.fishstat_cohort_catch <- function(object, ...) upgraded(object)$fitted$estimate

#' @export
residuals.fishstat_cohort_catch <- function(object, ...) {
  upgraded(object)$fitted$catch - fitted(object)
}

#' @rdname cohort_catch
#' @export
plot.fishstat_cohort_catch <- function(x, ...) {
  table <- upgraded(x)$fitted
  draw_fit(table$from_age, table$catch, table$estimate,
           xlab = "Age at the start of the class (years)", ylab = "Catch (numbers)",
           main = "Observed and expected catches")
  invisible(x)
}

terminal_input <- function(x) {
  if (!is_flr(x, "FLStock")) return(at_age_input(x, "fishing_mortality"))
  if (!identical(x@harvest@units, "f")) {
    abort('The stock\'s harvest has units "', x@harvest@units, '", not "f". Give terminal_f.',
          code = "needs_harvest_units")
  }
  slot_quant(x, "harvest")
}

#' Cohort analysis
#'
#' Works each cohort's numbers and F back from its last catch (virtual population analysis).
#'
#' @param catch Numbers caught by year and whole age: a table, a path, an `FLQuant` or an
#'   `FLStock`. One year is read as a pseudo-cohort.
#' @param natural_mortality A yearly rate: one number, values by age, or a table by year and age.
#'   An `FLStock` gives its `m`.
#' @param terminal_f The yearly F assumed in the last year and at the oldest true age: one number,
#'   values by age, `list(by_age = , by_year = )`, or a whole table, of which those edges are read.
#'   An `FLStock` gives its `harvest`.
#' @param plus_group Whether the last age is a plus group. `"auto"` follows an `FLStock`, or a
#'   table that marks one as `"10+"`.
#' @param method `"exact"` solves the catch equation; `"pope"` takes the whole catch at mid-year.
#' @return A list with the matrices `numbers` and `fishing_mortality`, by year and age. It has
#'   methods for [mortality()], [numbers_at_age()], `as.data.frame()`, `plot()` and `stock + fit`.
#' @examplesIf fishstat_available()
#' cohort_analysis(simulate_survey(seed = 1)$catch, natural_mortality = 0.25, terminal_f = 0.3)
#' @export
cohort_analysis <- function(catch, natural_mortality = NULL, terminal_f = NULL,
                            plus_group = "auto", method = "exact") {
  stock <- if (is_flr(catch, "FLStock")) catch
  if (is.null(stock) && (is.null(natural_mortality) || is.null(terminal_f))) {
    abort("Give natural_mortality and terminal_f, or an FLStock that holds them.",
          code = "missing_argument")
  }
  catch <- plain(at_age_input(catch, "catch"), "catch")
  result <- new_object(
    "catches.cohort_analysis", "fishstat_cohort_analysis", catch = catch,
    natural_mortality = natural_input(natural_mortality %or% stock),
    terminal_f = terminal_input(terminal_f %or% stock), plus_group = plus_group, method = method
  )
  if (inherits(catch, "fishstat_quant")) result$flr <- list(catch_units = catch$attrs$units)
  result
}

#' @export
mortality.fishstat_cohort_analysis <- function(object, ages = NULL, which = c("z", "f", "m"),
                                               flr = !is.null(object[["flr"]]), ...) {
  no_further_arguments(...)
  from_catches(upgraded(object), match.arg(which), match.arg(which), flr, ages)
}

#' @export
as.data.frame.fishstat_cohort_analysis <- function(x, ...) upgraded(x)$at_age

#' @export
plot.fishstat_cohort_analysis <- function(x, ...) {
  cells <- upgraded(x)$at_age
  if (has_iterations(x)) {
    abort("Plot numbers_at_age() or mortality() of iterations with FLCore.",
          code = "several_iterations")
  }
  years <- unique(cells$year)
  draw_panels(list(
    function() draw_band(years, tapply(cells$n, cells$year, sum), xlab = "Year",
                         ylab = "Numbers (unit of the catches)", main = "Stock at all ages"),
    function() draw_band(years, tapply(cells$f, cells$year, mean), xlab = "Year",
                         ylab = "F (per year)", main = "Mean F over all ages")
  ))
  invisible(x)
}

#' The classical estimators of total mortality
#'
#' Constant Z per year from one age or length composition. Give only the classes that are fully
#' caught, without a plus group. All assume constant recruitment, mortality and catchability.
#'
#' @param age,count Ages in years, and their numbers in any unit. If `count` is labelled by age, as
#'   a `table` or `FLQuant` is, the labels must be in step with `age`.
#' @param truncated Whether fish at the ages not listed are unknown. `FALSE` says that there were
#'   none, and gives the textbook formula.
#' @param lower,upper Bounds of the length classes, in the unit of `growth`.
#' @param growth As in [dsa()].
#' @param level The confidence level.
#' @return A list of `estimate`, `se`, the limits `lower` and `upper`, and `notes`.
#' @examplesIf fishstat_available()
#' catch_curve(2:6, c(410, 260, 150, 98, 55))
#' chapman_robson(2:6, c(410, 260, 150, 98, 55))
#' @export
catch_curve <- function(age, count, level = 0.95) {
  estimate_by("catches.catch_curve", age = as.vector(age), count = counts_at(age, count),
              level = level)
}

# Counts go by position, so labels that say otherwise are refused: table() skips empty ages.
counts_at <- function(age, count) {
  labels <- if (is_flr(count, "FLQuant")) dimnames(count)[[1]] else names(count)
  shift <- if (length(labels) == length(age)) as_numbers(labels) - as_numbers(as.vector(age))
  if (isTRUE(any(abs(shift - shift[1]) > 1e-6))) {
    abort("count is labelled ", toString(labels), ", but age is ", toString(age), ". Make them ",
          "agree, or use as.vector(count) if the labels are not ages.", code = "unequal_labels")
  }
  as.vector(count)
}

estimate_by <- function(.name, ...) {
  structure(call_python(.name, ...), class = c("fishstat_estimate", "fishstat_result"))
}

#' @rdname catch_curve
#' @export
chapman_robson <- function(age, count, truncated = TRUE, level = 0.95) {
  estimate_by("catches.chapman_robson", age = as.vector(age), count = counts_at(age, count),
              truncated = truncated, level = level)
}

#' @rdname catch_curve
#' @export
length_converted_catch_curve <- function(lower, upper, count, growth, level = 0.95) {
  estimate_by("catches.length_converted", lower = as.vector(lower), upper = as.vector(upper),
              count = as.vector(count), growth = growth, level = level)
}

#' @export
as.data.frame.fishstat_estimate <- function(x, ...) {
  as.data.frame(unclass(x)[c("method", "estimate", "se", "lower", "upper")])
}
