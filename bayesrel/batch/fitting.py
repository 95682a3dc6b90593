"""Fitting every group of a table."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from bayesrel.batch.journal import Journal, digest
from bayesrel.batch.result import Batch, Groups
from bayesrel.data.columns.unused_columns import unused_columns
from bayesrel.data.groups.splitting import groups_of_readings, read_groups
from bayesrel.data.lifedata import LifeData
from bayesrel.data.observations import observed_arrays
from bayesrel.data.options import ReadOptions
from bayesrel.data.reader import Source
from bayesrel.data.readings.readings import Readings
from bayesrel.errors import InputError, Share, fraction
from bayesrel.fits.evidence import Evidence
from bayesrel.fits.fitting import chosen_seed, fit_model, stated_model
from bayesrel.fits.posterior import Posterior, versions
from bayesrel.fits.result import Fit, as_fit, load
from bayesrel.formats.stored_json import ADDED, as_stored
from bayesrel.formats.toml_schema import from_keywords, validated
from bayesrel.inference.engines import INTERPRETER, chosen_engine
from bayesrel.laws.axes import Axis
from bayesrel.laws.levels import varies
from bayesrel.laws.stresses import describe
from bayesrel.messages.parts import Text
from bayesrel.messages.stored import stored_caveat
from bayesrel.messages.wording import TERMINAL, worded_for
from bayesrel.numerics.arrays import Array
from bayesrel.prediction.use import single_use
from bayesrel.public.arguments import explains_misuse
from bayesrel.specification.building import Priors
from bayesrel.specification.experiment import Experiment
from bayesrel.specification.model import LifeModel
from bayesrel.specification.presets import choose_preset
from bayesrel.specification.priors.parameters import OF_LAWS, OF_SHAPE
from bayesrel.system.caches import cache_folder
from bayesrel.system.files import PathLike, make_folder
from bayesrel.system.workers import Workers

JOURNAL = "journal.jsonl"
_Stated = tuple[Evidence, LifeModel]


@dataclass(frozen=True)
class _Settings:
    use: dict[str, str]
    interval: float
    draws: int
    likelihood_intervals: bool
    centre: dict[str, float]  # the one condition at which the groups' t50 are set side by side
    engine: str = field(default=INTERPRETER, metadata=ADDED)


@explains_misuse
def fit_groups(
    data: Source,
    by: str,
    model: PathLike | None = None,
    *,
    laws: Sequence[str] | str | None = None,
    distribution: str | None = None,
    priors: Priors = None,
    prior_fit: Fit | PathLike | None = None,
    widen: float = 1.0,
    use: Mapping[str, Any] | None = None,
    interval: Share = 0.9,
    likelihood_intervals: bool = False,
    draws: int = 1000,
    seed: int | None = None,
    progress: bool | None = None,
    engine: str | None = None,
    read_options: Mapping[str, Any] | None = None,
    journal: PathLike | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    separate: bool = False,
    profile: Source | None = None,
    lot: str | None = None,
    mode: str | None = None,
    spread: Sequence[str] | str | None = None,
    heating: str | None = None,
    use_heating: str | None = None,
    stress_error: Mapping[str, str] | None = None,
    path: Sequence[str] | str | None = None,
    fails_at: str | float | None = None,
) -> Groups:
    """Fit each group that the column ``by`` names, as :func:`fit` would with the same arguments and seed.

    ``read_options`` are those of :func:`read`. The fits share ``workers`` local processes (by default one to a core) or
    a Dask ``scheduler``: an address or a client. An interrupted call goes on where it stopped when it is made again.
    With a ``journal`` folder, finished groups are kept there for good, and later calls fit only new or changed ones.
    """
    if not isinstance(by, str):
        raise InputError("by takes the name of one column. To group by several, join them into one column first.")
    options, pool = from_keywords(Experiment, locals(), "fit_groups"), Workers(workers, scheduler, progress)
    preset, earlier = choose_preset(model, laws), prior_fit if isinstance(prior_fit, Fit | None) else load(prior_fit)
    reading = validated(ReadOptions, read_options or {}, "The options of read")
    is_of_readings = options.is_of_readings or reading.names_readings or isinstance(data, Readings)
    groups: dict[str, Any] = dict((groups_of_readings if is_of_readings else read_groups)(data, by, reading))
    stated, refused = _stated_models(
        groups, lambda group: stated_model(group, preset, distribution, priors, options, earlier, widen)
    )
    centre = _usual_centre(stated.values())
    settings = _Settings(
        single_use(use), fraction("The interval", interval), draws, likelihood_intervals, centre, chosen_engine(engine)
    )
    fitted, seed, resumed = _fit_all(stated, settings, seed, journal, pool)
    entries = dict.fromkeys(groups) | refused | fitted  # in the order of the data
    _check_any_fitted(entries)
    _, first = next(iter(stated.values()))
    record = Batch(entries, describe(centre, first.stress_units), _sizes(groups, stated), _ignored(stated.values()))
    return Groups(by, seed, resumed, record)


def _stated_models(
    groups: Mapping[str, Any], state: Callable[[Any], _Stated]
) -> tuple[dict[str, _Stated], dict[str, Any]]:
    """The model of each group that has one, and the entry of each that cannot be read or modelled."""
    stated, refused = {}, {}
    for name, group in groups.items():
        try:
            if isinstance(group, InputError):
                raise group
            stated[name] = state(group)
        except InputError as error:
            refused[name] = _failure(error.text)
    return stated, refused


def _fit_all(
    stated: Mapping[str, _Stated], settings: _Settings, seed: int | None, folder: PathLike | None, pool: Workers
) -> tuple[dict[str, Any], int, int]:
    """Each group's entry, the seed, and the number of entries that the journal had already."""
    keys = {name: _key(*one, settings) for name, one in stated.items()}
    journal = Journal(make_folder(folder) / JOURNAL if folder else cache_folder() / f"batch-{digest(keys)}.jsonl")
    seed = chosen_seed(journal.seed if seed is None else seed)
    entries = {name: journal.get(key, seed) for name, key in keys.items()}
    left = [name for name, entry in entries.items() if entry is None]
    for place, entry in pool.finished([partial(_fitted, *stated[name], settings, seed) for name in left], "Fitting"):
        entries[left[place]] = entry
        if "error" not in entry["fit"]:
            journal.add(keys[left[place]], seed, entry)
    if not folder:
        with suppress(OSError):
            journal.path.unlink()
    return entries, seed, len(stated) - len(left)


