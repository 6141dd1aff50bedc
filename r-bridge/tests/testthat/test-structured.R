set_a <- function() {
  structured_population(1.5, 1, 0.5, 0.6, 0.7, 0.3, 0.9, 0.5, supply = 10, decay = 1)
}

test_that("a population by length gives the reference values", {
  want <- reference("structured")$sets$A
  fish <- unserialize(serialize(set_a(), NULL))
  expect_output(print(fish), "critical_food")
  expect_equal(fish$critical_food, want$critical_food)
  expect_equal(stable_state(fish, c(3, Inf))$growth_rate, c(want$r, want$r_max))
  expect_equal(stable_distribution(fish, want$stationary$length, food = 3)$density,
               want$stationary$density)
  expect_equal(equilibrium_yield(fish, want$equilibria$h)$yield, want$equilibria$yield)
  expect_equal(reference_points(fish)[["yield"]], want$msy$yield)
  expect_input_error(stable_distribution(fish, 1), "Give food")
})

test_that("a projection goes from one equilibrium to another, and can be continued", {
  want <- reference("structured")$sets$A$equilibria
  start <- equilibrium_yield(set_a(), want$h)[2, ]
  path <- project_population(set_a(), 50, start, harvest = c("2020" = 0.33, "2022" = 0.67),
                             start = 2020)
  table <- as.data.frame(path)
  expect_equal(table$biomass[table$time %in% c(2021, 2070)], want$biomass[2:3], tolerance = 1e-3)
  later <- project_population(set_a(), 1, path, harvest = 0.67)
  expect_equal(later$table$biomass[1], want$biomass[3], tolerance = 1e-3)
  expect_draws(plot(path))
})

test_that("a calibrated population has the biomass that it was given", {
  fish <- calibrate_population(c(linf = 72, k = 0.45), 18, 37, 0.42, 0.7, 0.9, harvest = 0.4,
                               biomass = 850)
  expect_equal(equilibrium_yield(fish, 0.4)$yield, 0.4 * 850)
})

test_that("a population by age settles under cannibalism", {
  want <- reference("structured")$egg_predation$equilibrium_of_26
  fish <- age_structured_population(0.5, c("1" = 1.5), cannibalism = "eggs", theta = 0.8,
                                    propensity = c(0, 1))
  expect_equal(fish$net_reproduction, want$R0)
  expect_equal(fish$equilibrium[["birth_rate"]], want$b)
  path <- project_population(fish, 80, c(1, 1))
  expect_equal(utils::tail(path$table$predators, 1), want$p, tolerance = 1e-4)
  expect_draws(plot(path))
  expect_equal(stable_distribution(age_structured_population(1, 2), 0:1)$density, 2 * exp(-2 * 0:1))
  expect_input_error(age_structured_population(0.5, 1, theta = 1), "cannibalism")
  expect_input_error(project_population(fish, 5, harvest = 1), "harvest")
})

test_that("rates by age may be an FLQuant", {
  skip_without_flcore()
  maternity <- FLCore::FLQuant(c(0, 1.5), dimnames = list(age = 0:1, year = 2020))
  expect_equal(age_structured_population(0.5, maternity)$net_reproduction, 3 * exp(-0.5))
})

test_that("lengths give their ratio, however they come", {
  lengths <- floor(70 - 50 * exp(-qexp(ppoints(2000), 2.5)))
  file <- withr::local_tempfile(fileext = ".csv")
  utils::write.csv(data.frame(length = lengths), file, row.names = FALSE)
  for (given in list(lengths, table(lengths), file)) {
    fit <- fit_stable_lengths(given, linf = 70, min_length = 20)
    expect_equal(coef(fit)[["z_over_k"]], 2.5, tolerance = 1e-3)
  }
  expect_equal(mortality(fit, k = 0.4, mu = 0.3)$estimate, c(1, 0.7), tolerance = 1e-3)
  expect_draws(plot(fit))
  expect_warning(fit_stable_lengths(lengths), "linf was estimated", class = "fishstat_warning")
  expect_input_error(fit_stable_lengths(c("20" = 5, "21" = 3), linf = 70), "has names")
})
