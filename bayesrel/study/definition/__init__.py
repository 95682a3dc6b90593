"""What a study states, whether it comes from a file, a dict, an archive or a first draft."""
