"""`Survey`, and its density by year and class."""
