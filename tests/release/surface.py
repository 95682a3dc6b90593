"""What programs may rely on: names, arguments, attributes, flags, keys and routes, each as a line of text."""

import dataclasses
import inspect
import pkgutil
from importlib import import_module
from typing import get_args

import typer
from flask import Flask
from pydantic import BaseModel

import bayesrel as br
from bayesrel.app.routes import pages
from bayesrel.cli import app
from bayesrel.degradation.drift.model.paths import PATHS
from bayesrel.distributions.catalogue import FAMILIES
from bayesrel.laws.forms import FORMS
from bayesrel.specification import presets
from bayesrel.study.definition.study import StudyFile
from bayesrel.system.files import examples, shipped

# What the public functions return, and what those results hold.
CLASSES = """
    Acceleration Calibration Caveat CensoringPlan Chain ClassicalEstimate Comparison Criteria Damage Demonstration
    Diagnostics Difference Effort Estimate Extension Finding Fit Forecast FractionFailed Groups Law LifeData Limit
    Lookalikes MaximumLikelihood OneSample Outlook Plan PointEstimate Populations Prediction Propagation Qualification
    SampleSize Spread StepAnalysis StepCorrection Stress Trace TraceFit Traces TwoSamples Unit Variances
    DriftFit Product
""".split()  # noqa: SIM905
# A law is reached through a stress limit. These say which it is, and the rest is its working.
ONLY = {"Law": {"form", "stress", "coefficient", "unit", "formula"}}


def _arguments(name, function):
    for place, (argument, given) in enumerate(inspect.signature(function).parameters.items()):
        if not argument.startswith("_"):
            position = f" in place {place}" if given.kind is given.POSITIONAL_OR_KEYWORD else ""
            default = f" = {given.default!r}" if given.default is not given.empty else ""
            yield f"{name}({argument}{default}){position}"


def python_names():
    for module in (br, br.classical, br.planning, br.multistate, br.plots):
        for name in module.__all__:
            label, found = f"{module.__name__.rpartition('.')[2]}.{name}", getattr(module, name)
            yield label
            yield from _arguments(label, found) if inspect.isfunction(found) else ()
    modules = [one.name for one in pkgutil.walk_packages(br.__path__, "bayesrel.") if _is_light(one.name)]
    homes = {name: found for one in modules for name, found in vars(import_module(one)).items() if name in CLASSES}
    for name, kind in homes.items():
        fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
        for attribute in {*dir(kind), *fields}:
            if not attribute.startswith("_") and attribute in ONLY.get(name, [attribute]):
                yield f"{name}.{attribute}"
                if inspect.isfunction(method := getattr(kind, attribute, None)):
                    yield from _arguments(f"{name}.{attribute}", method)


def _is_light(module):
    return not any(part in module for part in ("__main__", ".families", ".machine", "_process", ".twin", "ence.model"))


def flags(command=None, name="bayesrel"):
    command = command or typer.main.get_command(app)
    yield name
    for parameter in command.params:
        if parameter.param_type_name == "option":
            yield from (f"{name} {flag}" for flag in (*parameter.opts, *parameter.secondary_opts))
    for word, below in getattr(command, "commands", {}).items():
        yield from flags(below, f"{name} {word}")


def file_keys(section, path):
    """Those of [data] and [fit] are also the keywords of `read` and `fit`."""
    for key, field in section.model_fields.items():
        yield f"{path}.{key}"
        for kind in (field.annotation, *get_args(field.annotation)):
            if inspect.isclass(kind) and not get_args(kind) and issubclass(kind, BaseModel):
                yield from file_keys(kind, f"{path}.{key}")


def choices():
    """The words that an option or a key can take."""
    shipped_presets = [path.stem for path in shipped("models").glob("*.toml")]
    kinds = {"law": FORMS, "distribution": FAMILIES, "path": PATHS, "preset": shipped_presets, "example": examples()}
    return [f"{kind} {word}" for kind, words in kinds.items() for word in words]


def routes():
    server = Flask("routes", static_folder=None)
    server.register_blueprint(pages)
    return [f"{method} {rule}" for rule in server.url_map.iter_rules() for method in rule.methods & {"GET", "POST"}]


def names():
    """All but the keys of the JSON, which only a run shows."""
    keys = [*file_keys(StudyFile, "study"), *file_keys(presets._File, "preset")]
    return {*python_names(), *flags(), *keys, *choices(), *routes()}


def json_keys(value, path):
    """The entries of a list share one path."""
    if isinstance(value, list):
        return {key for entry in value for key in json_keys(entry, f"{path}[]")}
    if isinstance(value, dict):
        return {key for name, entry in value.items() for key in (f"{path}.{name}", *json_keys(entry, f"{path}.{name}"))}
    return set()
