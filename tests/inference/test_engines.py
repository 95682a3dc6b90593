"""The two engines, and the way from the interpreter to the plain one when anything about it breaks."""

import os

import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from bayesrel.errors import SAID
from bayesrel.inference import compatibility, fallback
from bayesrel.inference.density import Density
from bayesrel.inference.machine import assembling, cache, engine, tracing
from bayesrel.public.records import record_of
from tests.inference.kinds import KINDS, assert_same_posterior, fitted
from tests.support import MISREAD, converged, table, write_study

TIMES = np.random.default_rng(1).lognormal(5, 0.5, 12)


def fit(**options):
    return br.fit(table(TIMES, True), priors="flat", seed=1, **options)


def assert_exact(found):
    """Under flat priors, ln t50 has Student's distribution, and σ² an inverse χ²."""
    logs, levels = np.log(TIMES), [0.05, 0.5, 0.95]
    t50 = stats.t(11, logs.mean(), stats.sem(logs)).cdf(np.log(np.quantile(found.parameters["t50"].draws, levels)))
    sigma = stats.chi2(11).sf(12 * logs.var() / np.quantile(found.parameters["sigma"].draws, levels) ** 2)
    assert converged(found) and np.r_[t50, sigma] == pytest.approx(levels * 2, abs=0.03)


def raising(error):
    def broken(*arguments, **options):
        raise error

    return broken


class PanicException(BaseException):
    """As Rust code raises it."""


def miscounting(change):
    """An interpreter whose value or gradient is wrong in the likelihood alone."""
    sound = engine.evaluator

    def evaluator(program, arrays):
        evaluate = sound(program, arrays)
        return (lambda position: change(*evaluate(position))) if arrays["exact_count"].any() else evaluate

    return evaluator


@pytest.mark.compiles
def test_both_engines_give_the_exact_posterior_and_the_plain_one_takes_over(monkeypatch, caplog, cli):
    """One test, since the plain engine's compilation lasts for the process."""
    fast, plain = fit(), fit(engine="pymc")
    assert [one.to_dict()["engine"] for one in (fast, plain)] == ["interpreter", "pymc"]
    assert_exact(fast)
    assert_exact(plain)
    plain.save("plain.nc")
    assert br.load("plain.nc").to_dict() == plain.to_dict()

    breakages = [
        ("its log-likelihood is", engine, "evaluator", miscounting(lambda value, slope: (value + 0.01, slope))),
        ("its gradient differs", engine, "evaluator", miscounting(lambda value, slope: (value, slope + np.r_[0, 0.1]))),
        ("lacks the function log", tracing, "ELEMENTWISE", set(assembling.ELEMENTWISE) - {"log"}),
        ("no _library", compatibility, "import_code", raising(AttributeError("no _library"))),
        ("no _n_dim", engine, "nutpie_model", raising(TypeError("no _n_dim"))),
        ("PanicException", engine, "nutpie_model", raising(PanicException())),
    ]
    for reason, module, name, broken in breakages:
        with monkeypatch.context() as patch:
            patch.setattr(module, name, broken)
            patch.setenv(SAID, "")
            if module is compatibility:
                patch.setattr(cache, "_functions", {})
            if module is tracing:
                patch.setattr(cache, "_tapes", {})
                patch.setattr(cache, "_kept", lambda kind, key, make: make())
            caplog.clear()
            found = [fit(), fit(draws=10)]
            (said,) = [record.message for record in caplog.records if record.name == "bayesrel"]
            assert reason in said and "pymc engine takes over" in said
            assert found[0].to_dict() == plain.to_dict() and record_of(found[1]).engine == "pymc"

    # Asked for by name, it needs nothing of the interpreter: in a command, or in the calibration of its fit.
    monkeypatch.setattr(engine.Interpreter, "__init__", raising(SystemExit("the interpreter was used")))
    table(TIMES, True).to_csv("data.csv", index=False)
    assert cli("fit data.csv --engine pymc --draws 100 --json").json["engine"] == "pymc"
    assert br.planning.calibrate("plain.nc", runs=10, seed=1).to_dict()["shares"]["refused"] == 0


