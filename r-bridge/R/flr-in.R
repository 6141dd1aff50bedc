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
  if (is_flr(x, c("FLIndex", "FLIndexBiomass"))) return(slot_quant(x, "index", name))
  if (is_flr(x, "FLPar")) return(plain_par(x, name))
  abort(name, " cannot be a ", class(x)[1], ". Give one FLQuant of it, or a data frame.",
        code = "bad_type")
}

# An FLQuant as age x year x iter. Python gets a table for each iteration, with `attrs`.
plain_quant <- function(x, name, attrs = list()) {
  labels <- dimnames(x)
  for (position in 3:5) {
    if (length(labels[[position]]) > 1) {
      dimension <- names(labels)[position]
      abort(name, " has ", length(labels[[position]]), " ", dimension, "s (",
            toString(labels[[position]]), "). Take one at a time, as in x[",
            strrep(", ", position - 1), '"', labels[[position]][1], '"], or combine them first.',
            code = "several_groups")
    }
  }
  if (methods::is(x, "FLQuantPoint")) {
    abort(name, " is an FLQuantPoint, which holds summaries. Give its mean() or its iterations.",
          code = "bad_type")
  }
  # Resampled iterations repeat their labels, by which results are put back.
  if (anyDuplicated(labels[[6]])) labels[[6]] <- as.character(seq_along(labels[[6]]))
  quant <- list(
    values = array(as.double(x@.Data), dim(x)[c(1, 2, 6)]), quant = names(labels)[1],
    classes = I(labels[[1]]), years = I(labels[[2]]), iters = I(labels[[6]]),
    attrs = c(list(units = x@units), attrs)
  )
  structure(quant, class = "fishstat_quant")
}

# One slot of an FLStock or FLIndex, with what the object's range says about it.
slot_quant <- function(x, slot, name) {
  quant <- methods::slot(x, slot)
  range <- as.list(x@range[!is.na(x@range)])
  attrs <- range[intersect(c("startf", "endf"), names(range))]
  if (length(attrs) == 1) attrs <- list(startf = attrs[[1]], endf = attrs[[1]])
  # Constructors and trim() leave stray values, so only the oldest age is believed.
  if (isTRUE(range[["plusgroup"]] == max(as_numbers(dimnames(quant)[[1]])))) {
    attrs$plus_age <- range[["plusgroup"]]
  }
  if (isTRUE(nzchar(x@name))) attrs$name <- x@name
  plain_quant(quant, name, attrs)
}

plain_par <- function(x, name) {
  if (length(x) != dim(x)[1]) {
    abort(name, " is an FLPar with several values of each parameter. Take one, as in iter(x, 1).",
          code = "several_iterations")
  }
  stats::setNames(as.double(x@.Data), dimnames(x)[[1]])
}
