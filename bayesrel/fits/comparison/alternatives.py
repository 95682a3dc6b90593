"""The rival models of a comparison, from the words that name them."""

from collections.abc import Sequence
from pkgutil import resolve_name

from bayesrel.data.lifedata import LifeData
from bayesrel.data.readings.readings import Readings
from bayesrel.errors import InputError, suggestion
from bayesrel.fits.evidence import RIVALS_OF_READINGS
from bayesrel.fits.fitting import check_no_distribution
from bayesrel.fits.lives import Lives
from bayesrel.fits.posterior import Evidence
from bayesrel.specification.building import Priors, build_model, prior_mapping
from bayesrel.specification.experiment import Experiment
from bayesrel.specification.model import LifeModel
from bayesrel.specification.presets import Preset, choose_preset, is_law, load_preset
from bayesrel.system.files import PathLike

USUAL_DISTRIBUTIONS = ("lognormal", "gamma", "weibull")
OPEN_SHAPE = "generalized-gamma"  # It holds all three.


def rival_models(
    data: LifeData | Readings,
    model: PathLike | None,
    laws: Sequence[str] | str | None,
    distributions: Sequence[str] | None,
    versus: Sequence[str] | None,
    priors: Priors,
    experiment: Experiment,
) -> tuple[Evidence, dict[str, LifeModel]]:
    """Every distribution, or path, under every set of laws."""
    preset, stated = choose_preset(model, laws), prior_mapping(priors)
    variants = {"": (preset, stated)} | {text: _variant(text, preset, stated) for text in _listed(versus)}
    models: dict[str, LifeModel] = {}
    for label, (own_preset, own_priors) in variants.items():
        if isinstance(data, Readings):
            check_no_distribution(_listed(distributions))
            evidence, paths = resolve_name(RIVALS_OF_READINGS)(data, own_preset, own_priors, experiment)
            rivals = list(paths.values())
        else:
            names = _listed(distributions) or ([preset.distribution] if versus else USUAL_DISTRIBUTIONS)
            built = [build_model(data, own_preset, name, own_priors, experiment, lenient=True) for name in names]
            evidence, rivals = Lives(built[-1][0]), [rival for _, rival in built]
        for rival in rivals:
            name = rival.life_name + (f" with {label}" if label else "")
            if name in models:
                raise InputError(f"{name} is listed twice. List each model once.")
            models[name] = rival
    if len(models) < 2:
        other = "a path (--path)" if isinstance(data, Readings) else "a distribution (--dist)"
        raise InputError(f"A comparison needs two models. Add {other} or a rival law (--versus).")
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
    return evidence, models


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
