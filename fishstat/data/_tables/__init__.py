"""From bytes to a checked `Table`."""
