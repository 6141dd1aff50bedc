MOST_INDEX_PANELS <- 4

#' Surplus-production models
#'
#' Fits dB/dt = r B (1 - (B / K)^p) / p - F B to catches and indices of mean biomass, from several
#' starts. A series that cannot determine K, or a catch that the stock could not have supplied,
#' gives a warning that says so.
#'
#' Use `error = "both"` for a real stock. It is a state-space model like SPiCT, with noise in the
#' stock and in the index, and only it gives [advice()]. Its `msy`, `bmsy`, `fmsy` and ratios are the
#' stochastic ones. The fields `prior_effects` and `kobe` hold each prior beside its estimate, and the
#' probability of each status.
#'
#' @param catch The catch in weight of every year: a vector, yearly `ts`, `FLQuant` or `FLStock`; or
#'   a data frame or file with columns `year`, `catch` and `cpue` or `index`; or SPiCT's
#'   input list, with `obsC`, `timeC`, `obsI` and `timeI`. For `project_catch`,
#'   one value or one a year; labels must be the years that follow the fit.
#' @param index A catch rate or survey index of biomass with `NA` in its gaps: a vector, yearly
#'   `ts`, `FLQuant` or `FLIndexBiomass`, or a named list, data frame or `FLIndices` of several.
#'   Those labelled by year are matched by year. FLR objects with several ages are refused.
#' @param years For `surplus_production`, the years of an unlabelled catch. For `project_catch`, how
#'   many years to project.
#' @param p The shape: 1 is Schaefer, 0 is Fox, and `"free"` estimates it.
#' @param mean A year's mean biomass: `"exact"`, the time average, or the paper's `"transformed"`.
#' @param depletion B / K at the start, or `"free"`, which is the default for `error = "both"`.
#' @param effort Fishing effort by year.
#' @param driver Whether `"catch"` or `"effort"` sets F.
#' @param error `"observation"` error, `"process"` error one year ahead, or `"both"`.
#' @param priors A list such as `list(r = c(0.3, 0.5))`: the median and log sd of `r`, `K` or
#'   `depletion`, or the mean and sd of `p`. A pair may be named `median` (or `mean`) and `sd`.
#'   With `error = "both"` there may also be priors on `process_sd`, `index_sd` and `f_sd`.
#' @param timing,cv,sd_factor For `error = "both"`: the time of year of an index from 0 to 1, its
#'   known coefficient of variation, and a factor on its estimated sd, as SPiCT's `stdevfacI`. Give one
#'   for all indices or a list with one for each; each is a number or a value a year. An FLR index
#'   brings its own `startf`, `endf` and `index.var`. Without a timing, an index is the year's mean.
#' @param object,x A fit.
#' @param fishing_mortality,f_fmsy A yearly F, or a multiple of F_MSY, to project in place of `catch`.
#' @param level The confidence level.
#' @param method `"profile"` or `"delta"` limits.
#' @param flr Whether to give an `FLPar` of the estimates, as is the default for FLR input. Its
#'   `fmsy` is catch over mean biomass, and so not on the scale of `fbar()`.
#' @param ... For `project_catch`: `nrep`, `seed` and `process_sd`. Otherwise unused.
#' @return A fit with `msy`, `bmsy`, `fmsy`, `b_bmsy`, `f_fmsy` and a `trajectory` by year. It works
#'   with [bootstrap()] (not for `"both"`), [profile_intervals()], [diagnostics()], [retrospective()] and
#'   [write_report()]. `project_catch` gives medians, limits and the probability of each status by
#'   year; `predict` and `fitted` the fitted indices, and `residuals` their log residuals.
#' @examplesIf fishstat_available()
#' catch <- c(40, 80, 130, 170, 180, 160, 120, 70, 45, 40, 45, 55, 70, 80, 85)
#' cpue <- c(9.9, 9.2, 8.6, 7.2, 6.1, 5.0, 4.7, 4.6, 5.2, 5.6, 6.3, 6.6, 7.1, 7.1, 7.2)
#' fit <- surplus_production(catch, cpue, years = 2001:2015)
#' fit$msy
#' reference_points(fit)
#' project_catch(fit, catch = 90, years = 3)
#' plot(fit)
#' advice(surplus_production(catch, cpue, years = 2001:2015, error = "both", timing = 0.5))
#' @export
surplus_production <- function(catch, index = NULL, years = NULL, p = 1, mean = "exact",
                               depletion = 1, effort = NULL, driver = "catch",
                               error = "observation", priors = NULL, timing = NULL, cv = NULL,
                               sd_factor = NULL) {
  if (missing(depletion)) depletion <- NULL
  if (is_flr(catch, "FLStock")) catch <- catch@catch
  if (is.list(catch) && !is.data.frame(catch) && "obsC" %in% names(catch)) catch <- spict_data(catch)
  catch_units <- if (is_flr(catch, "FLQuant")) catch@units
  if (is_path(catch)) {
    headers <- if (is_path(index)) I(index)
    if (is_path(index)) index <- NULL
    catch <- call_python("production.read", path = expanded(catch), index = headers,
                         other_index = !is.null(index), with_errors = identical(error, "both"),
                         is_timed = !is.null(timing))
  }
  fit <- new_fit("production.fit", "fishstat_production", catch = yearly(catch, "catch"),
                 index = yearly(index, "index"), years = years, p = p, mean = mean,
                 depletion = depletion, effort = yearly(effort, "effort"), driver = driver,
                 error = error, priors = priors, timing = yearly(timing, "timing"),
                 cv = yearly(cv, "cv"), sd_factor = yearly(sd_factor, "sd_factor"))
  if (!is.null(catch_units)) fit$flr <- list(units = catch_units)
  if (has_iterations(fit)) {
    # The fit has just warned.
    points <- suppressWarnings(reference_points(fit, method = "delta", flr = FALSE))
    fit[unique(points$quantity)] <- lapply(unique(points$quantity), function(name) {
      stats::setNames(points$estimate[points$quantity == name], fit$iters)
    })
  }
  fit
}

