"""A commented study to start from, written for one data file."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from bayesrel.data.lifedata import LifeData
from bayesrel.data.readings.readings import Readings
from bayesrel.degradation.drift.model.path_selection import near_the_best
from bayesrel.degradation.drift.survey import ReadingsSurvey
from bayesrel.laws.stresses import SWING, match_name
from bayesrel.numerics.arrays import Array
from bayesrel.specification.model import LifeModel
from bayesrel.study.definition.recognised_jobs import TOO_FEW, Job, job_of, job_of_readings
from bayesrel.study.definition.toml_text import as_key, as_toml, relative
from bayesrel.text.blocks import plain
from bayesrel.text.words import counted
from bayesrel.units.quantities import COUNTED, Unit, split_multiple


@dataclass(frozen=True, eq=False)
class Draft:
    """What some data suggest for their first study."""

    job: Job
    data: LifeData
    model: LifeModel
    survey: ReadingsSurvey | None = None

    @classmethod
    def of(cls, given: LifeData | Readings, fails_at: str | None = None) -> "Draft":
        if isinstance(given, Readings):
            job, survey = job_of_readings(given, fails_at)
            return cls(job, survey.evidence.data, survey.best.model, survey)
        job = job_of(given)
        return cls(job, *job.built(given))


def starting_study(
    draft: Draft, files: list[Path], study: Path, options: Mapping[str, Any], mission: Path | None = None
) -> str:
    """It runs as written, at the mildest condition tested. One of readings needs their limit first."""
    job, data, model = draft.job, draft.data, draft.model
    if survey := draft.survey:
        fit, size = _fit_of_readings(job, survey), counted(survey.evidence.observations, "reading")
    else:
        fit, size = _fit(job, model), counted(data.failures, "failure")
    places = [relative(file, study) for file in files]
    lines = [
        f"# A study of {plain(data.source)}: {counted(data.units, 'unit')}, {size}.",
        f"# Edit the parts marked EDIT, then run: bayesrel qualify {plain(study.name)} --out qualification",
        "",
        "format = 1",
        f"title = {as_toml(f'{job.title} from {data.source}')}",
        f'model = "{job.preset}"  # `bayesrel models` lists the others'
        if job.preset
        else '# model = "black"  # a preset in place of the laws; see `bayesrel models`',
        "",
        "[data]",
        f"file = {as_toml(places if len(places) > 1 else places[0])}  # relative to this file",
        *(f"{key} = {as_toml(value)}" for key, value in options.items()),
        "",
        *fit,
        *_extrapolation(job, model),
        "",
        *_priors(job, model),
        "",
        *_use(data, model),
        "",
        *(["[[mission]]", f"file = {as_toml(relative(mission, study))}"] if mission else _mission(data, model)),
        "",
        *_requirement(job, data, model),
    ]
    return "\n".join(lines) + "\n"


def _fit(job: Job, model: LifeModel) -> Iterator[str]:
    yield "[fit]"
    if job.preset == "elfr":
        yield "# The failure rate is constant. For one that falls, state a Weibull shape below 1 under [priors]."
    elif job.is_rate:
        yield 'distributions = ["exponential"]  # a constant failure rate'
        yield "# Such a test says nothing of wear-out beyond the age that it reaches, so no longer life passes. Where"
        yield "# other tests rule out wear-out, declare that the rate goes on. The verdict then names that assumption."
        yield "# rate_continues = true"
    elif job.preset == "tddb":
        yield "# The preset states Weibull lives, as the weakest link has it. To allow for not knowing that:"
        yield '# distributions = ["generalized-gamma"]'
    else:
        yield "# With no distribution stated, the verdict allows for not knowing it. State one only where physics or"
        yield "# earlier tests show it: electromigration is lognormal by convention, and oxide breakdown Weibull. A"
        yield "# pass then needs less data, and holds only if that is true."
        yield '# distributions = ["lognormal"]'
    if job.preset:
        yield f"# Life goes as {plain(model.formula)}."
    yield from (f"# {hint}" for hint in job.hints)
    yield f"laws = {as_toml(list(job.laws))}" + "  # besides the preset's, or in the place of one" * bool(job.preset)


def _fit_of_readings(job: Job, survey: ReadingsSurvey) -> Iterator[str]:
    quantity, start, best = survey.readings.quantity, survey.start, survey.best
    _, *close = near_the_best(best.model, survey.evidence, survey.paths)
    yield "[fit]"
    yield plain(
        f"# {quantity.name} goes from about {quantity.show(start.level, 3)} to, at the furthest, "
        f"{quantity.show(start.furthest, 3)}."
    )
    yield "# A unit fails at a level or, written with a sign, at a change from its own start."
    limit = f"fails_at = {as_toml(survey.fails_at or survey.example)}"
    yield limit if survey.fails_at else f"# {limit}  # EDIT: give your own limit, and remove the first #"
    yield "# This path fits best. Stated, it is an assumption that the verdict names. Remove it to have the answer"
    yield "# averaged over the paths that fit." + (f" Nearly as good: {', '.join(close)}." if close else "")
    yield f'path = "{best.form.name}"  # {best.form.formula}'
    yield f"laws = {as_toml(list(job.laws))}"


def _extrapolation(job: Job, model: LifeModel) -> Iterator[str]:
    if not model.axes:
        return
    if job.has_established_law:
        yield "# The verdict trusts this mechanism's law beyond the test. To allow for the error that real tests show:"
        yield '# extrapolation = "uncertain"'
    else:
        yield "# No mechanism with an established law was recognised, so the verdict allows for the error that real"
        yield '# tests show beyond their mildest level. Where physics or earlier tests back the law, write "trusted".'
        yield 'extrapolation = "uncertain"'


def _priors(job: Job, model: LifeModel) -> Iterator[str]:
    needed, spare = model.untested(), [law.coefficient for law in model.without_credit]
    if job.is_rate:
        needed = [name for name in model.coefficients if not model[name].prior.stated]
    yield "[priors]" + "  # EDIT: these data cannot show the acceleration" * bool(needed)
    for name in [*needed, *spare]:
        stress, unit = " and ".join(model.stresses_of(name)).replace("_", " "), model[name].unit
        need = f"Another {stress} in use needs" if name in needed else f"To take credit for a milder {stress}, state"
        yield plain(f"# {need} {name}{f' ({unit})' * bool(unit)}, as a value or with between = [LOW, HIGH]:")
        yield f'# {as_key(name)} = {{ value = NUMBER, source = "Where this comes from" }}'
    if not (needed or spare):
        yield "# A stress that was tested at one level needs its law above, and its coefficient here."
        yield '# Ea = { between = [0.6, 0.9], source = "Where this range comes from" }'


def tested_use(data: LifeData, model: LifeModel) -> dict[str, tuple[Unit, Array]]:
    """What a use condition gives, in the user's own quantities where the sizes on test allow that.

    Each has its unit and the levels tested, of which the mildest comes first.
    """
    found: dict[str, tuple[Unit, Array]] = {}
    helping = [law.stress for law in model.laws if law.helps]
    for name, stress in data.stresses.items():
        levels, unit = np.unique(stress.levels)[:: -1 if name in helping else 1], stress.unit
        derivation = data.derived.get(name)
        sizes = [(size, size.level) for size in derivation.sizes if size.level] if derivation else []
        if derivation and len(sizes) == len(derivation.sizes):
            name, unit, levels = derivation.source, derivation.unit, levels * math.prod(size for _, size in sizes)
            found |= {size.name: (size.unit, np.array([value])) for size, value in sizes}
        found[name] = unit, levels
    return found


def _use(data: LifeData, model: LifeModel) -> Iterator[str]:
    yield "[use]  # EDIT: these are the mildest levels tested, not your field condition"
    for name, (unit, levels) in tested_use(data, model).items():
        remark = f"one of: {', '.join(unit.labels)}" if unit.labels else "of the whole part" * (name == model.size)
        yield f"{as_key(name)} = {as_toml(unit.show(levels[0], 10))}" + f"  # {plain(remark)}" * bool(remark)
    if data.unit.kind in COUNTED:
        need = "if the part is not always cycling" if _has_clock(model) else "for a life in years"
        yield f"# cycles_per_day = 2  # {need}"


def _has_clock(model: LifeModel) -> bool:
    return any(unit.kind == "frequency" for unit in model.stress_units.values())


def _mission(data: LifeData, model: LifeModel) -> Iterator[str]:
    yield '# For a mission, give steps, or one with file = "…". A stress that a step leaves out comes from [use].'
    yield "# [[mission]]"
    if data.unit.kind in COUNTED and (swing := match_name(SWING, model.stress_units)):
        yield "# cycles_per_day = 2  # one step for each kind of cycle"
        yield f'# {as_key(swing)} = "60 K"'
    else:
        yield '# share = 0.2  # or duration = "2000 h"'
        yield '# temperature = "105 C"'


def _requirement(job: Job, data: LifeData, model: LifeModel) -> Iterator[str]:
    in_years = data.unit.kind == "time" or (data.unit.kind in COUNTED and _has_clock(model))
    yield "[[requirement]]  # EDIT: repeat this table for each requirement"
    if job.preset == "elfr":
        yield from ('life = "1 y"', 'max_failed = "1000 ppm"', "confidence = 0.6")
        return
    yield f'life = "{"10 y" if in_years else f"1000 {split_multiple(data.unit)[1].symbol}"}"'
    if job.is_rate:
        yield "max_fit = 100  # the average rate, in failures per 1e9 h"
    else:
        yield "max_failed = 0.001  # or max_fit = 10, an average rate in failures per 1e9 h"
    if data.failures <= TOO_FEW and not model.process:
        yield "# covers_mission = true  # in the place of that: is the test long enough, with no reject?"
    yield "confidence = 0.9"
    yield "# elements = 1000000  # for a part that fails with the first of this many test units"
