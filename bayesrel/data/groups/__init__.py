"""One table as many groups, such as wafers."""