# SPiCT's check.inp() adds a hundred settings of its own, of which only changed ones are named.
spict_data <- function(input) {
  data <- c("obsC", "timeC", "obsI", "timeI", "stdevfacI", "obsE", "timeE", "priors")
  if (inherits(input, "spictcls")) {
    input <- unclass(input)
    changed <- Filter(function(name) any(input[[name]] != 1), c("stdevfacC", "dtc"))
    input$priors[c("logalpha", "logbeta")] <- NULL
    if (isTRUE(all.equal(input$priors$logn, c(log(2), 2, 1)))) input$priors$logn <- NULL
    if (isTRUE(input$ini$logn != log(2))) changed <- c(changed, "ini")
    input <- c(input[intersect(data, names(input))], sapply(changed, nchar, simplify = FALSE))
  }
  Filter(length, input)
}

# One series or several, keeping the years of a ts.
yearly <- function(x, name) {
  if (is_flr(x, "FLlst")) x <- stats::setNames(x@.Data, index_names(x))
  if (is.list(x) && !is.object(x)) {
    if (any(vapply(x, isS4, NA))) names(x) <- index_names(x)
    return(lapply(x, yearly, name))
  }
  if (stats::is.ts(x)) {
    if (stats::frequency(x) != 1) {
      abort(name, " needs one value a year. Use aggregate() on the ts.", code = "bad_shape")
    }
    labels <- format(c(stats::time(x)), trim = TRUE)
    if (is.matrix(x)) return(lapply(as.data.frame(x), stats::setNames, labels))
    return(stats::setNames(c(x), labels))
  }
  if (!isS4(x)) return(x)
  x <- plain(x, name)
  if (inherits(x, "fishstat_quant") && length(x$classes) == 1) x$classes <- I("all")
  x
}

#' @rdname surplus_production
#' @export
project_catch <- function(object, catch = NULL, fishing_mortality = NULL, f_fmsy = NULL,
                          years = NULL, level = 0.95, ...) {
  ask(object, "project", catch = yearly(catch, "catch"),
      fishing_mortality = yearly(fishing_mortality, "fishing_mortality"),
      f_fmsy = yearly(f_fmsy, "f_fmsy"), years = years, alpha = tail_area(level), ...)
}

