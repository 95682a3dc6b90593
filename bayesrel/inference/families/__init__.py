"""The PyTensor counterparts of the families in ``distributions``, one module each, found by the family's name.

A counterpart has ``log_density``, ``log_sf`` and ``log_between`` of the age ln(t / scale), and ``median_age``.
Each also takes ln(spread), and then any further shapes on their working scales. ``log_sigma`` takes ln(spread) alone.
"""
