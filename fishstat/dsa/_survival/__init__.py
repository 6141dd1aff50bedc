"""`DirectSurvival`, its results, and the advice built on them."""
