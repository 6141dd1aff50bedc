# North Sea plaice, from the data to a closed loop.
# The data are those of ICES WGNSSK (2018), as FLCore ships them.
library(mse)
library(FLfishstat)
data(ple4, ple4.indices)
iterations <- 10
last_year <- 2028
set.seed(1)

# 1. Assess the stock.
surveys <- ple4.indices[c("BTS-Combined (all)", "IBTS_Q3")]
fit <- stock_model(ple4, surveys)
print(fit)

# 2. Reference points, and the next years.
points <- refpts(fit)
print(points[c("msy", "f0.1"), c("harvest", "yield", "ssb")])
print(forecast(fit, fbar = points["msy", "harvest"])[c("year", "fbar", "catch", "ssb")])

# 3. The operating model, which plays the truth. Each iteration is a draw from the fit.
truth <- fwdWindow(propagate(ple4, iterations) * fit, end = last_year)
recruits <- as.FLSR(ple4 + fit, model = "geomean")
params(recruits) <- FLPar(a = exp(mean(log(rec(recruits)))))
noise <- function(like, sd) rlnorm(iterations, iter(like, 1) %=% 0, sd)
residuals(recruits) <- noise(rec(truth), coef(fit)[["sd_recruits"]])
truth <- fwd(truth, sr = recruits, deviances = residuals(recruits),
             control = fwdControl(year = 2018, quant = "fbar", value = c(fbar(truth)[, "2017"])))
om <- FLom(stock = truth, sr = recruits, projection = mseCtrl(method = fwd.om))

# 4. What is observed: the real data so far, and then the truth with noise.
seen <- FLIndices(Map(function(survey, fitted) {
  survey <- window(survey, end = last_year)
  sel.pattern(survey)[] <- 1
  index.q(survey) <- index(survey) %=% 1
  years <- dimnames(fitted)$year
  index.q(survey)[] <- yearMeans(fitted / index(survey((ple4 + fit)[, years], survey[, years])))
  propagate(survey, iterations)
}, surveys, index(fit)))
oem <- FLoem(
  method = sampling.oem,
  observations = list(stk = propagate(fwdWindow(ple4, end = last_year), iterations), idx = seen),
  deviances = list(stk = FLQuants(catch.n = noise(catch.n(truth), 0.1)),
                   idx = lapply(seen, function(survey) noise(index(survey), 0.3)))
)

# 5. The procedure: assess, cut F below a trigger, and set a quota.
procedure <- mpCtrl(
  est = mseCtrl(method = fishstat.sa),
  hcr = mseCtrl(method = hockeystick.hcr,
                args = list(target = c(points["msy", "harvest"]), trigger = 3e5, lim = 1e5)),
  isys = mseCtrl(method = tac.is)
)
run <- mp(om, oem, ctrl = procedure, args = list(iy = 2018), verbose = FALSE)
kept <- tracking(run)[metric %in% c("conv.est", "F.om", "SB.obs", "SB.est")]
print(dcast(kept, year ~ metric, mean, value.var = "data"), digits = 3)
