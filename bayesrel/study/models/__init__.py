"""From a study to its models, and from those to its fits."""
