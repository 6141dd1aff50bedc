FORMAT_VERSION <- 1L

# UPGRADES[[n]] takes the fields of a saved object from format n to format n + 1.
UPGRADES <- list()

upgraded <- function(object) {
  if (inherits(object, "fishstat_fits")) {
    abort("These are several fits. Choose one, as in fits[[",
          dQuote(names(object)[1], FALSE), "]].", code = "several_indices")
  }
  if (!inherits(object, "fishstat_object")) {
    abort("Give a fit made by FLfishstat, not a ", class(object)[1], ".", code = "bad_type")
  }
  version <- object[["format_version"]]
  if (is.null(version)) {
    abort("This object has lost its format_version. Make it again.", code = "no_format_version")
  }
  if (version > FORMAT_VERSION) {
    abort("This object was saved in format ", version, ", and this FLfishstat reads up to ",
          FORMAT_VERSION, ". Upgrade FLfishstat.", code = "newer_format")
  }
  if (version == FORMAT_VERSION) return(object)
  fields <- unclass(object)
  for (step in UPGRADES[version:(FORMAT_VERSION - 1)]) fields <- step(fields)
  fields$format_version <- FORMAT_VERSION
  structure(fields, class = class(object))
}

# Make a Python call, and keep its arguments beside what it stores. When the result is an argument
# of a later call, Python makes the object again from them, so that it outlives the session.
new_object <- function(.name, .class, ...) {
  arguments <- plain_arguments(list(...))
  object <- send(.name, arguments)
  recipe <- list(call = .name, arguments = arguments, params = object[["params"]])
  recipe$key_figures <- object[["key_figures"]]
  object$key_figures <- NULL
  object$recipe <- structure(recipe, class = "fishstat_recipe")
  object$format_version <- FORMAT_VERSION
  structure(object, class = c(.class, "fishstat_object", "fishstat_result"))
}

# `new_object` for a call that returns fitted results: one fit, or one for each iteration.
new_fit <- function(.name, .class, ...) {
  fit <- new_object(.name, c(.class, "fishstat_fit"), ...)
  if (has_iterations(fit)) class(fit) <- c("fishstat_iterations", class(fit))
  fit
}

has_iterations <- function(fit) !is.null(fit[["iters"]])

as_text <- function(text) structure(text, class = "fishstat_text")

#' @export
print.fishstat_text <- function(x, ...) {
  writeLines(unclass(x))
  invisible(x)
}

#' @export
summary.fishstat_result <- function(object, ...) {
  texts <- object[["summary"]]
  if (!has_iterations(object)) return(as_text(texts))
  head <- sprintf("%d iterations, of which %d failed. The first:", length(object$iters),
                  length(object$errors))
  as_text(c(head, unlist(texts)[1]))
}

#' @export
print.fishstat_result <- function(x, ...) {
  print(summary(x))
  invisible(x)
}

#' @export
print.fishstat_recipe <- function(x, ...) {
  cat("<the call ", x$call, " and its data>\n", sep = "")
  invisible(x)
}

#' @export
as.data.frame.fishstat_test <- function(x, ...) {
  as.data.frame(Filter(length, unclass(x)[setdiff(names(x), c("summary", "p.value"))]))
}

# A fit for each label, with the label in its warnings. One that fails is NULL, unless all do.
fit_each <- function(labels, failure, fit_at) {
  fits <- lapply(seq_along(labels), function(position) {
    relabel <- function(doubt) {
      warn(labels[position], ": ", conditionMessage(doubt), code = doubt$code)
      invokeRestart("muffleWarning")
    }
    tryCatch(withCallingHandlers(fit_at(position), fishstat_warning = relabel),
             fishstat_input_error = identity)
  })
  failed <- vapply(fits, inherits, NA, "error")
  if (all(failed)) stop(fits[[1]])
  for (at in which(failed)) {
    warn(labels[at], " has no fit: ", conditionMessage(fits[[at]]), code = failure)
  }
  fits[failed] <- list(NULL)
  structure(fits, names = labels, class = "fishstat_fits")
}

fitted_only <- function(fits) Filter(Negate(is.null), unclass(fits))
