"""The warnings that come from the classical fit."""

from collections.abc import Iterator

from bayesrel.classical.checks.early_tail import tail_caveats
from bayesrel.fits.checks import warnings as checks
from bayesrel.fits.posterior import Posterior
from bayesrel.messages.caveat import Caveat


def classical_caveats(posterior: Posterior, noun: str, count: int) -> Iterator[Caveat]:
    """The fit rests on ``count`` of that ``noun``: failures, or units that were measured."""
    of_lives = not posterior.model.process
    if checking := posterior.checking_peak:
        yield from posterior.cell_checks.caveats(may_vary=of_lives)
        yield from posterior.area_check.caveats() if posterior.area_check else ()
        yield from tail_caveats(checking) if of_lives else ()
    if posterior.prior_conflict:
        yield posterior.prior_conflict.caveat
    if not (peak := posterior.peak):
        if count:
            yield Caveat("no_classical", f"There is no maximum-likelihood estimate: {posterior.peak_or_reason}.")
        return
    pairs = {name: (posterior.parameters[name], other) for name, other in peak.parameters.items()}
    pairs |= {f"{name} at use": (posterior.at_use[name], other) for name, other in posterior.classical_use.items()}
    yield from checks.disagreement(posterior.model, noun, count, pairs)
