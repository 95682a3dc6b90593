"""The machine: its files, its caches and its cores."""
