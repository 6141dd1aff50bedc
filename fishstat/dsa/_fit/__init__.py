"""The estimate and its errors."""
