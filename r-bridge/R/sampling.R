#' Error bound of an inverse matrix
#'
#' The first-order bound of Stamper (1975, Appendix III). It warns if the errors are too large.
#'
#' @param mean A square matrix, or an array of them stacked along the third dimension.
#' @param sd The standard deviations of its elements.
#' @return Bounds on the root mean square errors of `solve(mean)`.
#' @examplesIf fishstat_available()
#' sigin(matrix(c(4, 2, 1, 3), 2), matrix(0.01, 2, 2))
#' @export
sigin <- function(mean, sd) call_python("sampling.sigin", mean = mean, sd = sd)

#' Catchability and natural mortality from catch and effort
#'
#' @param table A data frame with `cohort`, `start` and `end` (years), `effort`, `catch`, and maybe
#'   `catch_var`, `sex`, `zone` and `age`.
#' @param q,M A known value, or the text of a Python formula such as `"age"`. Constant by default.
#' @param rock_lobster Instead of `q` and `M`, a list of `q_harmonics`, `m_harmonics`, `m_degree`.
#' @param method `"gls"`, `"ols"` or `"published"`.
#' @return A [fishstat_fit], with the tables `catchability` and `natural_mortality`.
#' @export
catch_effort_mortality <- function(table, q = NULL, M = NULL, rock_lobster = NULL, method = "gls") {
  if (!is.null(rock_lobster) && !(is.null(q) && is.null(M))) {
    abort("Give rock_lobster, or q and M, but not both.")
  }
  new_fit("sampling.fit", "fishstat_catch_effort", table = table, q = q, M = M,
          rock_lobster = rock_lobster, method = method)
}

#' Numbers at age through a key
#'
#' @param aged A data frame of aged fish: `length`, `age` and maybe `count`.
#' @param lengths A data frame of measured fish: `length` and maybe `count`.
#' @param method `"direct"`, `"inverse"` or `"likelihood"`.
#' @return A data frame of numbers by age, with errors from both samples.
#' @export
split_lengths <- function(aged, lengths, method = "direct") {
  call_python("sampling.split", aged = aged, lengths = lengths, method = method)
}

#' Plan the sampling of landings
#'
#' @param landed,in_class For each pilot landing, its fish and those of one class.
#' @param landings,fish The numbers of landings to visit and of fish to measure.
#' @param fleet The number of landings in the catch, if more than the pilot's.
#' @return A data frame of the bias and error of the class's catch under each plan.
#' @export
plan_landings <- function(landed, in_class, landings, fish, fleet = NULL) {
  call_python("sampling.plan_landings", landed = landed, in_class = in_class, landings = landings,
              fish = fish, fleet = fleet)
}

#' @export
plot.fishstat_catch_effort <- function(x, ...) {
  fit <- upgraded(x)
  old <- graphics::par(mfrow = c(1, 2))
  on.exit(graphics::par(old))
  panel <- function(rates, by, ylab) {
    graphics::plot(rates[[by]], rates$estimate, ylim = range(rates$lower, rates$upper), pch = 16,
                   col = interaction(rates$sex, rates$zone), xlab = paste(by, "(years)"),
                   ylab = ylab)
    graphics::segments(rates[[by]], rates$lower, y1 = rates$upper, col = "grey")
  }
  ages <- fit$natural_mortality$age
  panel(fit$catchability, "season", "q (per unit of effort)")
  panel(fit$natural_mortality, if (isTRUE(all(ages >= 0 & ages <= 200))) "age" else "time",
        "M (per year)")
  invisible(x)
}
