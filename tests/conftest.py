import os
import shlex

import pytest
from hypothesis import settings

import bayesrel as br
from bayesrel.cli import main
from bayesrel.errors import SAID
from bayesrel.study.models.study_fits import Sampling
from tests.support import CAPACITORS, Outcome

# The tests already fill the cores. Those of the workers ask for processes by number.
os.environ["LOKY_MAX_CPU_COUNT"] = "1"
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run a command in an empty folder. Text is split as a shell would; paths are passed whole."""
    monkeypatch.chdir(tmp_path)

    def run(*parts):
        arguments = [word for part in parts for word in (shlex.split(part) if isinstance(part, str) else [str(part)])]
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main(arguments)
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def short_studies(monkeypatch):
    """For a study that cannot be edited, and is run only to see that it runs. Each has ten fits or so."""
    monkeypatch.setattr(
        "bayesrel.study.results.qualification.Sampling", lambda draws, **rest: Sampling(draws=500, **rest)
    )


@pytest.fixture(scope="session")
def capacitors():
    use = {"temperature": "150C", "voltage": "150V"}
    return br.fit(CAPACITORS, laws=["arrhenius", "power:voltage"], use=use, seed=1)


@pytest.fixture(autouse=True)
def _no_silent_change_of_engine(monkeypatch):
    """Every fit in the tests thus shows that the interpreter's check raises no false alarm."""
    monkeypatch.setenv(SAID, "")
    yield
    assert "interpreter" not in os.environ[SAID]
