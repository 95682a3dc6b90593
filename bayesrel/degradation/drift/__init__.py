"""Life from readings that drift towards a limit: paths, their likelihood, and their fit."""
