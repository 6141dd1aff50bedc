# iter(fit, i): the fit, or the draws, with some of its iterations.
some_iterations <- function(object, iter, ...) {
  fit <- upgraded(object)
  old <- iteration_labels(fit)
  if (length(old) == 1) return(fit) # as in FLCore, one iteration stands for all
  keep <- stats::setNames(seq_along(old), old)[iter]
  if (!length(keep) || anyNA(keep)) {
    abort("The fit has ", length(old), " iterations. Give some of those.", code = "out_of_range")
  }
  new <- if (anyDuplicated(keep)) as.character(seq_along(keep)) else old[keep]
  own <- setdiff(names(fit), c("recipe", "flr", "iters"))
  fit[own] <- lapply(unclass(fit)[own], field_of_iterations, keep, old, new)
  if (!has_iterations(fit)) return(fit)
  fit$iters <- new
  fit$recipe$params <- fit$params
  fit$recipe$arguments <- data_of_iterations(fit$recipe$arguments, keep, new)
  fit
}

field_of_iterations <- function(field, keep, old, new) {
  if (is.data.frame(field)) {
    rows <- split(seq_len(nrow(field)), factor(field$iter, old))[keep]
    field <- field[unlist(rows), ]
    field$iter <- rep(new, lengths(rows))
    return(structure(field, row.names = seq_len(nrow(field))))
  }
  if (is.list(field)) return(lapply(field, field_of_iterations, keep, old, new))
  if (is.array(field)) {
    last <- length(dim(field))
    if (dim(field)[last] == 1) return(field)
    field <- do.call(`[`, c(list(field), rep(TRUE, last - 1), list(keep, drop = FALSE)))
    dimnames(field)[[last]] <- new
    return(field)
  }
  if (is.null(names(field))) return(field)
  # Errors and doubts are named by the iterations that have one.
  at <- match(old[keep], names(field))
  stats::setNames(field[at], new)[!is.na(at)]
}

data_of_iterations <- function(x, keep, new) {
  if (inherits(x, "fishstat_quant") && length(x$iters) > 1) {
    x[c("values", "iters", "iterated")] <- list(x$values[, , keep, drop = FALSE], I(new), TRUE)
  }
  if (is.list(x) && !is.data.frame(x)) x[] <- lapply(unclass(x), data_of_iterations, keep, new)
  x
}
