"""The PyTensor twins of the families in ``distributions``, one module each, found by the family's name.

A twin has ``log_density``, ``log_sf`` and ``log_between``. Each takes ages ln(t / t50) and ln(spread).
"""
