"""The warnings that come from the classical fit."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from bayesrel.classical.checks.early_tail import tail_caveats
from bayesrel.fits.checks.warnings import disagreement
from bayesrel.messages.caveat import Caveat

if TYPE_CHECKING:
    from bayesrel.fits.posterior import Posterior


def classical_caveats(posterior: "Posterior") -> Iterator[Caveat]:
    of_lives, evidence = not posterior.model.process, posterior.evidence
    if checking := posterior.checking_peak:
        yield from posterior.cell_checks.caveats(may_vary=of_lives)
        yield from posterior.area_check.caveats() if posterior.area_check else ()
        yield from tail_caveats(checking) if of_lives else ()
    if posterior.prior_conflict:
        yield posterior.prior_conflict.caveat
    if not (peak := posterior.peak):
        if evidence.units_seen:
            yield Caveat("no_classical", f"There is no maximum-likelihood estimate: {posterior.peak_or_reason}.")
        return
    pairs = {name: (posterior.parameters[name], other) for name, other in peak.parameters.items()}
    if any(caveat.code == "components_overlap" for caveat in posterior.caveats):  # Theirs are blends, as that says.
        pairs = {name: pair for name, pair in pairs.items() if not posterior.model[name].of_component}
    pairs |= {f"{name} at use": (posterior.at_use[name], other) for name, other in posterior.classical_use.items()}
    yield from disagreement(posterior.model, evidence.phrases.unit_seen, evidence.units_seen, pairs)
