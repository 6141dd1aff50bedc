"""All the data on one stock, on one grid of years and ages."""
