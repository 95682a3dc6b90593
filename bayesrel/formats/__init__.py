"""Reading and writing the TOML and the JSON of the files that users keep."""
