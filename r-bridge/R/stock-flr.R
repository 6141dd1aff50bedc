#' A stock fit's slots, as FLa4a gives them
#'
#' With FLCore loaded, its generics take a fit of [stock_model()], or draws from one:
#'
#' * `stock.n(fit)`, `harvest(fit)` and `catch.n(fit)` give an `FLQuant` over the stock's years and
#'   ages. The catch is the fitted one. `index(fit)` gives the fitted indices, as `FLQuants`.
#' * `iter(fit, i)` takes some iterations.
#' * `indices + fit` puts the fitted values in each index.
#'
#' These need no Python.
#'
#' `simulate()` draws the numbers and F from their joint uncertainty. The draws are as wide as the
#' limits in `by_year`, and like them take M, the weights and the catch as exact. `stock * fit` is
#' `stock + simulate(fit, n)`, where `n` is the stock's number of iterations.
#'
#' @param object A fit of [stock_model()].
#' @param nsim The number of draws. A fit with iterations gives one draw from each.
#' @param seed A whole number. By default one is drawn from R's generator, so [set.seed()] works.
#' @param obserror Whether `catch.n` and `index` also get the errors of observation.
#' @param stock,indices The data that were fitted, as FLa4a asks for them. They may be left out.
#' @param type `"standardized"` gives the errors of predictions from the earlier data alone, which
#'   are independent if the model is right. The first ones are `NA`. `"deviances"` gives log
#'   observed less log fitted, and `"pearson"` divides that by its standard deviation. Those two are
#'   correlated and too small, as the fit follows the data.
#' @param flr Whether to give `FLQuants`, as is the default for FLR input, or a data frame.
#' @param ... Not used.
#' @return `simulate()` gives draws, which have the slots above and can be added to a stock.
#'   `residuals()` gives `catch.n` and each index.
#' @examplesIf fishstat_available() && requireNamespace("FLCore", quietly = TRUE)
#' data(ple4, ple4.indices, package = "FLCore")
#' fit <- stock_model(FLCore::window(ple4, 1996), ple4.indices[c(2, 5)])
#' FLCore::harvest(fit)[, "2017"]
#' FLCore::fbar(ple4 + simulate(fit, 100, seed = 1))[, "2017"]
#' @name stock.n.fishstat
NULL

state_quant <- function(object, name) {
  fit <- upgraded(object)
  shape <- fit[["flr"]][["stock"]]
  units <- if (name == "harvest") "f" else shape$units %or% "NA"
  array_as_flquant(fit$quants[[name]], units, shape$like)
}

index_quants <- function(arrays, shapes, units = NULL) {
  need_flcore()
  FLCore::FLQuants(Map(function(values, name) {
    array_as_flquant(values, units %or% shapes[[name]]$units %or% "NA", shapes[[name]]$like)
  }, arrays, names(arrays)))
}

# FLCore is optional, so its generics get their methods when both packages are loaded.
add_flcore_methods <- function(...) {
  where <- session$methods <- new.env()
  methods::setPackageName("FLfishstat", where)
  for (class in c("fishstat_stock", "fishstat_draws")) {
    methods::setOldClass(c(class, "fishstat_states"), where = where)
  }
  add <- function(generic, method, ...) {
    signature <- c("fishstat_states", ...)
    methods::setMethod(getExportedValue("FLCore", generic), signature, method, where = where)
  }
  add("stock.n", function(object, ...) state_quant(object, "stock.n"))
  add("catch.n", function(object, ...) state_quant(object, "catch.n"))
  add("harvest", function(object, catch, ...) state_quant(object, "harvest"), "missing")
  add("index", function(object, ...) index_quants(upgraded(object)$index, object$flr$indices))
  add("iter", function(obj, ...) some_iterations(obj, ...))
  add("refpts", function(object, ...) flbrp_points(object, ...))
}

.onLoad <- function(libname, pkgname) {
  setHook(packageEvent("FLCore", "onLoad"), add_flcore_methods)
  if (isNamespaceLoaded("FLCore")) add_flcore_methods()
}

iteration_labels <- function(states) dimnames(states$quants$stock.n)[[3]]

each_iteration <- function(values, labels) {
  structure(list(values = unname(values), iters = I(labels)), class = "fishstat_each")
}

#' @rdname stock.n.fishstat
#' @export
simulate.fishstat_stock <- function(object, nsim = 1, seed = NULL, obserror = FALSE, ...) {
  no_further_arguments(...)
  fit <- upgraded(object)
  seed <- seed %or% sample.int(.Machine$integer.max, 1)
  count <- length(fit[["iters"]])
  if (count > 1 && !isTRUE(nsim %in% c(1, count))) {
    abort("The fit has ", count, " iterations, and gives one draw from each. Give nsim = ", count,
          ", or draw from iter(fit, i).", code = "unequal_iterations")
  }
  place <- if (count > 1) each_iteration(as.list(seq_len(count)), fit$iters)
  draws <- ask(fit, "draws", nsim = if (count > 1) 1 else nsim, seed = seed, place = place,
               obserror = obserror)
  draws <- list(quants = draws$quants, index = draws$index, flr = fit[["flr"]],
                format_version = FORMAT_VERSION)
  structure(draws, class = c("fishstat_draws", "fishstat_states", "fishstat_object"))
}

#' @export
print.fishstat_draws <- function(x, ...) {
  cat(length(iteration_labels(x)), "draws from a stock model. Add them to the stock, or take",
      "stock.n(), harvest(), catch.n() or index().\n")
  invisible(x)
}

#' @rdname stock.n.fishstat
#' @export
residuals.fishstat_stock <- function(object, stock = NULL, indices = NULL, type = "standardized",
                                     flr = !is.null(object[["flr"]]), ...) {
  no_further_arguments(...)
  fit <- upgraded(object)
  given <- c(stock_input(stock)$arguments, indices_input(indices)$arguments)
  if (fit$recipe$call == "stock.fit" && !holds_observations(given, fit$recipe$arguments)) {
    warn("These are not the data that were fitted, and the residuals are of those that were. ",
         "The catch.n of stock + fit is the fitted one.", code = "other_data")
  }
  found <- ask(fit, "residuals", type = type, arrays = flr)
  if (!flr) return(found)
  names(found)[names(found) == "catch"] <- "catch.n"
  index_quants(found, c(list(catch.n = fit$flr[["stock"]]), fit$flr[["indices"]]), "")
}

# By value, so that the whole stock will do for some of its iterations.
holds_observations <- function(given, fitted) {
  holds <- function(new, old) {
    !inherits(new, "fishstat_quant") || is.null(old) || all(old[["values"]] %in% new$values)
  }
  holds_index <- function(name) holds(given$indices[[name]], fitted$indices[[name]])
  holds(given[["stock"]]$catch.n, fitted[["stock"]]$catch.n) &&
    all(vapply(names(given[["indices"]]), holds_index, NA))
}
