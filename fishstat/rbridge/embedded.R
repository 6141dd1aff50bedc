# The R side of fishstat.rbridge. It does not need FLfishstat, and needs FLCore only to build.

attempt <- function(action, ...) {
  tryCatch(list(FALSE, action(...)), error = function(error) list(TRUE, conditionMessage(error)))
}

# rpy2 lends Python the memory of an integer vector, but not that of a raw one.
as_words <- function(bytes) readBin(c(bytes, raw(3)), "integer", ceiling(length(bytes) / 4))

connect <- function(python) {
  options(FLfishstat.transport = function(request) python(as_words(request)))
}

# Scripts ----

# A script works before FLfishstat is installed.
provide_package <- function(source) {
  if (nzchar(system.file(package = "FLfishstat"))) return()
  library <- tempfile("library")
  dir.create(library)
  install <- "CMD INSTALL --no-docs --no-byte-compile --no-test-load -l"
  arguments <- c(install, shQuote(c(library, source)))
  system2(file.path(R.home("bin"), "R"), arguments, stdout = FALSE, stderr = FALSE)
  .libPaths(c(.libPaths(), library))
}

# Replace functions of base, and return the old ones.
swap_in_base <- function(functions) {
  old <- mget(names(functions), baseenv())
  for (name in names(functions)) {
    unlockBinding(name, baseenv())
    assign(name, functions[[name]], baseenv())
    lockBinding(name, baseenv())
  }
  old
}

run_script <- function(path, args, source) {
  provide_package(source)
  # rpy2 takes only ASCII arguments, and R's own quit() would end Python with the wrong status.
  leave <- function(save = "default", status = 0, runLast = TRUE) invokeRestart("leave", status)
  arguments <- function(trailingOnly = FALSE) {
    if (trailingOnly) args else c("R", "--no-echo", paste0("--file=", path), "--args", args)
  }
  # Only R's own main loop can hold global handlers, so here they go round each expression.
  handlers <- list()
  register <- function(...) {
    new <- list(...)
    if (!length(new)) return(if (length(handlers)) handlers)
    if (is.null(names(new))) new <- new[[1]]
    handlers <<- if (length(new)) c(new, handlers) else list()
    invisible()
  }
  old <- swap_in_base(list(quit = leave, q = leave, commandArgs = arguments,
                           globalCallingHandlers = register))
  old_options <- options(warn = 1)
  on.exit({
    swap_in_base(old)
    options(old_options)
  })
  failed <- function(error) {
    call <- conditionCall(error)
    own <- is.null(call) || identical(call[[1]], quote(withVisible))
    cat("Error", if (!own) paste0(" in ", deparse(call)[1]), ": ", conditionMessage(error), "\n",
        sep = "", file = stderr())
    1
  }
  status <- withRestarts(leave = identity, tryCatch(error = failed, {
    for (expression in parse(path, keep.source = FALSE)) {
      # Unlike eval(), this makes no frame in the global environment, so sys.nframe() is 0.
      run <- function() do.call("withVisible", list(expression), envir = globalenv())
      shown <- do.call(withCallingHandlers, c(quote(run()), handlers))
      if (shown$visible) do.call("print", list(shown$value), quote = TRUE, envir = globalenv())
    }
    0
  }))
  as.integer(status)
}

# FLR objects ----

# Slots are attributes, so an object can be taken apart without its package.
describe <- function(x) {
  slots <- attributes(x)
  class <- as.character(slots$class)
  if (!isS4(x) && is.atomic(x)) return(if (is.factor(x)) as.character(x) else c(x))
  # An FLStock that was once updated from an older class can be of type list.
  if (typeof(x) == "S4" || (isS4(x) && "range" %in% names(slots))) {
    slots$class <- NULL
    readable <- vapply(slots, function(slot) is.atomic(slot) && !is.null(slot), NA)
    return(list(kind = "object", class = class, slots = lapply(slots[readable], describe)))
  }
  if (!is.atomic(x) && !is.list(x)) stop("A ", typeof(x), " is no FLR object.", call. = FALSE)
  x <- asS4(x, FALSE, FALSE)
  attributes(x) <- NULL
  if (is.list(x)) {
    return(list(kind = "list", names = I(as.character(slots$names)), items = lapply(x, describe)))
  }
  list(kind = "array", class = class, values = I(as.double(x)), units = slots$units,
       labels = lapply(slots$dimnames, I))
}

to_bytes <- function(x) as_words(serialize(describe(x), NULL, xdr = FALSE, version = 2))

read_bytes <- function(path) {
  object <- tryCatch(suppressWarnings(readRDS(path)), error = function(error) {
    stop(path, " is not a file that saveRDS wrote (", conditionMessage(error), ").", call. = FALSE)
  })
  to_bytes(object)
}

build_quant <- function(parts) {
  FLCore::FLQuant(array(parts$values, lengths(parts$labels), parts$labels), units = parts$units)
}

build <- function(class, bytes) {
  if (!requireNamespace("FLCore", quietly = TRUE)) {
    stop("Making FLR objects needs FLCore. In R, run ",
         'install.packages("FLCore", repos = c("https://flr.r-universe.dev", getOption("repos")))')
  }
  parts <- unserialize(bytes)
  if (class == "FLQuant") return(build_quant(parts))
  quants <- lapply(parts$quants, build_quant)
  main <- which.max(vapply(quants, function(quant) dim(quant)[1], 0))
  if (class == "FLIndexBiomass") main <- union(match("index", names(quants)), main)
  object <- do.call(getExportedValue("FLCore", class), quants[main])
  slots <- c(quants, parts$texts)
  for (name in names(slots)) methods::slot(object, name) <- slots[[name]]
  object@range[names(parts$range)] <- as.double(parts$range)
  methods::validObject(object)
  object
}

save <- function(object, path) saveRDS(object, path)
