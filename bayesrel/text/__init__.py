"""Numbers, words and tables as people read them."""
