# A file travels as its bytes, so that a saved object does not depend on it.
table_input <- function(x) {
  if (!is_path(x)) return(x)
  path <- expanded(x)
  if (length(path) != 1 || !file.exists(path) || dir.exists(path)) {
    abort("There is no file ", toString(path, 60), ". Give a data frame, or the path of one file.",
          code = "cannot_read")
  }
  list(name = basename(path), bytes = readBin(path, "raw", file.size(path)))
}

# Python reads the text of a formula. It is evaluated in neither language.
formula_input <- function(x) if (inherits(x, "formula")) deparse1(x) else unname(x)

#' Catchability and natural mortality from catch and effort
#'
#' Estimates q (per unit of effort) and M (per year) from the decline in each cohort's catch per
#' unit of effort (Stamper 1975). Cohorts must be closed and fully selected, and effort must vary.
#' `rank_check()` names the parameters that a design cannot separate; the fit refuses those.
#'
#' A formula may use the table's columns and `season` (the fraction of the year), `age`, `time`,
#' `year`, `quarter` and `month`; `+`, `:` and `*`; and `factor()`, `I()`, `log()`, `exp()`,
#' `sqrt()`, `sin()`, `cos()` and `abs()`. It sees no R objects, and `age^2` is the square. The
#' first level of a factor is the first in sorted order.
#'
#' @param table A data frame, a path, or the result of [raise_ages()] or [raise_lengths()]. A row is
#'   a cohort and interval: `cohort` or `age`; `start` and `end` (dates or decimal years), or `year`
#'   with or without `month` or `quarter`; `effort`; and `catch` in numbers, `NA` if not sampled.
#'   It may have one of `catch_var`, `catch_se` and `catch_cv`, and `sex` and `zone`.
#' @param q,M A known value, or a formula such as `~ age`: log-linear for q and linear for M. Both
#'   are estimated constants by default.
#' @param rock_lobster For q by sex, season and zone, and M by sex: a list of any of `q_harmonics`,
#'   `m_harmonics` and `m_degree`.
#' @param method `"gls"`, `"ols"`, or `"published"` for the paper's 2.2 tau ranges.
#' @param ... `bias_correction`, `whole_interval`, `replicates` and `seed` for the fit, and
#'   `columns`, `decimal`, `encoding`, `sheet` and `date_order` for reading. `plot()` takes none.
#' @param x A fit.
#' @return A [fishstat_fit] with the tables `catchability`, `natural_mortality`, `zone_effects`,
#'   `conditions` and `log_ratios`; [goodness_of_fit()] tests it. `rank_check()` gives a list of
#'   `rank`, `free` and `inseparable`.
#' @examplesIf fishstat_available()
#' effort <- rep(c(300, 900, 2500, 2000, 100, 600), 4)
#' deaths <- 3e-5 * effort + 0.2 / 12
#' set.seed(1)
#' catches <- data.frame(cohort = 2016, year = rep(2020:2021, each = 12), month = 1:12, effort,
#'                       catch = rpois(24, 90 * effort * exp(deaths / 2 - cumsum(deaths))))
#' fit <- catch_effort_mortality(catches)
#' summary(fit)
#' plot(catch_effort_mortality(catches, q = ~ cos(2 * pi * season), M = 0.2))
#' rank_check(transform(catches, effort = 1000))
#' @export
catch_effort_mortality <- function(table, q = NULL, M = NULL, rock_lobster = NULL, method = "gls",
                                   ...) {
  new_fit("sampling.fit", "fishstat_catch_effort", table = table_input(table),
          q = formula_input(q), M = formula_input(M), rock_lobster = lobster_input(rock_lobster),
          method = method, ...)
}

# An empty list asks for the defaults, but would reach Python without names.
lobster_input <- function(x) if (is.list(x) && !length(x)) list(q_harmonics = 1) else x

