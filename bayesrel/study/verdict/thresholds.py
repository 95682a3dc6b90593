"""The fixed numbers that decide which scenarios bind, and when a veto holds.

docs/verdict.md and docs/methods.md give each in words.

The confidence is the study's own. The tests of a fit have their levels where they are made: the form of a law in
``classical``, and a stated prior and a gross lack of fit in ``fits/checks``.
"""

VERY_FEW_FAILURES = 3  # Up to so many say nothing of the spread, the distribution or the form of a law.
RULED_OUT = 2.5  # the log-likelihood by which an alternative must fall short of the fit, so as not to bind
CONTRADICTED = 3.0  # the log-likelihood by which another distribution must beat a stated one
SECOND_POPULATION = 2.75  # that by which two populations must beat one
SMALL_TEST, MINORITY = 20, 0.4  # With fewer failures, or a larger share of early ones, they must gain twice as much.
FEWEST_FAILURES = 4  # that likely belong to each population. Fewer are freaks, and no population.
MOST_EARLY = 2 / 3  # of the units. With more, the others are stragglers, which do not touch the early tail.
TOO_MANY_EARLY = 0.01  # the p-value at which the test's own early failures contradict a pass
ROUNDING = 1e-12  # A probability that is so little short of a threshold has reached it.
