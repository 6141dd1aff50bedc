"""The production model with noise in both the stock and its indices."""
