# The labels and unit that results by year and age must have to fit beside this FLQuant.
shape_of <- function(quant) list(like = dimnames(quant)[1:5], units = quant@units)

stock_input <- function(stock) {
  if (is_flr(stock, "FLStock")) {
    return(list(arguments = list(stock = plain_stock(stock)),
                flr = list(stock = shape_of(stock@catch.n))))
  }
  if (is_flr(stock, c("FLI", "FLIndices"))) {
    abort("The stock comes first: stock_model(stock, indices). For the surveys alone, call ",
          "stock_model(indices = ).", code = "bad_type")
  }
  if (is_path(stock)) {
    is_table <- length(stock) == 1 && grepl("[.](csv|tsv|xlsx)$", stock, ignore.case = TRUE)
    stock <- if (is_table) {
      read_at_age(stock)
    } else {
      call_python("stock_files.read_stock", source = expanded(stock))
    }
  } else if (is.list(stock) && !is.object(stock)) {
    stock <- do.call(data_options, stock)
  }
  list(arguments = list(tables = stock))
}

indices_input <- function(indices) {
  if (is.null(indices)) return(list())
  if (is_path(indices)) {
    read <- function(path) call_python("stock_files.read_indices", source = path)
    return(list(arguments = list(indices = do.call(c, lapply(expanded(indices), read)))))
  }
  if (is_flr(indices, "FLI")) {
    indices <- stats::setNames(list(indices), c(indices@name, "")[1])
  } else if (is_flr(indices, "FLlst")) {
    indices <- stats::setNames(indices@.Data, names(indices))
  } else if (!is.list(indices) || is.object(indices)) {
    indices <- list(indices)
  }
  if (any(vapply(indices, isS4, NA)) || !is.null(names(indices))) {
    names(indices) <- survey_names(indices)
  }
  shapes <- lapply(Filter(function(index) is_flr(index, c("FLI", "FLQuant")), indices),
                   function(index) shape_of(if (is_flr(index, "FLI")) index@index else index))
  labels <- names(indices) %or% rep("indices", length(indices))
  list(arguments = list(indices = Map(one_index, indices, labels)),
       flr = if (length(shapes)) list(indices = shapes))
}

survey_names <- function(indices) {
  reserved <- c("catch", "total catch", "catch.n")
  make.unique(c(reserved, index_names(indices)))[-seq_along(reserved)]
}

one_index <- function(index, name) {
  if (is.data.frame(index) && all(c("slot", "data") %in% names(index))) {
    abort("as.data.frame() of an FLIndex loses its time of year. Give the FLR object itself, or a ",
          "table of year, age, index and timing.", code = "bad_type")
  }
  if (is_path(index)) return(read_index(index))
  if (is.matrix(index) && !is.null(attr(index, "startf"))) {
    return(read_index(index, timing = mean(c(attr(index, "startf"), attr(index, "endf")))))
  }
  if (is_flr(index, "FLI")) index@name <- name # so that messages name it as the fit does
  plain(index, name)
}

indices_of_stocks <- function(stocks, indices) {
  if (!is.list(indices) || is.object(indices)) return(rep(list(indices), length(stocks)))
  if (length(indices) != length(stocks) ||
      !(is.null(names(indices)) || setequal(names(indices), names(stocks)))) {
    abort("Give one FLIndices for all the stocks, or a list with one for each: ",
          toString(index_names(stocks, "stock")), ".", code = "unequal_labels")
  }
  if (is.null(names(indices))) indices else indices[names(stocks)]
}

# Files are read now, so that the fit does not depend on them.
data_options <- function(...) {
  options <- list(...)
  if (length(options) && !all(nzchar(names(options) %or% ""))) {
    abort("Give the further arguments, and the tables in a list, by name.",
          code = "unnamed_argument")
  }
  quantities <- c(
    catch = "catch", catch.n = "catch", natural_mortality = "natural_mortality",
    m = "natural_mortality", maturity = "maturity", mat = "maturity", stock.wt = "stock_weight",
    stock_weight = "stock_weight", catch_weight = "weight", catch.wt = "weight",
    f_before_spawning = "f_before_spawning", m_before_spawning = "m_before_spawning",
    landed_share = "landed_share"
  )
  for (name in intersect(names(options), names(quantities))) {
    options[name] <- list(at_age_input(options[[name]], quantities[[name]]))
  }
  options
}
