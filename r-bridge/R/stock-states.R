# The stock model's estimates, or draws of them, put into FLR objects.

check_iterations <- function(x, count) {
  own <- FLCore::dims(x)$iter
  if (own > 1 && count > 1 && own != count) {
    abort("The ", class(x), " has ", own, " iterations and the fit ", count, ". One of them must ",
          "have one, or both the same number.", code = "unequal_iterations")
  }
}

as_cube <- function(quant) structure(unclass(quant), class = "fishstat_cube")

array_as_cube <- function(values) {
  labels <- dimnames(values)
  as_cube(list(values = unname(values), quant = "age", classes = I(labels[[1]]),
               years = I(labels[[2]])))
}

with_states <- function(stock, states, quiet = FALSE) {
  count <- dim(states$stock.n)[3]
  check_iterations(stock, count)
  parts <- c("catch", "landings", "discards", "stock")
  needed <- c("m", "mat", "harvest.spwn", "m.spwn", paste0(parts[1:3], ".n"),
              paste0(parts, ".wt"))
  slots <- sapply(needed, simplify = FALSE, function(slot) {
    as_cube(without_copies(slot_quant(stock, slot)))
  })
  new <- call_python("stock.fill", stock = slots, states = lapply(states, array_as_cube),
                     quiet = quiet)
  like <- dimnames(stock@catch.n)
  labels <- if (count > 1 && length(like$iter) == 1) dimnames(states$stock.n)[[3]] else like$iter
  numbers <- stock@catch.n@units
  for (name in names(new)) {
    values <- new[[name]]
    if (dim(values)[3] == length(labels)) dimnames(values)[[3]] <- labels
    is_total <- name %in% parts
    units <- if (name == "harvest") "f" else numbers
    if (is_total) units <- FLCore::uom("*", units, methods::slot(stock, paste0(name, ".wt"))@units)
    shape <- if (is_total) replace(like, 1, list("all")) else like
    methods::slot(stock, name) <- array_as_flquant(values, units, shape)
  }
  with_all_iterations(stock)
}

with_fitted_indices <- function(indices, fit) {
  labels <- survey_names(indices)
  if (length(lacking <- setdiff(labels, names(fit$index)))) {
    abort("The fit has no index ", toString(lacking), ". It has ", toString(names(fit$index)), ".",
          code = "unequal_labels")
  }
  for (at in seq_along(labels)) {
    index <- indices[[at]]
    check_iterations(index, length(iteration_labels(fit)))
    index@index <- array_as_flquant(fit$index[[labels[at]]], index@index@units,
                                    dimnames(index@index))
    indices[[at]] <- with_all_iterations(index)
  }
  indices
}

peeled_stocks <- function(stock, runs) {
  FLCore::FLStocks(Map(function(states, year) {
    peeled <- with_states(FLCore::window(stock, end = as.numeric(year)), states,
                          quiet = year != names(runs$peels)[1])
    peeled@name <- year
    peeled
  }, runs$peels, names(runs$peels)))
}

for_each_stock <- function(stocks, fits, operation) {
  if (!is_flr(stocks, "FLStocks") || !setequal(index_names(stocks, "stock"), names(fits))) {
    abort("These are the fits of ", toString(names(fits)), ". Add them to those FLStocks, or ",
          "choose one.", code = "unequal_labels")
  }
  fitted <- fitted_only(fits)
  if (length(failed <- setdiff(names(fits), names(fitted)))) {
    warn("Left out ", toString(failed), ", for which there is no fit.", code = "stock_failed")
  }
  at <- match(names(fitted), index_names(stocks, "stock"))
  FLCore::FLStocks(Map(function(fit, at) operation(stocks[[at]], fit), fitted, at))
}