#' @rdname catch_effort_mortality
#' @export
rank_check <- function(table, q = NULL, M = NULL, rock_lobster = NULL, ...) {
  call_python("sampling.rank_check", table = table_input(table), q = formula_input(q),
              M = formula_input(M), rock_lobster = lobster_input(rock_lobster), ...)
}

#' q and M from lengths and growth
#'
#' Case III of Stamper (1975): calculates a key from growth and mortality, estimates q and M through
#' it, and repeats until the two agree. Growth is taken as known.
#'
#' @inheritParams raise_lengths
#' @inheritParams simulate_key
#' @inheritParams catch_effort_mortality
#' @param ages The first and last ages that can be in the catch.
#' @param fitted_ages The first and last fully selected ages.
#' @param ... Further arguments of [simulate_key()], and options for reading.
#' @return As for [catch_effort_mortality()].
#' @examplesIf fishstat_available()
#' effort <- rep(c(200, 2500), each = 3, times = 2)
#' deaths <- 3e-5 * effort + 0.2 / 12
#' caught <- round(90 * effort * exp(deaths / 2 - cumsum(deaths)))
#' set.seed(1)
#' samples <- do.call(rbind, lapply(1:12, function(month) {
#'   age <- sample(2:3, 500, replace = TRUE) + (month - 0.5) / 12
#'   data.frame(year = 2020, month, effort = effort[month], total = caught[month],
#'              length = floor(rnorm(500, 200, 8) * (1 - exp(-0.2 * age))))
#' }))
#' fit_with_growth(samples, c(linf = 200, k = 0.2, linf_sd = 8), ages = 2:3, fitted_ages = 2:3,
#'                 width = 4)
#' @export
fit_with_growth <- function(samples, growth, ages, fitted_ages, width, birthday = 0, q = NULL,
                            M = NULL, rock_lobster = NULL, ...) {
  new_fit("sampling.fit_with_growth", "fishstat_catch_effort", samples = table_input(samples),
          growth = growth, ages = ages, fitted_ages = fitted_ages, width = width,
          birthday = birthday, q = formula_input(q), M = formula_input(M),
          rock_lobster = lobster_input(rock_lobster), ...)
}

draw_rate <- function(curves, ylab) {
  lines <- split(curves, factor(curves$label, unique(curves$label)))
  # The legend gets a strip of its own above the curves.
  room <- if (length(lines) > 1) 1.05 + 0.11 * ceiling(length(lines) / 2) else 1.05
  graphics::plot(range(curves$x), range(0, curves$lower, room * curves$upper), type = "n",
                 xlab = curves$axis[1], ylab = ylab)
  palette <- c(INK, ACCENT, grDevices::palette.colors(8, "Dark 2"))
  colours <- palette[vapply(lines, function(line) line$colour[1], 0) %% length(palette) + 1]
  dashes <- vapply(lines, function(line) line$dash[1], 0) %% 6 + 1
  Map(function(line, colour, dash) {
    graphics::polygon(c(line$x, rev(line$x)), c(line$lower, rev(line$upper)), border = NA,
                      col = grDevices::adjustcolor(colour, 0.15))
    graphics::lines(line$x, line$estimate, col = colour, lty = dash, lwd = 2)
  }, lines, colours, dashes)
  if (length(lines) > 1) {
    graphics::legend("top", names(lines), col = colours, lty = dashes, lwd = 2, ncol = 2,
                     bty = "n", cex = 0.8)
  }
}

#' @rdname catch_effort_mortality
#' @export
plot.fishstat_catch_effort <- function(x, ...) {
  fit <- upgraded(x)
  ratios <- fit$log_ratios
  rates <- lapply(names(fit$curves), function(ylab) function() draw_rate(fit$curves[[ylab]], ylab))
  draw_panels(c(rates, function() {
    graphics::plot((ratios$time + ratios$next_time) / 2,
                   (ratios$observed - ratios$fitted) / ratios$se, pch = 20, col = "grey25",
                   xlab = "Time (years)", ylab = "Residual / its error")
    graphics::abline(h = 0, lty = 2, col = "grey40")
  }))
  invisible(x)
}
