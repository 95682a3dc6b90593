"""One module to a command, by its name; but ``page`` has `bayesrel app`."""
