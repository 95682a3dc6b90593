"""Tables, sentences, plots and HTML pages. They show results and compute none."""
