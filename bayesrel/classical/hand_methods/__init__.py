"""The methods of the papers, which need no posterior. Users call them through ``br.classical``."""
