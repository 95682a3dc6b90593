"""From a user's choices and the readings to the model that is fitted, or to its rivals."""

from dataclasses import replace

from bayesrel.data.options import as_list
from bayesrel.data.readings.readings import Readings
from bayesrel.degradation.drift.evidence import DriftEvidence
from bayesrel.degradation.drift.model.building import evidence_and_laws, with_form, with_stated_priors
from bayesrel.degradation.drift.model.path_selection import best_of, candidates, rivals_of
from bayesrel.degradation.drift.model.paths import PATHS, PathForm, parse_form
from bayesrel.errors import InputError
from bayesrel.messages.caveat import Caveat
from bayesrel.specification.building import Priors
from bayesrel.specification.experiment import Experiment
from bayesrel.specification.model import LifeModel
from bayesrel.specification.presets import Preset
from bayesrel.text.words import listed


def _begun(readings: Readings, preset: Preset, options: Experiment) -> tuple[DriftEvidence, LifeModel]:
    if options.fails_at is None:
        raise InputError(
            f"{readings.source} holds readings of {readings.quantity.name} over time. Say at what level or change a "
            "unit fails, as in --fails-at +10%."
        )
    return evidence_and_laws(readings, preset, str(options.fails_at), options)


def stated_drift(
    readings: Readings, preset: Preset, priors: Priors, options: Experiment
) -> tuple[DriftEvidence, LifeModel]:
    """With no path stated it has the best, and a warning says so."""
    evidence, bare = _begun(readings, preset, options)
    if len(paths := as_list(options.path)) > 1:
        raise InputError("One fit has one path. To set several side by side, use compare.")
    if paths:
        return evidence, with_stated_priors(with_form(bare, evidence, parse_form(paths[0])), preset, priors)
    usual = with_stated_priors(with_form(bare, evidence, PathForm(PATHS["power"])), preset, priors, lenient=True)
    found = candidates(usual, evidence)
    model = with_stated_priors(best_of(found).model, preset, priors)
    _, *close = rivals_of(model, evidence, found)
    doubt = (
        f" {listed(close)} {'fits' if len(close) == 1 else 'fit'} nearly as well, and may give another life."
        if close
        else ""
    )
    caveat = Caveat("path_chosen", f"No path was stated, so the best is taken: {model.life_name}.{doubt}")
    return replace(evidence, data=replace(evidence.data, warnings=[*evidence.data.warnings, caveat])), model


def rival_paths(
    readings: Readings, preset: Preset, priors: Priors, options: Experiment
) -> tuple[DriftEvidence, dict[str, LifeModel]]:
    """Those that are listed; else the best and those near it, or the two best."""
    evidence, bare = _begun(readings, preset, options)

    def stated(form: PathForm) -> LifeModel:
        return with_stated_priors(with_form(bare, evidence, form), preset, priors, lenient=True)

    if forms := [parse_form(text) for text in as_list(options.path)]:
        if len(set(forms)) < len(forms):
            raise InputError("A path is listed twice. List each once.")
        return evidence, {form.name: stated(form) for form in forms}
    found = candidates(stated(PathForm(PATHS["power"])), evidence)
    near = rivals_of(best_of(found).model, evidence, found)
    return evidence, {
        name: one.model for name, one in (near if len(near) > 1 else dict(list(found.items())[:2])).items()
    }
