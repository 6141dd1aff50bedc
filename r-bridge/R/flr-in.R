is_flr <- function(x, class = c("FLQuant", "FLIndex", "FLIndexBiomass", "FLStock", "FLPar")) {
  if (!isS4(x)) return(FALSE)
  if (identical(attr(class(x), "package"), "FLCore")) need_flcore()
  any(vapply(class, methods::is, NA, object = x))
}

need_flcore <- function() {
  if (!requireNamespace("FLCore", quietly = TRUE)) {
    abort("FLR objects need FLCore. Run ",
          'install.packages("FLCore", repos = c("https://flr.r-universe.dev", getOption("repos")))',
          kind = "setup", code = "no_flcore")
  }
}

# Labels as numbers, or NA. Those made under options(OutDec = ",") have its comma.
as_numbers <- function(labels) suppressWarnings(as.numeric(chartr(",", ".", labels)))

plain_flr <- function(x, name) {
  if (is_flr(x, "FLQuant")) return(plain_quant(x, name))
  if (is_flr(x, c("FLIndex", "FLIndexBiomass"))) return(plain_index(x, name))
  if (is_flr(x, "FLPar")) return(plain_par(x, name))
  abort(name, " cannot be a ", class(x)[1], ". Give one FLQuant of it, or a data frame.",
        code = "bad_type")
}

# An FLQuant as age x year x iter. Python gets a table for each iteration, and has the guards.
plain_quant <- function(x, name) {
  labels <- dimnames(x)
  if (methods::is(x, "FLQuantPoint")) {
    abort(name, " is an FLQuantPoint, which holds summaries. Give its mean() or its iterations.",
          code = "bad_type")
  }
  # Resampled iterations repeat their labels, by which results are put back.
  if (anyDuplicated(labels[[6]])) labels[[6]] <- as.character(seq_along(labels[[6]]))
  quant <- list(
    values = array(as.double(x@.Data), dim(x)[c(1, 2, 6)]), quant = names(labels)[1],
    classes = I(labels[[1]]), years = I(labels[[2]]), iters = I(labels[[6]]),
    attrs = list(units = x@units)
  )
  if (any(dim(x)[3:5] > 1)) quant[c("name", "groups")] <- list(name, lapply(labels[3:5], I))
  structure(quant, class = "fishstat_quant")
}

# propagate() copies most slots, and one copy is less to send and to keep.
without_copies <- function(quant) {
  first <- quant$values[, , 1, drop = FALSE]
  if (!identical(c(quant$values), rep(c(first), length(quant$iters)))) return(quant)
  quant$values <- first
  quant$iters <- I("1")
  quant
}

# One slot of an FLStock, with the range that says what it holds.
slot_quant <- function(x, slot, name = paste("The stock's", slot)) {
  quant <- plain_quant(methods::slot(x, slot), name)
  quant$range <- x@range
  quant
}

# Those of `slots` that hold anything.
filled_slots <- function(x, slots, owner) {
  slots <- Filter(function(slot) !all(is.na(methods::slot(x, slot)@.Data)), slots)
  sapply(slots, simplify = FALSE, function(slot) {
    without_copies(plain_quant(methods::slot(x, slot), paste0(owner, "'s ", slot)))
  })
}

plain_index <- function(x, name) {
  quant <- plain_quant(x@index, name)
  in_weight <- is_flr(x, "FLIndexBiomass")
  quant$kind <- if (in_weight) "FLIndexBiomass" else "FLIndex"
  if (methods::is(x@index, "FLQuantDistr") && all(is.na(x@index.var))) x@index.var <- x@index@var
  slots <- c("sel.pattern", "index.q", "index.var", if (dim(x@index)[1] == 1) "catch.wt")
  quant$slots <- c(filled_slots(x, slots, name), list(range = x@range, name = x@name),
                   if (!in_weight) list(type = x@type))
  quant
}

# What the stock model may use of an FLStock. Its catch.n keeps the stock's iterations.
plain_stock <- function(stock) {
  slots <- c("m", "mat", "stock.wt", "catch.wt", "harvest.spwn", "m.spwn", "landings.n",
             "discards.n", "landings.wt", "discards.wt", "catch")
  found <- c(list(catch.n = slot_quant(stock, "catch.n")), filled_slots(stock, slots, "The stock"))
  if (methods::is(stock@catch.n, "FLQuantDistr")) {
    found$catch.var <- plain_quant(stock@catch.n@var, "The variance of catch.n")
  }
  c(found, list(range = stock@range, name = stock@name))
}

plain_par <- function(x, name) {
  if (length(x) != dim(x)[1]) {
    abort(name, " is an FLPar with several values of each parameter. Take one, as in iter(x, 1).",
          code = "several_iterations")
  }
  stats::setNames(as.double(x@.Data), dimnames(x)[[1]])
}
