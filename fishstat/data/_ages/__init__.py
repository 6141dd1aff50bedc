"""Readers of tables by age."""
