"""Whether a study states a life distribution, and what is left of its priors with the shape open."""

from collections.abc import Mapping
from typing import Any

from bayesrel.fits.comparison.alternatives import OPEN_SHAPE
from bayesrel.fits.result import posterior_in
from bayesrel.specification.model import LifeModel
from bayesrel.specification.presets import Preset
from bayesrel.specification.priors.parameters import OF_SHAPE
from bayesrel.specification.priors.statements import Statement, parse_statement
from bayesrel.study.definition.study import Study

_OF_SPREAD = ("sigma", "shape")  # the starts of the names of priors that belong to one distribution


def states_distribution(study: Study, preset: Preset) -> bool:
    """By name, by a spread, or by an earlier fit. A stated Q, or an earlier fit of one, keeps the shape open."""
    options = study.content.fit
    if options.distributions or preset.names_distribution:
        return True
    if earlier := earlier_distribution(study):
        return earlier != OPEN_SHAPE
    stated = [name.partition("[")[0] for name in stated_priors({**preset.priors, **study.content.priors})]
    return "Q" not in stated and any(name.startswith(_OF_SPREAD) for name in stated)


def leaves_shape_open(model: LifeModel) -> bool:
    """Whether nothing is stated of its distribution."""
    of_shape = (p for p in model.parameters if p.role in (*OF_SHAPE, "slope"))
    return model.life_name == OPEN_SHAPE and not any(p.prior.stated for p in of_shape)


def earlier_distribution(study: Study) -> str | None:
    return posterior_in(study.earlier_fit).model.life_name if study.earlier_fit else None


def stated_priors(priors: Mapping[str, Any]) -> list[str]:
    return [name for name, given in priors.items() if isinstance(parse_statement(name, given), Statement)]


def without_spread(priors: Mapping[str, Any]) -> dict[str, Any]:
    """A lognormal's σ says little of the generalised gamma's, which has the same name."""
    return {name: given for name, given in priors.items() if not name.startswith(_OF_SPREAD)}
