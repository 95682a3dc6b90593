"""Models beyond one distribution under plain laws."""