def _failure(reason: Text) -> dict[str, Any]:
    return {"fit": {"error": reason}}


def _check_any_fitted(entries: Mapping[str, Any]) -> None:
    if all("error" in entry["fit"] for entry in entries.values()):
        name, entry = next(iter(entries.items()))
        raise InputError(f'No group could be fitted. For "{name}": ' + entry["fit"]["error"])


def _sizes(groups: Mapping[str, Any], stated: Mapping[str, _Stated]) -> dict[str, tuple[int, int]]:
    tables = {name: group for name, group in groups.items() if isinstance(group, LifeData)}
    tables |= {name: evidence.data for name, (evidence, _) in stated.items()}
    return {name: (data.failures, data.units) for name, data in tables.items()}


def _usual_centre(stated: Iterable[_Stated]) -> dict[str, float]:
    """The middle of the levels that most groups were tested at. It does not move as like groups are added."""

    def middle(axis: Axis | None, levels: Array) -> float:
        if axis is None or not varies(levels):
            return float(levels.min())
        level = axis.unit.from_base(axis.level(np.mean(axis.position(np.unique(levels)))))
        return float(axis.unit.to_base(float(f"{level:.3g}")))

    centres = Counter(
        tuple(
            (stress, middle(model.axes.get(stress), evidence.data.condition[stress])) for stress in model.stress_units
        )
        for evidence, model in stated
    )
    return dict(max(centres, key=lambda centre: (centres[centre], centre), default=()))


def _ignored(stated: Iterable[_Stated]) -> list[str]:
    """The stresses in which the groups differ, and which have no law."""
    levels = {
        (name, *np.unique(stress.levels))
        for evidence, model in stated
        for name, stress in evidence.data.stresses.items()
        if name not in model.stress_units
    }
    return sorted(name for name, kinds in Counter(name for name, *_ in levels).items() if kinds > 1)


def _key(evidence: Evidence, model: LifeModel, settings: _Settings) -> str:
    data, stored = evidence.data, evidence.stored(model)
    labelled = model.design.labelled(data)
    rows = np.column_stack([*observed_arrays(labelled).values(), *labelled.condition.values()])
    tested = [(column.text, column.cells.tolist()) for column in unused_columns(data) if not column.is_idle]
    tested += [*stored.settings.items(), *((name, values.tolist()) for name, values in stored.arrays.items())]
    with worded_for(TERMINAL):  # The key holds the warnings' sentences, and must not depend on who reads them.
        warnings = [str(caveat) for caveat in data.warnings]
    return digest(rows.tolist(), data.time_unit, warnings, as_stored(model), as_stored(settings), versions(), *tested)


def _fitted(evidence: Evidence, model: LifeModel, settings: _Settings, seed: int) -> dict[str, Any]:
    try:
        fit = fit_model(
            model,
            evidence,
            use=settings.use,
            interval=settings.interval,
            draws=settings.draws,
            seed=seed,
            progress=False,
            engine=settings.engine,
        )
        result = as_fit(replace(fit, profiled=settings.likelihood_intervals))
        # The warnings keep their parts, for whoever reads the batch or its journal to word.
        summary = result.to_dict() | {"warnings": [stored_caveat(caveat) for caveat in result.warnings]}
        return {"fit": summary, "trend": _trend_figures(fit, settings.centre)}
    except InputError as error:
        return _failure(error.text)
    except Exception as error:  # Whatever goes wrong in one group must not cost the others.
        return _failure(f"The fit broke down ({type(error).__name__}: {error}). Fit this group alone.")


def _trend_figures(fit: Posterior, centre: dict[str, float]) -> dict[str, Any]:
    """The quantities of the trend chart, each with its unit, its scale, and its 5%, 50% and 95% point."""
    if fit.is_bound or (fit.diagnostics and fit.diagnostics.faults):
        return {}
    found = {}
    for name, unit, logarithmic, draws in _trend_draws(fit, centre):
        figures = np.quantile(draws, [0.05, 0.5, 0.95], method="nearest")
        if np.isfinite(figures).all() and (figures[0] > 0 or not logarithmic):
            found[name] = [unit, logarithmic, figures.tolist()]
    return found


def _trend_draws(fit: Posterior, centre: dict[str, float]) -> Iterator[tuple[str, str, bool, Array]]:
    model, natural = fit.model, fit.model.natural(fit.points)
    # A group that was tested at one level says nothing of life at another.
    untested = {stress: level for stress, level in model.reference.items() if model.untested(stress)}
    if all(np.isclose(centre[stress], level, 1e-6) for stress, level in untested.items()):
        with np.errstate(over="ignore"):
            t50 = np.exp(model.life(fit.points, centre).log_quantile(0.5))
        yield "t50", fit.data.time_unit, True, t50
    for parameter in model.free:
        if parameter.role in (*OF_LAWS, *OF_SHAPE) or parameter.name == "p":
            yield parameter.name, parameter.unit, parameter.scale == "log", natural[parameter.name]
