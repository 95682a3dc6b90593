"""The warnings that make a fit unsound. No requirement passes on such a fit, and it serves as no other's prior."""

from bayesrel.fits.posterior import Posterior
from bayesrel.messages.caveat import Caveat
from bayesrel.messages.warning_codes import kind_of

GROSS_MISFIT = 1e-5  # the p-value below which a lack of fit is no mere warning


def faults_of(fit: Posterior) -> list[Caveat]:
    return [caveat for caveat in fit.standing_caveats if kind_of(caveat.code).withholds]


def misfits_grossly(fit: Posterior) -> bool:
    """Whether its cells plainly do not follow its laws."""
    test = fit.cell_checks.lack_of_fit
    return test is not None and test.p_small_sample < GROSS_MISFIT
