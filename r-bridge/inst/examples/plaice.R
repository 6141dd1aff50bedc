# North Sea plaice: from a survey index and the catches to an updated FLStock.
# The data are those of ICES WGNSSK (2018), as FLCore ships them.
library(FLCore)
library(FLfishstat)
data(ple4, ple4.indices)
index <- ple4.indices[["BTS-Combined (ISIS and TRIDENS)"]]

fit <- dsa(index, ages = c(2, 8))
print(fit)
print(mortality(fit)[, "2017"])

# Round values for plaice, in cm and kg, for illustration only.
growth <- c(linf = 48, k = 0.2, t0 = -0.5, a = 1e-5, b = 3)
result <- assess(index, growth, tc = 1, stock = ple4, ages = c(2, 8))
print(reference_points(result))

updated <- ple4 + result
years <- as.character(2008:2017)
print(data.frame(
  year = years,
  fbar = c(fbar(updated)[, years]),
  fbar_ices = c(fbar(ple4)[, years]),
  ssb_2_to_8 = c(ssb(updated)[, years]),
  ssb_2_to_8_ices = c(ssb(trim(ple4, age = 2:8))[, years])
), digits = 3, row.names = FALSE)
