"""Other laws of mortality, fitted to the same sample and compared."""
