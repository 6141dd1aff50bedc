#' Methods for every fit
#'
#' A fit is an ordinary list, whose fields are the keys of fishstat's JSON. It holds its data, so
#' after [saveRDS()] and [readRDS()] everything still works. Only `confint()` at a level other than
#' 0.95 needs Python; the other methods on this page do not.
#'
#' With FLR iterations, each result gains a last dimension or a column `iter`, with `NA` for an
#' iteration that failed; the field `errors` says why.
#'
#' @param object,x A fit, such as that of [dsa()].
#' @param parm Names or positions of parameters; all by default.
#' @param level The confidence level.
#' @param method `"wald"`, on the log scale for positive parameters, or `"profile"`.
#' @param k The penalty for each parameter.
#' @param digits Significant digits to print.
#' @param ... For `AIC()` and `BIC()`, further fits. Otherwise not used.
#' @return What the generics of \pkg{stats} return. `as.data.frame()` gives each parameter's
#'   estimate, standard error and 95% limits. `AIC()` and `BIC()` are `NA` where the likelihood
#'   depends on the unit of the data, as for an index, so that they would mislead.
#' @examplesIf fishstat_available()
#' index <- expand.grid(age = 1:6, year = 2001:2010)
#' index$index <- 1000 * exp(-0.9 * index$age^0.8 + 0.1 * sin(1:60))
#' fit <- dsa(index, ages = c(1, 6), timing = 0)
#' coef(fit)
#' confint(fit, "alpha", level = 0.9)
#' summary(fit)
#' @name fishstat_fit
NULL

print_doubts <- function(fit) {
  for (doubt in fit[["warnings"]]) writeLines(strwrap(paste("Warning:", doubt), exdent = 2))
}

#' @rdname fishstat_fit
#' @export
print.fishstat_fit <- function(x, digits = 4, ...) {
  fit <- upgraded(x)
  cat(fit$title, if (!fit$converged) " (NOT converged)", "\n\n", sep = "")
  print(fit$params_table, digits = digits, row.names = FALSE)
  if (inherits(fit, "fishstat_dsa")) {
    rate <- signif(c(fit$interval, fit$mean_rate[c("estimate", "lower", "upper")]), 3)
    text <- "\nZ is a coefficient. The mean rate over ages %g to %g is %g a year (%g to %g)."
    cat(do.call(sprintf, c(text, as.list(unname(rate)))))
  }
  points <- fit[["reference_points"]]
  if (!is.null(points) && fit$identified) {
    cat("\n")
    print(points, digits = digits, row.names = FALSE)
  }
  cat("\nLimits are 95%; standard errors: ", fit$cov_type, ". summary() says what was assumed.\n",
      sep = "")
  print_doubts(fit)
  invisible(x)
}

#' @rdname fishstat_fit
#' @export
summary.fishstat_fit <- function(object, ...) {
  fit <- upgraded(object)
  estimates <- as.matrix(fit$params_table[-1])
  rownames(estimates) <- fit$params_table$parameter
  structure(list(coefficients = estimates, summary = fit$summary), class = "fishstat_result")
}

#' @rdname fishstat_fit
#' @export
coef.fishstat_fit <- function(object, ...) upgraded(object)[["params"]]

#' @rdname fishstat_fit
#' @export
vcov.fishstat_fit <- function(object, ...) upgraded(object)$cov_params

#' @rdname fishstat_fit
#' @export
nobs.fishstat_fit <- function(object, ...) upgraded(object)$nobs

#' @rdname fishstat_fit
#' @export
as.data.frame.fishstat_fit <- function(x, ...) upgraded(x)$params_table

#' @rdname fishstat_fit
#' @export
logLik.fishstat_fit <- function(object, ...) {
  fit <- upgraded(object)
  structure(fit$llf, df = fit$df_model, nobs = fit$nobs, class = "logLik")
}

