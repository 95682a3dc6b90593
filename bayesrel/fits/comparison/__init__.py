"""Models of the same data, and populations under the same model, side by side."""
