"""Whether a fit describes its readings."""
