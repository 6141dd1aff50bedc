"""One module a subcommand, each with a click `command`.

A module imports the numerical libraries inside its function, to keep `--help` quick.
"""
