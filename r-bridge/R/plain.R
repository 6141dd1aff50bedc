# Reduce a value to the vectors, lists and attributes that the Python side reads.
plain <- function(x, name) {
  ready <- c("fishstat_recipe", "fishstat_quant", "fishstat_cube", "fishstat_each")
  if (is.null(x) || inherits(x, ready)) return(x)
  if (isS4(x)) return(plain_flr(x, name))
  if (inherits(x, "fishstat_object")) return(upgraded(x)$recipe)
  if (is.data.frame(x)) return(plain_frame(x, name))
  if (inherits(x, c("Date", "POSIXt"))) return(format(x, "%Y-%m-%d"))
  if (inherits(x, "integer64")) return(as.numeric(x))
  if (is.list(x)) return(lapply(unclass(x), plain, name))
  if (!is.atomic(x) || is.complex(x)) {
    abort(name, " must hold numbers, text or tables, not a ", class(x)[1], ".", code = "bad_type")
  }
  if (is.factor(x)) {
    return(factor(as.character(x), levels(x), ordered = is.ordered(x)))
  }
  kept <- attributes(x)[intersect(names(attributes(x)), c("dim", "dimnames", "names"))]
  if (inherits(x, "AsIs")) kept$class <- "AsIs"
  attributes(x) <- kept
  x
}

plain_frame <- function(x, name) {
  columns <- Map(function(column, header) {
    if (NCOL(column) > 1 || (is.list(column) && !inherits(column, "POSIXlt"))) {
      abort("Column ", header, " of ", name, " must hold one value a row, not a list or matrix.",
            code = "bad_shape")
    }
    plain(column, name)
  }, as.list(x), names(x))
  rows <- attr(x, "row.names")
  if (!is.character(rows)) rows <- .set_row_names(nrow(x))
  structure(columns, names = names(x), row.names = rows, class = "data.frame")
}