#' @rdname surplus_production
#' @export
reference_points.fishstat_production <- function(object, level = 0.95, method = "profile",
                                                 flr = !is.null(object[["flr"]]), ...) {
  chkDots(...)
  # An FLPar has no limits, so the slower profile would be wasted.
  points <- ask(object, "reference_points", alpha = tail_area(level),
                method = if (flr) "delta" else method)
  if (!flr) return(points)
  names <- unique(points$quantity)
  units <- ifelse(names %in% c("msy", "bmsy"), object[["flr"]][["units"]] %or% "NA", "NA")
  as_flpar(matrix(points$estimate, length(names), dimnames = list(names, object[["iters"]])), units)
}

one_production_fit <- function(object) {
  if (has_iterations(object)) {
    abort("This is for one iteration. Fit iter(x, 1) for it.", code = "several_iterations")
  }
  upgraded(object)
}

by_index <- function(object, column) {
  rows <- one_production_fit(object)$residuals
  values <- tapply(rows[[column]], list(year = rows$year, index = rows$index), identity)
  if (ncol(values) == 1) values[, 1] else values
}

#' @rdname surplus_production
#' @export
predict.fishstat_production <- function(object, ...) {
  chkDots(...)
  by_index(object, "fitted")
}

#' @rdname surplus_production
#' @export
fitted.fishstat_production <- function(object, ...) by_index(object, "fitted")

#' @rdname surplus_production
#' @export
residuals.fishstat_production <- function(object, ...) by_index(object, "residual")

#' @rdname surplus_production
#' @export
plot.fishstat_production <- function(x, ...) {
  fit <- one_production_fit(x)
  path <- fit$trajectory
  each <- split(fit$residuals, fit$residuals$index)
  indices <- lapply(each, function(rows) function() {
    draw_fit(rows$year, rows$observed, rows$fitted, xlab = "Year", ylab = "Index (as given)",
             main = rows$index[1])
  })
  if (length(each) > MOST_INDEX_PANELS && !is.null(path)) indices <- function() {
    rows <- fit$residuals
    draw_fit(rows$year, rows$observed / stats::ave(rows$fitted, rows$index), NA * rows$year,
             xlab = "Year", ylab = "Index over its mean fit", main = paste(length(each), "indices"))
    graphics::lines(each[[1]]$year, each[[1]]$fitted / mean(each[[1]]$fitted), col = INK, lwd = 2)
  }
  ratio <- function(name, label) function() {
    draw_band(path$year, path[[name]], path[[paste0(name, "_lower")]],
              path[[paste0(name, "_upper")]], include = 0:1, xlab = "Year", ylab = label)
    graphics::abline(h = 1, lty = 2)
  }
  curve <- function() {
    draw_band(fit$curve$biomass, fit$curve$production, include = c(0, path$catch),
              xlim = range(fit$curve$biomass, path$mean_biomass, na.rm = TRUE),
              xlab = "Mean biomass", ylab = "Weight a year", main = "Production and catch")
    graphics::lines(path$mean_biomass, path$catch, type = "o", pch = 20, col = ACCENT)
  }
  kobe <- function() {
    graphics::plot(path$b_bmsy, path$f_fmsy, type = "o", pch = 20, col = INK, main = "Kobe plot",
                   xlim = range(0, 2, path$b_bmsy), ylim = range(0, 2, path$f_fmsy, na.rm = TRUE),
                   xlab = "B / B_MSY", ylab = "F / F_MSY")
    graphics::abline(h = 1, v = 1, lty = 2)
    ends <- c(1, nrow(path) - 1)
    graphics::text(path$b_bmsy[ends], path$f_fmsy[ends], path$year[ends], pos = 3, xpd = NA)
  }
  one_step <- if (!is.null(fit$residuals$one_step)) function() {
    rows <- fit$residuals
    graphics::plot(rows$year, rows$one_step, pch = 19, col = sign_colours(rows$one_step),
                   xlab = "Year", ylab = "Standard deviations", main = "One-step-ahead residuals")
    graphics::abline(h = 0, lty = 2)
  }
  status <- list(one_step, ratio("b_bmsy", "B / B_MSY"), ratio("f_fmsy", "F / F_MSY"), curve,
                 kobe)
  draw_panels(c(indices, if (!is.null(path)) status))
  invisible(x)
}
