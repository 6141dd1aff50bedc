#' Plot a Direct Survival Analysis
#'
#' Draws the fit and mortality at age, and where there are any, cohort effects, recruitment, stock
#' size and yield per recruit. Bands and bars are 95% limits, or those of an assessment's `level`.
#' It needs no Python, except for a fit with iterations, of which it draws each one's mortality.
#'
#' @param x The result of [dsa()] or [assess()].
#' @param which The panels to draw, among `"fit"`, `"mortality"`, `"cohorts"`, `"recruitment"`,
#'   `"stock"` and `"yield"`; by default all that there are.
#' @param ... Not used.
#' @return `x`, invisibly.
#' @examplesIf fishstat_available()
#' stock <- simulate_survey(seed = 1)
#' plot(dsa(stock$survey, stock$growth, interval = c(1, 6)), which = "mortality")
#' @export
plot.fishstat_dsa <- function(x, which = NULL, ...) {
  fit <- upgraded(x)
  if (has_iterations(fit)) {
    rates <- predict(fit)
    graphics::matplot(as.numeric(rownames(rates)), rates, type = "l", lty = 1,
                      col = grDevices::adjustcolor(INK, max(0.05, 1 / sqrt(ncol(rates)))),
                      ylim = range(0, rates, finite = TRUE), xlab = AGE_AXIS,
                      ylab = "Z (per year)", main = "Total mortality in each iteration")
    return(invisible(x))
  }
  tables <- list(
    fit = fit[["classes"]], mortality = fit[["curve"]], cohorts = fit[["cohorts"]],
    recruitment = fit[["recruitment"]], stock = fit[["stock"]]$total, yield = fit[["yield_curve"]]
  )
  tables <- Filter(Negate(is.null), tables)
  if (!all(which %in% names(tables))) {
    abort("which must be among ", toString(names(tables)), ".", code = "bad_choice")
  }
  draw_panels(lapply(which %or% names(tables), function(name) {
    function() DSA_PANELS[[name]](tables[[name]], fit)
  }))
  invisible(x)
}

#' @export
plot.fishstat_fits <- function(x, which = "mortality", ...) {
  fits <- fitted_only(x)
  draw_panels(Map(function(fit, name) function() {
    plot(fit, which = which[1])
    graphics::mtext(name, line = -1.2, cex = 0.7)
  }, fits, names(fits)))
  invisible(x)
}

AGE_AXIS <- "Age (years)"

# Cohorts are numbers unless the user labelled them.
cohort_axis <- function(cohort) if (is.numeric(cohort)) cohort else seq_along(cohort)

DSA_PANELS <- list(
  fit = function(classes, fit) {
    age <- ifelse(is.finite(classes$upper), (classes$lower + classes$upper) / 2, classes$lower)
    # Survey dates drift, so a point age differs a little from year to year.
    step <- if (all(classes$upper %in% c(classes$lower, Inf))) round(age - age[1]) else age
    sums <- rowsum(cbind(age, 1, classes$count, classes$fitted), signif(step, 8))
    draw_fit(sums[, 1] / sums[, 2], sums[, 3], sums[, 4], xlab = AGE_AXIS,
             ylab = "Number, summed over years", main = "Observed and fitted")
  },
  mortality = function(curve, fit) {
    draw_band(curve$age, curve$estimate, curve$lower, curve$upper, xlab = AGE_AXIS,
              ylab = "Z (per year)", main = "Total mortality")
  },
  cohorts = function(table, fit) {
    draw_intervals(cohort_axis(table$cohort), table$k_star, table$lower, table$upper, 1,
                   xlab = "Cohort", ylab = "Multiplier of Z", main = "Cohort effects")
  },
  recruitment = function(table, fit) {
    draw_intervals(cohort_axis(table$cohort), table$recruitment, table$lower, table$upper,
                   xlab = "Cohort", ylab = sprintf("Index at age %.3g", fit$interval[1]),
                   main = "Recruitment")
  },
  stock = function(total, fit) {
    draw_band(total$year, total$estimate, total$lower, total$upper, xlab = "Year",
              ylab = "Numbers (unit of the catches)",
              main = sprintf("Stock at ages %g to %g", fit$stock$ages[1], fit$stock$ages[2]))
  },
  yield = function(curve, fit) {
    draw_band(curve$mean_f, curve$yield_per_recruit, xlab = "Mean F (per year)",
              ylab = "Yield per recruit (unit of a)", main = "Yield per recruit")
    marks <- c(fit$reference_points$estimate, fit$rates$estimate[fit$rates$rate == "mean_f"])
    labels <- c(fit$reference_points$point, "F")[is.finite(marks)]
    marks <- marks[is.finite(marks)]
    graphics::abline(v = marks, lty = ifelse(labels == "F", 1, 2), col = ACCENT)
    height <- max(curve$yield_per_recruit) * (0.05 + 0.1 * seq_along(marks))
    if (length(marks)) graphics::text(marks, height, labels, pos = 4, offset = 0.2, cex = 0.9)
  }
)
