#' Each cohort's catch from samples of the catch
#'
#' `raise_ages()` is for samples in which every fish was aged, and `raise_lengths()` for lengths
#' with a key. Give the result itself to [catch_effort_mortality()]: it holds the correlations
#' between catches, which its table does not.
#'
#' @param samples A data frame or path: the interval as for [catch_effort_mortality()], its `effort`
#'   and `total` (the number caught in that interval and zone, of all sexes), `length` or `age`,
#'   and `count` unless a row is one fish. It may have `zone` and `sex`. For fish that came in
#'   landings, add `landing` (a label) and `landed` (the number in it). An unsampled interval is one
#'   row with no fish.
#' @param key A key from [age_length_key()] or its like. Fish grow, so it should be by month.
#' @param method As for [split_lengths()].
#' @param ages The first and last fully selected ages.
#' @param birthday The fraction of the year at which a fish becomes a year older.
#' @param ... `columns`, `decimal`, `encoding`, `sheet` and `date_order`, for reading.
#' @return A list with `table` (which `as.data.frame()` gives), `notes` and `warnings`.
#' @examplesIf fishstat_available()
#' samples <- data.frame(year = 2020, month = rep(1:2, each = 2), effort = 500, total = 9000,
#'                       age = 3:4, count = c(140, 60, 150, 50))
#' as.data.frame(raise_ages(samples))
#' @export
raise_lengths <- function(samples, key, method = "likelihood", ages = NULL, birthday = 0, ...) {
  new_object("sampling.raise_lengths", "fishstat_raised", samples = table_input(samples),
             key = key, method = method, ages = ages, birthday = birthday, ...)
}

#' @rdname raise_lengths
#' @export
raise_ages <- function(samples, ages = NULL, birthday = 0, ...) {
  new_object("sampling.raise_ages", "fishstat_raised", samples = table_input(samples), ages = ages,
             birthday = birthday, ...)
}

#' @export
as.data.frame.fishstat_raised <- function(x, ...) upgraded(x)$table

# A fit makes the catches again from their samples, so it would not see a change to the table.
refuse_raised_edit <- function() {
  abort("Raised catches cannot be edited. Change the samples and raise them again, or fit ",
        "as.data.frame() of them, which has no correlations.", code = "edited_result")
}

#' @export
`$<-.fishstat_raised` <- function(x, name, value) refuse_raised_edit()

#' @export
`[[<-.fishstat_raised` <- function(x, ..., value) refuse_raised_edit()

#' Sampling one catch
#'
#' * `raise_landings()` estimates the catch of each class from randomly chosen landings, by the
#'   ratio and the unbiased estimators of Stamper (1975, section VI).
#' * `plan_landings()` gives the precision for each number of landings and fish, from a pilot study.
#' * `raise_sample()` estimates one cohort's catch from a random sample in one or two stages.
#'
#' @param landed For each sampled landing, the number of fish in it.
#' @param measured The fish measured in each landing (for `plan_landings()`, all by default); for
#'   `raise_sample()`, in the whole sample.
#' @param in_class The measured fish of a class; for `raise_landings()`, maybe a column a class.
#' @param total The number of fish in the whole catch.
#' @param fleet The number of all landings (for `plan_landings()`, the pilot's by default).
#' @param landings,fish The numbers of landings to visit and of fish to measure.
#' @param in_cohort The sampled fish found to be of the cohort.
#' @param candidates,examined For two stages, by length class: the fish that could be of the cohort,
#'   and those of them that were examined. `in_cohort` is then by class too.
#' @return `raise_landings()` gives a row a class, with the ratio `estimate` and its `se`;
#'   `plan_landings()` a row a plan, with that estimate's `bias`, `se` and `cv`; and
#'   `raise_sample()` the `catch`, `sampling_var` and `catch_var`.
#' @examplesIf fishstat_available()
#' landed <- c(163, 51, 94, 310, 287, 531, 178, 408)
#' in_class <- c(14, 4, 4, 34, 31, 51, 21, 34)
#' raise_landings(landed, landed, in_class, total = 25000, fleet = 100)
#' plan_landings(landed, in_class, landings = c(5, 20), fish = c(500, 1000), fleet = 100)
#' raise_sample(25000, 400, 37)
#' @export
plan_landings <- function(landed, in_class, landings, fish, measured = NULL, fleet = NULL) {
  call_python("sampling.plan_landings", landed = landed, in_class = in_class, landings = landings,
              fish = fish, measured = measured, fleet = fleet)
}

#' @rdname plan_landings
#' @export
raise_landings <- function(landed, measured, in_class, total, fleet) {
  call_python("sampling.raise_landings", landed = landed, measured = measured,
              in_class = in_class, total = total, fleet = fleet)
}

#' @rdname plan_landings
#' @export
raise_sample <- function(total, measured, in_cohort, candidates = NULL, examined = NULL) {
  call_python("sampling.raise_sample", total = total, measured = measured, in_cohort = in_cohort,
              candidates = candidates, examined = examined)
}
