"""A fit of any kind of evidence: making, checking, saving and comparing it."""