criterion_table <- function(fits, call, name, criterion) {
  if (length(fits) == 1) return(criterion(upgraded(fits[[1]])))
  if (!all(vapply(fits, function(fit) inherits(fit, "fishstat_fit") && !has_iterations(fit), NA))) {
    abort(name, " compares single fits made by FLfishstat.", code = "bad_type")
  }
  fits <- lapply(fits, upgraded)
  if (length(unique(signif(vapply(fits, nobs, 0), 10))) > 1) {
    warn("The fits are not all to the same number of observations.", code = "unequal_samples")
  }
  call$k <- NULL
  table <- data.frame(df = vapply(fits, `[[`, 0, "df_model"), vapply(fits, criterion, 0))
  dimnames(table) <- list(make.unique(as.character(call[-1])), c("df", name))
  table
}

#' @rdname fishstat_fit
#' @export
AIC.fishstat_fit <- function(object, ..., k = 2) {
  criterion <- function(fit) fit$aic + (k - 2) * fit$df_model
  criterion_table(list(object, ...), match.call(), "AIC", criterion)
}

#' @rdname fishstat_fit
#' @export
BIC.fishstat_fit <- function(object, ...) {
  criterion_table(list(object, ...), match.call(), "BIC", function(fit) fit$bic)
}

limit_names <- function(level) {
  paste(format(50 * c(1 - level, 1 + level), trim = TRUE, scientific = FALSE, digits = 3), "%")
}

chosen_parameters <- function(names, parm) {
  chosen <- if (is.numeric(parm)) names[parm] else parm
  if (!all(chosen %in% names)) {
    abort("parm must be among ", toString(names), ".", code = "bad_choice")
  }
  chosen
}

#' @rdname fishstat_fit
#' @export
confint.fishstat_fit <- function(object, parm, level = 0.95, method = c("wald", "profile"), ...) {
  fit <- upgraded(object)
  alpha <- tail_area(level)
  names <- unique(fit$params_table$parameter)
  if (!missing(parm)) names <- chosen_parameters(names, parm)
  table <- if (match.arg(method) == "profile") {
    profile_intervals(fit, level = level)
  } else if (level == 0.95) {
    fit$params_table
  } else {
    call_python("bridge.params_table", fit = fit, alpha = alpha)
  }
  limits <- function(rows) {
    chosen <- as.matrix(rows[match(names, rows$parameter), c("lower", "upper")])
    matrix(chosen, ncol = 2, dimnames = list(names, limit_names(level)))
  }
  if (!has_iterations(fit)) return(limits(table))
  simplify2array(lapply(split(table, factor(table$iter, fit$iters)), limits))
}

#' @export
summary.fishstat_iterations <- function(object, ...) {
  fit <- upgraded(object)
  values <- fit$params
  if (!is.null(rates <- fit[["rates"]])) {
    values <- rbind(values, do.call(rbind, split(rates$estimate, rates$rate)))
  }
  spread <- t(apply(values, 1, stats::quantile, c(0.025, 0.5, 0.975), na.rm = TRUE))
  spread <- cbind(signif(spread, 4), iterations = rowSums(!is.na(values)))
  doubts <- fit[["doubts"]]
  errors <- utils::head(fit$errors, 5)
  as_text(c(
    sprintf("%s: %d iterations, of which %d failed and %d more did not converge", fit$title,
            length(fit$iters), length(fit$errors), sum(!fit$converged) - length(fit$errors)),
    "", "Quantiles of the estimates, over the iterations that have one:",
    utils::capture.output(print(spread)), "",
    strwrap(sprintf("Iteration %s: %s", names(errors), errors), exdent = 2),
    if (length(doubts)) {
      strwrap(sprintf("%d have warnings (see the field doubts). Iteration %s: %s", length(doubts),
                      names(doubts)[1], doubts[1]), exdent = 2)
    },
    strwrap(sprintf("Warning: %s", fit[["disagreement"]]), exdent = 2),
    strwrap(sprintf("Note on the first: %s", fit$notes), exdent = 2)
  ))
}

#' @export
print.fishstat_iterations <- function(x, ...) print.fishstat_result(x)
