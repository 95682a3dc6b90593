"""Other life distributions."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from bayesrel.errors import InputError
from bayesrel.fits.comparison.alternatives import OPEN_SHAPE
from bayesrel.specification.checks.identification import find_gaps
from bayesrel.specification.variants.other_assumptions import with_distribution
from bayesrel.study.alternatives.ruled_out import is_ruled_out
from bayesrel.study.definition.stated_distribution import leaves_shape_open
from bayesrel.study.verdict.analysis import DISTRIBUTION, Alternative, Analysis, Objection

if TYPE_CHECKING:
    from bayesrel.study.models.study_fits import StudyFits

HEAVY_TAIL, ANY_SHAPE = "loglogistic", "the shape left open"
OF_THE_TAIL = "More failures would help most, or a distribution that physics or earlier tests support."


def heavy_tail(analysis: Analysis) -> Iterator[Alternative]:
    """Both tails of the log-logistic are long.

    The generalised gamma has no such shape, and takes a long late tail for a sign of a short early one.
    """
    if not leaves_shape_open(analysis.fit.model):
        return
    model = with_distribution(analysis.fit.model, HEAVY_TAIL)
    if not is_ruled_out(model, analysis.fit):
        premise = "log-logistic lives, with their longer early tail, fit the data too"
        objection = Objection(premise, "would not pass", OF_THE_TAIL)
        yield Alternative(HEAVY_TAIL, partial(analysis.refitted, HEAVY_TAIL, model), objection, DISTRIBUTION)


def listed_models(fits: "StudyFits") -> Iterator[Alternative]:
    """Each distribution, or each path, that the study lists or is always compared with."""
    for name in fits.models.by_name:
        yield Alternative(name, partial(_listed, fits, name), varies=DISTRIBUTION)


def _listed(fits: "StudyFits", name: str) -> Analysis:
    return fits.beside(fits.fit(name))


def open_shape(fits: "StudyFits") -> Iterator[Alternative]:
    """The same study with no distribution stated, where the failures can carry that."""
    if fits.models.open_model and fits.models.by_name[fits.decides].life_name != OPEN_SHAPE:
        yield Alternative(ANY_SHAPE, partial(_with_open_shape, fits))


def _with_open_shape(fits: "StudyFits") -> Analysis | None:
    model, evidence = fits.models.open_model, fits.models.evidence
    if model is None or not fits.deciding.is_worth_refitting:
        return None
    if find_gaps(model, model.prepare(evidence.data), [p.name for p in model.free if p.prior.stated]):
        return None
    try:
        return Analysis(fits.sampling(model, evidence), fits.sampling, fits.deciding.sources)
    except InputError:  # The study did not ask for this fit, so it must not end on it.
        return None
