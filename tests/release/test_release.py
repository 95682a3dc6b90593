"""What was written with a release, and what was written against it, keeps working."""

import json
import shutil
from dataclasses import asdict

import numpy as np
import pytest

import bayesrel as br
from bayesrel.batch.journal import Journal
from tests.release import commands, surface
from tests.support import ROOT

SAMPLES = ROOT / "tests/samples/format_1"
FIGURES = json.loads((SAMPLES / "figures.json").read_text())
RELEASED = set((SAMPLES / "surface.txt").read_text(encoding="utf-8").splitlines())


def released(prefix):
    found = {line for line in RELEASED if line.startswith(prefix)}
    assert found
    return found


def numbers(tree):
    return [x for part in tree.values() for x in numbers(part)] if isinstance(tree, dict) else [tree or 0.0]


def test_no_name_argument_or_flag_is_gone():
    assert RELEASED - released("json ") - {*surface.python_names(), *surface.flags()} == set()


@pytest.mark.parametrize("kind", commands.FITS)
def test_a_saved_fit_gives_the_figures_of_its_release_also_once_saved_again(kind, tmp_path):
    fit = br.load(SAMPLES / f"{kind}.nc")
    fit.save(tmp_path / "again.nc")
    again = br.load(tmp_path / "again.nc")
    found = again.to_dict()
    assert found["priors"] == FIGURES[kind]["priors"]
    for part in ("parameters", "use"):
        released = {name: figures for name, figures in found[part].items() if name not in ("t63", "mean")}
        assert released.keys() == FIGURES[kind][part].keys()
        assert numbers(released) == pytest.approx(numbers(FIGURES[kind][part]), rel=1e-8)
    assert (again.data.sha256, again.data.reading, again.use) == (fit.data.sha256, fit.data.reading, fit.use)
    assert str(again).startswith("Data: ")
    assert again.diagnostics is None if kind == "no_failure" else asdict(again.diagnostics) == asdict(fit.diagnostics)


def test_no_json_key_of_a_fit_is_gone():
    fits = [br.load(SAMPLES / f"{kind}.nc") for kind in commands.FITS]
    keys = {key for fit in fits for key in surface.json_keys(fit.to_dict(), "json fit")}
    assert released("json fit.") - keys == set()


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    commands.write_inputs(folder)
    return folder


@pytest.mark.parametrize("name", commands.OTHERS)
@pytest.mark.thorough
def test_no_json_key_of_a_command_is_gone(cli, inputs, tmp_path, name):
    shutil.copytree(inputs, tmp_path, dirs_exist_ok=True)
    shutil.copy(SAMPLES / "study.toml", tmp_path)
    found = cli(commands.OTHERS[name], "--json").json
    assert released(f"json {name}.") - surface.json_keys(found, f"json {name}") == set()
    if name == "study":
        (now,), (then,) = found["requirements"], FIGURES["study"]
        assert (now["statement"], now["verdict"]) == (then["statement"], then["verdict"])
        assert np.log(now["margin"] / then["margin"]) == pytest.approx(0, abs=0.2)  # Draws differ by library.


def test_a_journal_spares_every_fit_under_the_libraries_that_wrote_it(cli, tmp_path, monkeypatch):
    shutil.copy(SAMPLES / "lots.csv", tmp_path)
    (tmp_path / "batch").mkdir()
    shutil.copy(SAMPLES / "journal.jsonl", tmp_path / "batch")
    monkeypatch.setattr("bayesrel.batch.fitting.versions", lambda: FIGURES["versions"])
    assert Journal(tmp_path / "batch/journal.jsonl").seed == 1
    assert "not fitted again: 5 groups" in " ".join(cli(commands.OTHERS["batch"]).out.split())
