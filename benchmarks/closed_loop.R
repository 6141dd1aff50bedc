# The manual's closed loop at full size. Arguments: its script, the iterations, and the years.
arguments <- commandArgs(trailingOnly = TRUE)
iterations <- as.integer(arguments[2])
last_year <- 2018 + as.integer(arguments[3])
ours <- 0

timed <- function(stk, idx, args, tracking, ...) {
  ours <<- ours + system.time(gcFirst = FALSE, {
    found <- FLfishstat::fishstat.sa(stk, idx, args, tracking, ...)
  })[["elapsed"]]
  found
}

# Everything before the run itself, except the script's own sizes.
assigns <- function(step, names) is.call(step) && deparse(step[[1]]) == "<-" &&
  deparse(step[[2]])[1] %in% names
steps <- as.list(parse(arguments[1]))
steps <- steps[seq_len(Position(function(step) assigns(step, "run"), steps) - 1)]
invisible(capture.output(suppressWarnings(suppressMessages(
  for (step in steps) if (!assigns(step, c("iterations", "last_year"))) eval(step, globalenv())
))))

procedure$est <- mseCtrl(method = timed)
whole <- system.time(run <- suppressWarnings(
  mp(om, oem, ctrl = procedure, args = list(iy = 2018), verbose = FALSE)
))[["elapsed"]]
values <- function(name, from) tracking(run)[metric == name & year >= from, data]
# In the first year, SB.obs is still that of ple4 and not of the operating model.
errors <- log(values("SB.est", 2019) / values("SB.obs", 2019))
converged <- values("conv.est", 2018)
cat(whole, ours, length(converged), sum(converged), mean(errors), sd(errors), "\n")
