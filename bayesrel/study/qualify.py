"""Running a study, whether it is of one mechanism or of a product."""

from bayesrel.public.arguments import explains_misuse
from bayesrel.study.definition.loading import GivenStudy, given_study
from bayesrel.study.definition.study import Study
from bayesrel.study.models.from_study import prepare
from bayesrel.study.product.result import qualified_product
from bayesrel.study.results.qualification import Qualification, qualified


@explains_misuse
def qualify(
    study: GivenStudy, *, seed: int | None = None, progress: bool | None = None, engine: str | None = None
) -> Qualification:
    """Run a study: fit its distributions, judge each requirement, and test what the verdict rests on.

    It is a TOML file, a zip archive of one with its data, or a dict with the same keys. In a dict, ``data`` may be a
    DataFrame, a ``LifeData`` or a ``Fit``. ``seed`` and ``engine`` take the place of the study's own. The result for
    a product also has ``mechanisms``.

    >>> from bayesrel import example
    >>> qualify(example("capacitors") / "study.toml").verdict
    'PASS'
    >>> from bayesrel import read
    >>> survivors = read(survivors=[1000] * 77)
    >>> qualify({"data": survivors, "requirement": [{"life": "1000 h", "max_failed": "3%"}]}).verdict
    'PASS'
    """
    return run_study(given_study(study), seed, progress, engine)


def run_study(
    study: Study, seed: int | None = None, progress: bool | None = None, engine: str | None = None
) -> Qualification:
    if study.content.mechanism:
        return qualified_product(study, seed, progress, engine)
    return qualified(study, prepare(study), seed, progress, engine)
