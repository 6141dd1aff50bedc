"""Compiled kernels. Private: they trust their callers to have checked the values."""
