new_key <- function(.name, ...) new_object(.name, "fishstat_key", ...)

#' Age-length keys with their errors
#'
#' * `age_length_key()` makes a key from aged fish. [dsa()] and [raise_lengths()] take it as `key`.
#' * `group_key()` pools length classes and ages. The first and last pools are open.
#' * `inverse_key()` gives what one fish of each length adds to each age, or with `bound = TRUE`
#'   the [sigin()] bound on its error, which needs as many length classes as ages.
#' * `split_lengths()` gives the numbers at age in a random sample of lengths.
#'
#' @param aged A data frame or path with `length`, `age` and maybe `count`, or a survey. Rows whose
#'   age is `NA` are fish that were only measured.
#' @param by Names of columns that each have a key of their own, such as `"sex"` or `"month"`.
#' @param classify What the key tells: `"age"`, `c("age", "sex")`, or `"sex"` with `by = "age"`.
#' @param width The width of the length classes; by default the smallest step between lengths.
#' @param lengths Measured fish: a data frame with `length` and maybe `count`, a vector of lengths,
#'   their [table()], or a survey. For `age_length_key()`, those from which the aged fish were
#'   chosen; if they were chosen by length, an inverse or grouped key is biased without them. For
#'   `group_key()`, the first length of each pool.
#' @param key A key.
#' @param ages The first age of each pool.
#' @param bound Whether to give the bounds in place of the inverse.
#' @param method `"direct"` needs the age composition of the aged sample's catch. `"inverse"` and
#'   `"likelihood"` need only the same lengths at age, and the last is never negative.
#' @param ... For `age_length_key()`, options for reading. For `split_lengths()`, the part of a key
#'   made with `by`, such as `sex = "F"`, and the confidence `level`.
#' @return A key is a list with the data frames `shares` and `se`. The others give data frames.
#' @seealso [mixture_key()], [simulate_key()], [key_determinism()]
#' @examplesIf fishstat_available()
#' aged <- data.frame(length = c(10, 11, 12), age = rep(1:2, each = 3),
#'                    count = c(120, 70, 10, 10, 80, 110))
#' key <- age_length_key(aged)
#' split_lengths(key, data.frame(length = 10:12, count = c(480, 360, 160)), "likelihood")
#' inverse_key(group_key(key, lengths = c(10, 12)), bound = TRUE)
#' @export
age_length_key <- function(aged, by = NULL, classify = "age", width = NULL, lengths = NULL, ...) {
  new_key("sampling.key", aged = table_input(aged), by = unname(by), classify = unname(classify),
          width = width, lengths = table_input(lengths), ...)
}

#' @rdname age_length_key
#' @export
group_key <- function(key, lengths = NULL, ages = NULL) {
  new_key("sampling.group_key", key = key, lengths = lengths, ages = ages)
}

#' @rdname age_length_key
#' @export
inverse_key <- function(key, bound = FALSE) {
  call_python("sampling.inverse_key", key = key, bound = isTRUE(bound))
}

#' @rdname age_length_key
#' @export
split_lengths <- function(key, lengths, method = "direct", ...) {
  call_python("sampling.split", key = key, lengths = table_input(lengths), method = method, ...)
}

#' @export
as.data.frame.fishstat_key <- function(x, ...) upgraded(x)$shares

#' Keys without aged fish
#'
#' `mixture_key()` fits normal cohorts to a length frequency. `simulate_key()` calculates a key from
#' the growth of individuals; its errors are those of the simulation only.
#'
#' @param lengths Measured fish, as for [split_lengths()].
#' @param means A guess at the mean length of each successive age.
#' @param first_age The age of the smallest mode.
#' @param equal_sd Whether all cohorts share a standard deviation, which steadies overlapping modes.
#' @param width The width of the length classes.
#' @param growth A named vector or list, or a list of them named by sex. For von Bertalanffy growth:
#'   `linf`, `k` and `linf_sd`, and maybe `t0`, `k_sd` and `t0_sd`. For moults: `settlement_length`,
#'   `intermoult` (years) and `increment`, and maybe `intermoult_cv` and `increment_cv`; the two
#'   means are numbers, or data frames of `age` and `mean`.
#' @param ages The first and last ages that can be in the catch.
#' @param season The fraction of the year since the birthday. Several give a key by season.
#' @param ... `origin` (a class's lower bound), `first_capture`, `fishing_mortality`,
#'   `natural_mortality`, `birth_spread`, `recruits`, `fish` and `seed`.
#' @return A key, as from [age_length_key()].
#' @examplesIf fishstat_available()
#' set.seed(1)
#' mixture_key(floor(c(rnorm(600, 20, 2), rnorm(400, 29, 2))), c(19, 30), first_age = 1)
#' simulate_key(c(linf = 200, k = 0.2, linf_sd = 8), ages = c(3, 5), width = 10)
#' @export
mixture_key <- function(lengths, means, first_age, equal_sd = FALSE, width = NULL) {
  new_key("sampling.mixture_key", lengths = table_input(lengths), means = means,
          first_age = first_age, equal_sd = equal_sd, width = width)
}

#' @rdname mixture_key
#' @export
simulate_key <- function(growth, ages, width, season = 0.5, ...) {
  new_key("sampling.simulate_key", growth = growth, ages = ages, width = width, season = season,
          ...)
}

#' Whether a key may be taken as deterministic
#'
#' How much a key varies by chance, relative to each cohort's share (Stamper 1975, section V).
#'
#' @param numbers A matrix of the fish in the sea by length class (rows) and cohort (columns).
#' @param inverse Whether to test the inverse key.
#' @return A matrix like `numbers`. The key is deterministic for a cohort whose column is below 0.1.
#' @examplesIf fishstat_available()
#' key_determinism(matrix(c(9e5, 1e5, 2e2, 8e2), 2))
#' @export
key_determinism <- function(numbers, inverse = FALSE) {
  call_python("sampling.determinism", numbers = numbers, inverse = isTRUE(inverse))
}
