# One column of a table as an FLQuant. The table may have columns age, year and iter; cells of
# `dimnames` that it lacks are NA.
as_flquant <- function(table, value, units = "NA", dimnames = list()) {
  need_flcore()
  keys <- intersect(c("age", "year", "iter"), names(table))
  labels <- list(age = "all", year = "1", iter = "1")
  labels[keys] <- lapply(table[keys], function(key) {
    as.character(if (is.numeric(key)) sort(unique(key)) else unique(key))
  })
  labels[names(dimnames)] <- lapply(dimnames, as.character)
  values <- array(NA_real_, lengths(labels))
  # A table without one of the dimensions holds for all of its labels.
  cells <- expand.grid(labels, stringsAsFactors = FALSE)
  joined <- function(frame) do.call(paste, c(list(character(nrow(frame))), frame[keys]))
  values[] <- table[[value]][match(joined(cells), joined(table))]
  FLCore::FLQuant(c(values), dimnames = labels, units = units)
}

# A named vector, or a matrix of parameters by iterations, as an FLPar.
as_flpar <- function(values, units = "NA") {
  need_flcore()
  values <- as.matrix(values)
  labels <- list(params = rownames(values), iter = colnames(values) %or% "1")
  FLCore::FLPar(array(values, dim(values), labels), units = rep_len(units, nrow(values)))
}

# An array by age, year and iteration as an FLQuant. With `like`, the dimnames of another, it gets
# that one's labels except for the iterations, and is NA where the array has no cell.
array_as_flquant <- function(values, units = "NA", like = NULL) {
  need_flcore()
  own <- dimnames(values)
  like <- like %or% c(own[1:2], unit = "unique", season = "all", area = "unique")
  at <- function(side) {
    if (identical(own[[side]], "all")) return(rep(1, length(like[[side]])))
    match(as_numbers(like[[side]]), as_numbers(own[[side]]))
  }
  labels <- c(like[1:5], list(iter = own[[3]]))
  methods::new("FLQuant", array(values[at(1), at(2), ], unname(lengths(labels)), labels),
               units = units)
}
