"""Running a study, whether it is of one mechanism or of a product."""

from bayesrel.study.definition.archive import is_archive, read_archive
from bayesrel.study.definition.study import Study, read_study
from bayesrel.study.models.of_lives import prepare
from bayesrel.study.product.result import qualified_product
from bayesrel.study.results.qualification import Qualification, qualified
from bayesrel.system.files import PathLike


def qualify(
    study: PathLike, *, seed: int | None = None, progress: bool | None = None, engine: str | None = None
) -> Qualification:
    """Run a study file: fit its distributions, judge each requirement, and test what the verdict rests on.

    It may also be a zip archive of a study and its data, as the page in the browser writes.
    ``seed`` and ``engine`` take the place of the study's own. The result for a product also has ``mechanisms``.

    >>> from bayesrel import example
    >>> qualify(example("capacitors") / "study.toml").verdict
    'PASS'
    """
    return run_study(read_archive(study) if is_archive(study) else read_study(study), seed, progress, engine)


def run_study(
    file: Study, seed: int | None = None, progress: bool | None = None, engine: str | None = None
) -> Qualification:
    if file.content.mechanism:
        return qualified_product(file, seed, progress, engine)
    return qualified(file, prepare(file), seed, progress, engine)
