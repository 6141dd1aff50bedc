"""One module a model family, found by its name. r-bridge/README.md says how to add one."""
