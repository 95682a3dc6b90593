"""Life data, and the readers that make it from a table."""
