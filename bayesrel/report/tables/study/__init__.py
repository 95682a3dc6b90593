"""The tables of a study or a product."""