def test_an_unknown_engine_is_refused(cli):
    table(TIMES, True).to_csv("data.csv", index=False)
    assert cli("fit data.csv --engine pymc3").refused('no engine "pymc3"', 'Did you mean "pymc"')


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_the_engines_agree_on_every_kind_of_fit(kind):
    fast, plain = fitted(kind), fitted(kind, engine="pymc")
    assert plain.to_dict()["engine"] == "pymc"
    assert_same_posterior(plain.idata.posterior, fast.idata.posterior, fast.parameters)


@pytest.mark.slow
def test_a_study_runs_on_the_plain_engine_alone(monkeypatch, tmp_path):
    monkeypatch.setattr(engine.Interpreter, "__init__", raising(SystemExit("the interpreter was used")))
    study = write_study(tmp_path, table(TIMES, True), ['life = "20 h"\nmax_failed = 0.1'], fit='engine = "pymc"')
    result = br.qualify(study)
    assert (result.verdict, result.to_dict()["models"]["lognormal"]["engine"]) == ("PASS", "pymc")


@pytest.mark.skipif(not hasattr(os, "getuid"), reason="needs owners and modes")
class TestTheCache:
    @pytest.fixture
    def folder(self, tmp_path, monkeypatch):
        (tmp_path / "scratch").mkdir(mode=0o700)
        monkeypatch.setenv("BAYESREL_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv(SAID, "")
        monkeypatch.setattr("bayesrel.system.caches.scratch_folder", lambda: tmp_path / "scratch")
        before = os.umask(0)
        assert cache._kept("code", "key", lambda: "planted") == "planted"
        os.umask(before)
        return tmp_path / "cache"

    def found(self):
        return cache._kept("code", "key", lambda: "compiled")

    def test_it_is_made_private_and_then_trusted(self, folder):
        assert [path.stat().st_mode & 0o777 for path in (folder, *folder.iterdir())] == [0o700, 0o600]
        assert self.found() == "planted"

    @pytest.mark.parametrize("mode", [0o777, 0o1777, 0o770])
    def test_a_folder_that_others_can_write_is_not_read(self, folder, mode, caplog):
        folder.chmod(mode)
        assert [self.found(), self.found()] == ["compiled"] * 2
        assert len(caplog.records) == 1 and "chmod go-w" in caplog.text

    def test_a_file_that_others_can_write_is_replaced(self, folder):
        (entry,) = folder.iterdir()
        entry.chmod(0o666)
        assert self.found() == "compiled" and entry.stat().st_mode & 0o777 == 0o600

    def test_the_folder_of_another_user_is_not_read(self, folder, monkeypatch):
        monkeypatch.setattr(os, "getuid", lambda: folder.stat().st_uid + 1)
        assert self.found() == "compiled"

    def test_the_key_covers_the_version_and_every_source_file(self, tmp_path, monkeypatch):
        (tmp_path / "laws").mkdir()
        monkeypatch.setattr("bayesrel.system.caches.__file__", str(tmp_path / "system/caches.py"))
        keys = set()
        for version, source in (("1", "a"), ("1", "b"), ("2", "b")):
            (tmp_path / "__init__.py").write_text(f"__version__ = {version!r}")
            (tmp_path / "laws/any.py").write_text(source)
            keys.add(cache.software.__wrapped__())
        assert len(keys) == 3


@pytest.mark.thorough
def test_the_check_raises_no_false_alarm_where_lives_hardly_scatter(monkeypatch):
    """With a σ of 1e-5, a step of 1e-6 is too long to show the slope."""

    def check_alone(target, *_):
        density = Density(target.structure, target.inputs)
        fallback.check(density, target, np.array([-1.12147e-04, -5.3473e-06, -11.18567, 0.62129]))
        raise StopIteration

    monkeypatch.setattr("bayesrel.inference.life_sampling.on_engine", check_alone)
    with pytest.raises(StopIteration):
        br.fit(MISREAD / "uneven_runouts.csv", laws="power:load", distribution="generalized-gamma")
