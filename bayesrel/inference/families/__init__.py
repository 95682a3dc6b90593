"""The PyTensor twins of the families in ``distributions``, one module each, found by the family's name.

A twin has ``log_density``, ``log_sf`` and ``log_between`` of the age ln(t / scale) and ln(spread), and
``median_age`` and ``log_sigma`` of ln(spread).
"""
