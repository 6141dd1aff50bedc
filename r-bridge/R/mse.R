#' The stock model as an estimator for the mse package
#'
#' Use it in a management procedure as `mseCtrl(method = fishstat.sa)`. Each year it fits all
#' iterations in one call, on threads, each starting from its own fit of the year before.
#'
#' * The data of the first year are checked as [stock_model()] checks them. Later years are
#'   simulated, so a collapse is not taken for a change of unit. Each kind of warning comes once.
#' * `conv.est` is 1 for an iteration that converged, and 0 for one that did not. That one gets its
#'   last estimate, carried on at the same F, or if it has none or its data are refused, the median
#'   of the other iterations: `NA` would stop the loop. The operating model's own numbers, which
#'   mse hands in with `stk`, are never used.
#' * A year whose catch is under 1% of the last open year's is a closure. It is fitted with that 1%,
#'   as log F must be finite, and its F and catch are then scaled back. F is free to jump where the
#'   catch changes more than fourfold.
#'
#' @param stk,idx The observed `FLStock` and `FLIndices`.
#' @param args mse's list of the years of the loop. The stock is cut at `args$dy`.
#' @param tracking mse's table of what happened.
#' @param ... Arguments of [stock_model()], which mse takes from `mseCtrl(args = list(...))`. Give
#'   `n_jobs = 1` if the `future` plan already fills the cores.
#' @return A list of `stk`, with the estimates as in `stk + fit`, and `tracking`.
#' @examplesIf fishstat_available() && requireNamespace("FLCore", quietly = TRUE)
#' data(ple4, ple4.indices, package = "FLCore")
#' found <- fishstat.sa(ple4, ple4.indices[2], list(ay = 2018, dy = 2017), tracking = NULL)
#' FLCore::fbar(found$stk)[, "2017"]
#' @export
fishstat.sa <- function(stk, idx, args, tracking, ...) {
  stk <- up_to_data_year(stk, args)
  year <- args[["ay"]] %or% (FLCore::dims(stk)$maxyear + 1)
  first <- year <= (args[["iy"]] %or% year)
  options <- data_options(...)
  key <- as.character(args[["stock"]] %or% 1)
  before <- if (!first) earlier_call(session$loops[[key]], stk, options)
  heard <- list2env(list(codes = before$told))
  once <- only_once(heard)
  data <- list(stock = plain_stock(stk), first = first, memory = before$memory,
               built = stats::setNames(list(), character()))
  found <- withCallingHandlers(fishstat_warning = once, do.call(
    call_python, c("stock.estimate", data, indices_input(idx)$arguments, options)
  ))
  memory <- found$memory
  if (has_iterations(found)) {
    memory <- each_iteration(lapply(memory, `%or%`, list()), found$iters)
  }
  filled <- withCallingHandlers(fishstat_warning = once, {
    with_states(stk, with_stand_ins(found$quants), quiet = TRUE)
  })
  session$loops[[key]] <- list(memory = memory, told = heard$codes, options = options,
                               catch = stk@catch.n)
  list(stk = filled, tracking = with_convergence(tracking, found$converged, year, args))
}

up_to_data_year <- function(stk, args) {
  if (!is_flr(stk, "FLStock")) abort("stk must be an FLStock.", code = "bad_type")
  last <- min(as.numeric(args[["dy"]]), FLCore::dims(stk)$maxyear)
  if (last < FLCore::dims(stk)$maxyear) FLCore::window(stk, end = last) else stk
}

# A handler that muffles the kinds of warning in heard$codes, and adds the others to them.
only_once <- function(heard) {
  before <- heard$codes
  function(doubt) {
    if (doubt$code %in% before) invokeRestart("muffleWarning")
    heard$codes <- union(heard$codes, doubt$code)
  }
}

with_convergence <- function(tracking, converged, year, args) {
  if (is.null(tracking)) return(NULL)
  mse::`track<-`(tracking, "conv.est", as.character(year), biol = args[["stock"]] %or% 1,
                 value = as.numeric(converged %in% 1))
}

# One iteration of NA would stop FLasher, and with it all the others.
with_stand_ins <- function(states) {
  failed <- colSums(!is.na(states$harvest), dims = 2) == 0
  if (!any(failed) || all(failed)) return(states)
  warn("In the loop, an iteration without an estimate gets the median of the others in place of ",
       "NA. Its conv.est is 0.", code = "median_stands_in")
  lapply(states, function(values) {
    values[, , failed] <- apply(values, 1:2, stats::median, na.rm = TRUE)
    values
  })
}

# What was kept of the last call, if this one goes on from it: the same catches, and more years.
earlier_call <- function(kept, stk, options) {
  if (is.null(kept) || !identical(kept$options, options)) return(NULL)
  years <- dim(kept$catch)[2]
  goes_on <- years < dim(stk@catch.n)[2] &&
    identical(c(kept$catch@.Data), c(stk@catch.n@.Data[, seq_len(years), , , , ]))
  if (goes_on) kept
}
