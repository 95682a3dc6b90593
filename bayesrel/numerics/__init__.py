"""Array operations and parameter scales that several layers share."""
