#' The production model as an estimator for the mse package
#'
#' Use it in a management procedure as `mseCtrl(method = production.sa)`. Each year it fits
#' [surplus_production()] with `error = "both"` to the stock's `catch` and the indices of biomass,
#' for all iterations in one call. `production.hcr` then sets the catch that ICES's rule advises.
#'
#' * `conv.est` is 1 for an iteration whose fit determines MSY, and 0 for any other. That one is
#'   advised its last catch again. If it has no fit at all, its other indicators are the median of
#'   the other iterations.
#' * The operating model's own numbers, which mse hands in with `stk`, are never used or passed on.
#' * Each kind of warning comes once in a loop.
#'
#' @param stk The observed `FLStock`.
#' @param idx `FLIndices` of biomass, such as `FLIndexBiomass`, with their timing.
#' @param args mse's list of the years of the loop. The data are cut at `args$dy`, and the advice is
#'   for `args$ay + args$management_lag`, with F unchanged until then.
#' @param tracking mse's table of what happened.
#' @param ind The indicators of `production.sa`.
#' @param ... For `production.sa`: `p`, `depletion`, `priors`, `timing`, `cv` and `sd_factor` of
#'   [surplus_production()]; `fractile`, `trigger` and `limit` of [advice()]; and `n_jobs`.
#' @return A list of `stk`, `ind` and `tracking`. `ind` holds `b_bmsy` at the end of each year,
#'   `f_fmsy`, `msy`, and in the last year the `advice`. `stk` has one class of age, whose `ssb()` and
#'   `stock()` are the biomass at the start of the year, and whose `fbar()` is catch over mean biomass.
#'   It has no growth, so do not project it, as `tac.is` would. `production.hcr` gives `ctrl` and
#'   `tracking`.
#' @examplesIf fishstat_available() && requireNamespace("FLCore", quietly = TRUE)
#' data(ple4, package = "FLCore")
#' survey <- FLCore::FLIndexBiomass(index = FLCore::stock(ple4), range = c(startf = 0, endf = 0))
#' found <- production.sa(ple4, FLCore::FLIndices(survey = survey), list(ay = 2018, dy = 2017), NULL)
#' found$ind$advice[, "2017"]
#' @export
production.sa <- function(stk, idx, args, tracking, ...) {
  stk <- up_to_data_year(stk, args)
  last <- FLCore::dims(stk)$maxyear
  year <- args[["ay"]] %or% (last + 1)
  key <- paste("production", args[["stock"]] %or% 1)
  heard <- list2env(list(codes = if (year > (args[["iy"]] %or% year)) session$loops[[key]]))
  once <- only_once(heard)
  seen <- function(index) {
    if (FLCore::dims(index)$maxyear > last) FLCore::window(index, end = last) else index
  }
  idx <- if (is_flr(idx, "FLlst")) FLCore::lapply(idx, seen) else seen(idx)
  found <- withCallingHandlers(fishstat_warning = once, call_python(
    "production.estimate", catch = yearly(stk@catch, "The stock's catch"),
    index = yearly(idx, "idx"), year = max(year + (args[["management_lag"]] %or% 0), last + 1), ...
  ))
  series <- found$quants[names(found$quants) != "advice"]
  series <- c(withCallingHandlers(fishstat_warning = once, with_stand_ins(series)),
              found$quants["advice"])
  quants <- lapply(series, array_as_flquant, like = dimnames(stk@catch))
  # An iteration whose data were refused has no advice yet.
  latest <- c(quants$advice[, as.character(last)])
  quants$advice[, as.character(last)] <- ifelse(is.na(latest), c(stk@catch[, as.character(last)]),
                                                latest)
  session$loops[[key]] <- heard$codes
  list(stk = biomass_stock(stk, quants),
       ind = FLCore::FLQuants(quants[c("b_bmsy", "f_fmsy", "msy", "advice")]),
       tracking = with_convergence(tracking, found$converged, year, args))
}

# An FLStock of one class, in which a fish weighs 1, so that its numbers are biomass.
biomass_stock <- function(stk, quants) {
  filled <- function(values, units = "NA") {
    labels <- replace(dimnames(quants$biomass), 1, "1")
    FLCore::FLQuant(array(c(values), lengths(labels), labels), units = units)
  }
  catch <- filled(stk@catch, stk@catch@units)
  biomass <- filled(quants$biomass, stk@catch@units)
  total <- FLCore::quantSums
  FLCore::FLStock(
    name = stk@name, stock.n = biomass, stock = total(biomass), harvest = filled(quants$harvest, "f"),
    catch.n = catch, catch = total(catch), landings.n = catch, landings = total(catch),
    discards.n = filled(0), discards = total(filled(0)), stock.wt = filled(1, ""),
    catch.wt = filled(1, ""), landings.wt = filled(1, ""), discards.wt = filled(1, ""),
    mat = filled(1, ""), m = filled(0, "m"), harvest.spwn = filled(0, ""), m.spwn = filled(0, "")
  )
}

#' @rdname production.sa
#' @export
production.hcr <- function(stk, ind, args, tracking) {
  if (!"advice" %in% names(ind)) {
    abort("production.hcr needs the advice of production.sa. Use that as est.", code = "bad_type")
  }
  years <- args[["mys"]] %or% (args[["ay"]] + args[["management_lag"]])
  catch <- c(ind[["advice"]][, as.character(args[["dy"]])])
  targets <- lapply(years, function(year) list(year = year, quant = "catch", value = catch))
  list(ctrl = FLasher::fwdControl(targets), tracking = tracking)
}
