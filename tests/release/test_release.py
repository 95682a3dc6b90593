"""What was written with a release, and what was written against it, keeps working."""

import inspect
import json
import shutil
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pytest

import bayesrel as br
from bayesrel.batch.journal import Journal
from bayesrel.data.options import ReadOptions
from bayesrel.specification.experiment import Experiment
from tests.release import commands_0_1, commands_0_2, surface
from tests.support import ROOT

# These were ** arguments. Each keyword that they took now stands in the signature.
CATCH_ALLS = {f"bayesrel.{name}(experiment)": Experiment for name in ("fit", "fit_groups", "compare")}
CATCH_ALLS["bayesrel.compare_populations(options)"] = Experiment
CATCH_ALLS["bayesrel.read(options)"] = ReadOptions


@dataclass
class Release:
    samples: Path
    fits: dict

    @cached_property
    def figures(self):
        return json.loads((self.samples / "figures.json").read_text())

    @cached_property
    def surface(self):
        return set((self.samples / "surface.txt").read_text(encoding="utf-8").splitlines())

    def lines(self, prefix):
        return {line for line in self.surface if line.startswith(prefix)}


RELEASES = {
    "0.1.0": Release(ROOT / "tests/samples/format_1", commands_0_1.FITS),
    "0.2.0": Release(ROOT / "tests/samples/release_0_2", commands_0_2.FITS),
}
FIRST, SECOND = RELEASES.values()


def numbers(tree):
    return [x for part in tree.values() for x in numbers(part)] if isinstance(tree, dict) else [tree or 0.0]


def assert_same_verdicts(found, released):
    for now, then in zip(found, released, strict=True):
        new, old = (one["statement"].lower().replace("°", "") for one in (now, then))
        assert new.startswith(old) and now["verdict"] == then["verdict"]  # The words may be set better, and say more.
        assert (now["margin"] is None) == (then["margin"] is None)
        if then["margin"]:
            assert np.log(now["margin"] / then["margin"]) == pytest.approx(0, abs=0.2)  # Draws differ by library.


@pytest.mark.parametrize("version", RELEASES)
def test_no_name_argument_flag_key_or_route_is_gone(version):
    release = RELEASES[version]
    assert release.surface - release.lines("json ") - surface.names() == CATCH_ALLS.keys()
    for name, section in CATCH_ALLS.items():
        function = getattr(br, name.removeprefix("bayesrel.").partition("(")[0])
        assert set(section.model_fields) <= set(inspect.signature(function).parameters)


@pytest.mark.parametrize(("version", "kind"), [(name, kind) for name, one in RELEASES.items() for kind in one.fits])
def test_a_saved_fit_gives_the_figures_of_its_release_also_once_saved_again(version, kind, tmp_path):
    fit, then = br.load(RELEASES[version].samples / f"{kind}.nc"), RELEASES[version].figures[kind]
    fit.save(tmp_path / "again.nc")
    again = br.load(tmp_path / "again.nc")
    found = again.to_dict()
    assert found["priors"] == then["priors"]
    for part in ("parameters", "use"):
        released = {name: found[part][name] for name in then[part]}
        assert set(found[part]) - set(released) <= {"t63", "mean"}
        assert numbers(released) == pytest.approx(numbers(then[part]), rel=1e-8)
    assert (again.data.sha256, again.data.reading, again.use) == (fit.data.sha256, fit.data.reading, fit.use)
    assert str(again).startswith("Data: ")
    assert again.diagnostics is None if kind == "no_failure" else asdict(again.diagnostics) == asdict(fit.diagnostics)


@pytest.mark.parametrize("version", RELEASES)
def test_no_json_key_of_a_fit_is_gone(version):
    release = RELEASES[version]
    fits = [br.load(release.samples / f"{kind}.nc") for kind in release.fits]
    keys = {key for fit in fits for key in surface.json_keys(fit.to_dict(), "json fit")}
    assert release.lines("json fit.")
    assert release.lines("json fit.") - keys == set()


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    """With the studies, presets and fits that the releases wrote."""
    folder = tmp_path_factory.mktemp("inputs")
    commands_0_2.write_inputs(folder)
    shutil.copy(FIRST.samples / "study.toml", folder)
    for name in (name for name in commands_0_2.KEPT if "/" not in name):
        shutil.copy(SECOND.samples / name, folder)
    return folder


@pytest.mark.parametrize("name", commands_0_2.OTHERS)
@pytest.mark.thorough
def test_no_json_key_of_a_command_is_gone_and_a_study_keeps_its_verdict(cli, inputs, tmp_path, monkeypatch, name):
    shutil.copytree(inputs, tmp_path, dirs_exist_ok=True)
    monkeypatch.setattr(br, "write_results", lambda *_: None, raising=False)  # The reports have tests of their own.
    found = cli(commands_0_2.OTHERS[name], "--json").json
    released = {line for release in RELEASES.values() for line in release.lines(f"json {name}.")}
    # Whether one of the rival fits has a warning can depend on the draws, and so on the libraries.
    released = {line for line in released if not (".models." in line and ".warnings[]." in line)}
    assert released
    assert released - surface.json_keys(found, f"json {name}") == set()
    for release in RELEASES.values() if name.startswith("study") else ():
        if name in release.figures:
            assert_same_verdicts(found["requirements"], release.figures[name])


@pytest.mark.parametrize("name", commands_0_2.ARCHIVES)
def test_an_archive_keeps_its_verdict(name):
    study = Path(commands_0_2.ARCHIVES[name][0]).stem
    (now,), (then,) = br.qualify(SECOND.samples / name).requirements, SECOND.figures[f"study_of_{study}"]
    assert now.verdict == then["verdict"]
    assert np.log(now.margin) == pytest.approx(np.log(then["margin"] or np.inf), abs=0.2)


@pytest.mark.parametrize(
    ("version", "batch", "journal"),
    [("0.1.0", "batch", "journal.jsonl"), *(("0.2.0", name, f"{name}/journal.jsonl") for name in commands_0_2.BATCHES)],
)
def test_a_journal_spares_every_fit_under_the_libraries_that_wrote_it(
    cli, tmp_path, monkeypatch, version, batch, journal
):
    release = RELEASES[version]
    for table in release.samples.glob("*.csv"):
        shutil.copy(table, tmp_path)
    (tmp_path / batch).mkdir()
    shutil.copy(release.samples / journal, tmp_path / batch)
    monkeypatch.setattr("bayesrel.batch.fitting.versions", lambda: release.figures["versions"])
    assert Journal(tmp_path / batch / "journal.jsonl").seed == 1
    assert "not fitted again: 5 groups" in " ".join(cli(commands_0_2.BATCHES[batch]).out.split())
