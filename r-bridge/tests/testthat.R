library(testthat)
library(FLfishstat)

if (fishstat_available()) test_check("FLfishstat")
