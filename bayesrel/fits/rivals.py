"""The rival models of a comparison, from the words that name them."""

from collections.abc import Sequence

from bayesrel.data.lifedata import LifeData
from bayesrel.errors import InputError, suggestion
from bayesrel.files import PathLike
from bayesrel.specification.building import Priors, build_model, prior_mapping
from bayesrel.specification.experiment import Experiment
from bayesrel.specification.model import LifeModel
from bayesrel.specification.presets import Preset, choose_preset, is_law, load_preset

USUAL_DISTRIBUTIONS = ("lognormal", "gamma", "weibull")
OPEN_SHAPE = "generalized-gamma"  # It holds all three.


def rival_models(
    data: LifeData,
    model: PathLike | None,
    laws: Sequence[str] | str | None,
    distributions: Sequence[str] | None,
    versus: Sequence[str] | None,
    priors: Priors,
    experiment: Experiment,
) -> tuple[LifeData, dict[str, LifeModel]]:
    """Every distribution under every set of laws."""
    preset, stated = choose_preset(model, laws), prior_mapping(priors)
    variants = {"": (preset, stated)} | {text: _variant(text, preset, stated) for text in _listed(versus)}
    models: dict[str, LifeModel] = {}
    for label, (own_preset, own_priors) in variants.items():
        for distribution in _listed(distributions) or ([preset.distribution] if versus else USUAL_DISTRIBUTIONS):
            fitted, rival = build_model(data, own_preset, distribution, own_priors, experiment, lenient=True)
            name = rival.distribution.name + (f" with {label}" if label else "")
            if name in models:
                raise InputError(f"{name} is listed twice. List each model once.")
            models[name] = rival
    if len(models) < 2:
        raise InputError("A comparison needs two models. Add a distribution (--dist) or a rival law (--versus).")
    known = {name for rival in models.values() for p in rival.parameters for name in (p.name, p.stem)}
    if unknown := {name for _, given in variants.values() for name in given} - known - {"default"}:
        name = min(unknown)
        raise InputError(
            f'A prior is given for "{name}", which none of these models has. {suggestion(name, sorted(known))}'
        )
    if len({frozenset(rival.stress_units) for rival in models.values()}) > 1:
        raise InputError(
            "Rival laws must cover the same stresses. To ask whether a stress matters, fix its coefficient at zero "
            "instead, as in --versus n=0."
        )
    return fitted, models


def _listed(texts: Sequence[str] | str | None) -> list[str]:
    return [texts] if isinstance(texts, str) else list(texts or [])


def _variant(text: str, preset: Preset, priors: dict[str, object]) -> tuple[Preset, dict[str, object]]:
    words = [word.strip() for word in text.split(",")]
    stated = {name.strip(): value for name, _, value in (word.partition("=") for word in words if "=" in word)}
    laws = [word for word in words if "=" not in word]
    if len(laws) == 1 and not is_law(laws[0]):
        return load_preset(laws[0]), priors | stated
    if laws:  # Those that leave out some stresses replace only the laws of their own.
        alone = choose_preset(None, laws)
        preset = alone if preset.is_covered_by(alone.laws) else preset.with_laws(laws)
    return preset, priors | stated
