"""Other paths of drift."""

from collections.abc import Iterator
from functools import partial

from bayesrel.study.verdict.analysis import DISTRIBUTION, Alternative, Analysis, Objection

_CURE = "A longer test would help most, or one whose readings come nearer to the limit."


def contradicted_path(analysis: Analysis) -> Iterator[Alternative]:
    """The paths that fit must pass too."""
    if (paths := analysis.paths) and paths.is_contradicted:
        for name in paths.fitting:
            premise = f"the data contradict the path {paths.stated}"
            objection = Objection(premise, f"{name} fits but would not pass", _CURE)
            yield Alternative(name, partial(analysis.with_fit, paths.fits[name]), objection, DISTRIBUTION)


def late_readings(analysis: Analysis) -> Iterator[Alternative]:
    if (paths := analysis.paths) and paths.falls_behind:
        premise = "the last readings run ahead of the path"
        objection = Objection(premise, "a fit of the later readings alone would not pass", _CURE)
        yield Alternative(
            "the later readings alone", lambda: analysis.with_fit(paths.late_fit), objection, DISTRIBUTION
        )
