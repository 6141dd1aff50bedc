# Each fixture was written by the commit that names it. Never write one again.
releases <- lapply(dir(test_path("fixtures"), "^release-", full.names = TRUE), readRDS)

test_that("every export, method and argument of a release is kept", {
  expect_gt(length(releases), 0)
  now <- r_surface()
  by_position <- function(listed) listed[cumsum(listed == "...") == 0]
  for (old in lapply(releases, `[[`, "surface")) {
    kept <- vapply(names(old), function(name) {
      first <- by_position(old[[name]])
      name %in% names(now) && all(old[[name]] %in% now[[name]]) &&
        identical(now[[name]][seq_along(first)], first) &&
        all(grepl(" = |^[.]{3}$", setdiff(now[[name]], old[[name]])))
    }, NA)
    expect_identical(names(which(!kept)), character())
  }
})

test_that("the objects that a release saved print and plot without Python", {
  withr::local_options(FLfishstat.transport = function(request) stop("Python was called"))
  for (release in releases) {
    for (object in release$objects) {
      expect_output(print(object))
      expect_output(print(summary(object)))
    }
    drawn <- c("index", "assessment", "laws", "cohort_catch", "cohort_analysis", "growth",
               "production", "catch_effort", "stable_lengths", "projection")
    for (object in release$objects[drawn]) expect_draws(plot(object))
  }
})

test_that("they give the answers that they gave then", {
  # That survey has under six years. Its errors by haul alone were too narrow under year effects.
  uncorrected <- function(answers) {
    answers$assessment <- answers$assessment[!grepl("^se$|lower$|upper$", names(answers$assessment))]
    answers
  }
  for (release in releases) {
    expect_equal(uncorrected(questions_to(release$objects)), uncorrected(release$answers),
                 tolerance = 1e-5)
  }
})

test_that("new objects have all their classes and fields", {
  now <- released_objects()
  for (release in releases) {
    for (name in names(release$objects)) {
      old <- release$objects[[name]]
      expect_identical(setdiff(class(old), class(now[[name]])), character(), label = name)
      expect_identical(setdiff(names(old), names(now[[name]])), character(), label = name)
    }
  }
})
