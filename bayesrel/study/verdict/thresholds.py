"""The fixed numbers that decide which scenarios bind, and when a veto holds. docs/verdict.md gives each in words.

The confidence is the study's own. The tests of a fit have their levels where they are made: the form of a law in
``classical``, and a stated prior and a gross lack of fit in ``fits/checks``.
"""

VERY_FEW_FAILURES = 3  # Up to so many say nothing of the spread, the distribution or the form of a law.
RULED_OUT = 2.5  # the log-likelihood by which an alternative must fall short of the fit, so as not to bind
TOO_MANY_EARLY = 0.01  # the p-value at which the test's own early failures contradict a pass
ROUNDING = 1e-12  # A probability that is so little short of a threshold has reached it.
