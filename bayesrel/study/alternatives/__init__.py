"""The other analyses of the same data, which must pass too or are shown beside the verdict."""
