"""Which everyday job a table is of, by its columns, and so which model a first study of it should have."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from bayesrel.data.columns.derived_stresses import PEAK, thickness_of, with_derived
from bayesrel.data.columns.headers import FACTORS, GROUPS, parse_header
from bayesrel.data.columns.stresses import carried_headers
from bayesrel.data.columns.unused_columns import unused_columns
from bayesrel.data.lifedata import LifeData, is_about
from bayesrel.data.readings.readings import Readings
from bayesrel.degradation.drift.survey import ReadingsSurvey
from bayesrel.errors import InputError
from bayesrel.laws.levels import varies
from bayesrel.laws.stresses import SWING, match_name, meaning, snake, usual_name
from bayesrel.specification.building import build_model
from bayesrel.specification.checks.survey import usual_laws
from bayesrel.specification.checks.unused_columns import unexplained_columns
from bayesrel.specification.model import LifeModel
from bayesrel.specification.presets import choose_preset, load_preset

_POWER_CYCLING = "power-cycling"
FEW_REJECTS = 0.03  # as a share of the units
TOO_FEW = 5
_MANY_UNITS, _SHORT_TEST = 600, 168  # A test of early life has so many, for at most so many hours.
MOST_LEVELS = 12  # of a column that is drafted as a factor


@dataclass(frozen=True)
class Job:
    """``laws`` stand alone, or are added to the preset's."""

    title: str = "Qualification"
    preset: str | None = None
    laws: Sequence[str] = ()
    is_rate: bool = False  # whether it asks for a constant failure rate, not for a life
    hints: Sequence[str] = ()

    @property
    def has_established_law(self) -> bool:
        """Only a recognised mechanism has a preset. Otherwise the laws are just the usual ones for those stresses."""
        return self.preset is not None

    def built(self, data: LifeData) -> tuple[LifeData, LifeModel]:
        return build_model(data, choose_preset(self.preset, self.laws), "exponential" if self.is_rate else None)


def job_of(data: LifeData) -> Job:
    """One that its model suits; else one with the usual law for each stress that varies."""
    plain = Job(laws=usual_laws(data, varied_only=True))
    recognisers = _power_cycling, _thermal_cycling, _life_test, _breakdown, _electromigration
    for job in filter(None, [recognise(data) for recognise in recognisers]):
        try:
            return completed(job, data)
        except InputError:
            continue
    return completed(plain, data)


def job_of_readings(readings: Readings, fails_at: str | None) -> tuple[Job, ReadingsSurvey]:
    """The columns that matter show in the units' paces."""
    plain = Job(f"Drift of {readings.quantity.name}", laws=usual_laws(readings.units, varied_only=True))
    survey = ReadingsSurvey(readings, choose_preset(None, plain.laws), fails_at)
    job = completed(plain, survey.paces)
    return job, survey if job == plain else replace(survey, preset=choose_preset(None, job.laws))


def _kinds(data: LifeData, varied_only: bool = False) -> set[str | None]:
    stresses = data.stresses.items()
    return {meaning(name, stress.unit) for name, stress in stresses if varies(stress.levels) or not varied_only}


def _power_cycling(data: LifeData) -> Job | None:
    """The junction heats itself, so the table has its swing, or the time for which the power is on."""
    names = {parse_header(header).name for header, _ in data.reading}
    is_of_junction = any(usual_name(name) == SWING and "j" in name for name in names)
    has_on_time = bool(names & set(load_preset(_POWER_CYCLING).names_for("on_time")))
    has_swing = match_name(SWING, with_derived(data, SWING).stress_units)
    is_so = data.unit.kind == "cycles" and has_swing and (is_of_junction or has_on_time)
    return Job("Power cycling", _POWER_CYCLING) if is_so else None


def _thermal_cycling(data: LifeData) -> Job | None:
    whole = with_derived(with_derived(data, SWING), PEAK)
    if data.unit.kind != "cycles" or not all(match_name(name, whole.stress_units) for name in (SWING, PEAK)):
        return None
    is_standard = data.failures <= TOO_FEW and not _kinds(data, True)  # It can fit no law, so it gets the simplest.
    return Job("Thermal cycling", "coffin-manson" if is_standard else "norris-landzberg")


def _life_test(data: LifeData) -> Job | None:
    """Many units, of which few or none fail: too few, if there are several cells, to fit a law."""
    has_few_rejects = data.failures <= FEW_REJECTS * data.units and (data.failures <= TOO_FEW or not _kinds(data, True))
    if data.unit.kind != "time" or not has_few_rejects or "temperature" not in _kinds(data):
        return None
    if "humidity" in _kinds(data):
        return Job("Humidity test", "peck", is_rate=True)
    if _kinds(data) & {"current", "current_density"}:
        return None
    if data.units >= _MANY_UNITS and data.unit.to_base(data.last_time.max()) <= _SHORT_TEST:
        return Job("Early life test", "elfr", is_rate=True)
    return Job("Operating life test", "htol", is_rate=True)


def _breakdown(data: LifeData) -> Job | None:
    says_so = data.ramp_column or any(snake(header).startswith(("tbd", "t_bd")) for header, _ in data.reading)
    if not (
        _kinds(data, True) & {"voltage", "field"} and (says_so or thickness_of(data) or carried_headers(data, "area"))
    ):
        return None
    stress = "field" if thickness_of(data) or "field" in _kinds(data) else "voltage"
    hint = (
        f'The power law decides, with E, √E and 1/E beside it. To leave the form open, add "any:{stress}" to the laws.'
    )
    return Job("Dielectric breakdown", "tddb", hints=[hint])


def _electromigration(data: LifeData) -> Job | None:
    if _kinds(data, True) not in ({"temperature", "current_density"}, {"temperature", "current"}):
        return None
    stress = "current_density" if "current_density" in _kinds(data) else "current"
    return Job(
        "Electromigration",
        "black",
        hints=[f'For short lines with a Blech limit, add "threshold:{stress}" to the laws.'],
    )


def completed(job: Job, data: LifeData) -> Job:
    """With a law for each other stress that varies, and a factor for each label that is named as one or acts as one."""
    rows, model = job.built(data)
    bare = {name: stress for name, stress in rows.stresses.items() if name not in model.stress_units}
    job = replace(job, laws=[*job.laws, *usual_laws(replace(rows, stresses=bare), varied_only=True)])
    rows, model = job.built(data)
    warned = list(unexplained_columns(model, rows))
    factors = [
        f"factor:{snake(column.text)}"
        for column in unused_columns(rows)
        if column.numbers is None and not column.is_idle and column.levels.max() < MOST_LEVELS and all(column.cells)
        if FACTORS.search(column.header.name) or any(is_about(caveat, column.text) for caveat in warned)
        if not (GROUPS.search(column.header.name) or job.is_rate)
    ]
    job = replace(job, laws=[*job.laws, *factors])
    job.built(data)
    return job
