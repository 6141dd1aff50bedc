#' Cohorts, recruitment and their tests
#'
#' * `cohort_effects()` gives each cohort's multiplier of Z, `k_star`, and its mean rate per year.
#'   With natural mortality, `k_fishing` is the multiplier of F. `status` says why a cohort has no
#'   estimate.
#' * `stability_test()` tests that all cohorts share one survival.
#' * `recruitment()` gives each cohort's index, in the survey's unit.
#' * `life_expectancy()` gives each cohort's, in years: from birth given `natural_mortality` and
#'   `tc`, and otherwise from the start of the fitted interval.
#' * The two trends are relative changes a year, with cohorts as the replicates.
#' * `compare_survival()` tests that two fits to independent data share one survival, over the ages
#'   that both cover.
#'
#' Given an assessment and no options, each returns what the assessment holds, which uses its
#' natural mortality and `tc`. With any option, only the options given are used.
#'
#' @param object,other The result of [dsa()] or [assess()].
#' @param natural_mortality A yearly rate, or rates by age and year.
#' @param tc The age of first capture.
#' @param age The age at which the index is expressed; by default the start of the interval.
#' @param level The confidence level; for an assessment, by default its own.
#' @param ... Further options. `joint = TRUE` (effects, stability) estimates the shape again with
#'   the effects. `M` (a coefficient), `natural_mortality_se` and `m_conversion` (effects; the last
#'   also for life expectancy) are as in [assess()]. `own_mortality = TRUE` (recruitment) uses each
#'   cohort's `k_star`; `method = "regression"`, or `"cells"` for the trend, is the paper's.
#' @return A data frame by cohort; or a test, which is a list with `statistic`, `df` and `pvalue`,
#'   and for a trend `slope`, `lower` and `upper`. With iterations, tests are rows of a data frame.
#' @examplesIf fishstat_available()
#' stock <- simulate_survey(seed = 1, recruitment_trend = -0.1)
#' fit <- dsa(stock$survey, stock$growth, interval = c(1, 6))
#' head(cohort_effects(fit))
#' stability_test(fit)
#' recruitment_trend(fit)
#' @export
cohort_effects <- function(object, natural_mortality = NULL, level = 0.95, ...) {
  if (missing(level)) level <- level_of(object)
  ask(object, "cohort_effects", natural_mortality = natural_input(natural_mortality),
      alpha = tail_area(level), ...)
}

natural_input <- function(x) at_age_input(x, "natural_mortality")

#' @rdname cohort_effects
#' @export
stability_test <- function(object, ...) ask(object, "stability_test", ...)

#' @rdname cohort_effects
#' @export
recruitment <- function(object, age = NULL, level = 0.95, ...) {
  if (missing(level)) level <- level_of(object)
  ask(object, "recruitment", age = age, alpha = tail_area(level), ...)
}

#' @rdname cohort_effects
#' @export
recruitment_trend <- function(object, age = NULL, ..., level = 0.95) {
  if (missing(level)) level <- level_of(object)
  ask(object, "recruitment_trend", age = age, level = level, ...)
}

#' @rdname cohort_effects
#' @export
life_expectancy.fishstat_dsa <- function(object, natural_mortality = NULL, tc = NULL, level = 0.95,
                                         ...) {
  if (missing(level)) level <- level_of(object)
  ask(object, "life_expectancy", natural_mortality = natural_input(natural_mortality), tc = tc,
      alpha = tail_area(level), ...)
}

#' @rdname cohort_effects
#' @export
life_expectancy_trend <- function(object, natural_mortality = NULL, tc = NULL, ..., level = 0.95) {
  if (missing(level)) level <- level_of(object)
  ask(object, "life_expectancy_trend", natural_mortality = natural_input(natural_mortality),
      tc = tc, level = level, ...)
}

#' @rdname cohort_effects
#' @export
compare_survival <- function(object, other) ask(object, "compare", other = other)

#' Further checks of a Direct Survival Analysis
#'
#' * `diagnostics()` gives a table of checks, each with a verdict.
#' * `sensitivity()` gives the mean rate when the interval, growth or natural mortality is changed.
#' * `goodness_of_fit()` tests the Weibull shape against a free count at each age.
#' * `classical_estimates()` sets the mean rate beside the catch curve, Chapman-Robson and, for
#'   lengths, the length-converted catch curve.
#' * `compare_vpa()` sets each cohort's numbers from the catch link beside those of
#'   [cohort_analysis()]. Without `terminal_f` that starts from the assessment's own F, so that
#'   agreement is no independent check where `cumulative_f` is below about 2.
#'
#' @inheritParams cohort_analysis
#' @param object The result of [dsa()] or [assess()].
#' @param level The confidence level; for an assessment, by default its own.
#' @return A data frame, or for `goodness_of_fit()` a test.
#' @seealso [retrospective()], [bootstrap()]
#' @examplesIf fishstat_available()
#' stock <- simulate_survey(seed = 1)
#' fit <- dsa(stock$survey, stock$growth, interval = c(1, 6))
#' classical_estimates(fit)
#' goodness_of_fit(fit)
#' @export
sensitivity <- function(object, natural_mortality = NULL) {
  ask(object, "sensitivity", natural_mortality = natural_input(natural_mortality))
}

#' @rdname sensitivity
#' @param ... Not used.
#' @export
diagnostics.fishstat_dsa <- function(object, natural_mortality = NULL, ...) {
  ask(object, "diagnostics", natural_mortality = natural_input(natural_mortality), ...)
}

#' @rdname sensitivity
#' @export
goodness_of_fit <- function(object) ask(object, "goodness_of_fit")

#' @rdname sensitivity
#' @export
classical_estimates <- function(object, level = 0.95) {
  ask(object, "classical_estimates", level = if (missing(level)) level_of(object) else level)
}

#' @rdname sensitivity
#' @export
compare_vpa <- function(object, natural_mortality, terminal_f = NULL, plus_group = "auto") {
  ask(object, "compare_vpa", natural_mortality = natural_input(natural_mortality),
      terminal_f = terminal_input(terminal_f), plus_group = plus_group)
}
