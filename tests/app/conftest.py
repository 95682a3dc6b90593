import tempfile

import pytest
from jinja2 import FileSystemBytecodeCache

from bayesrel.app.access import Keys
from bayesrel.app.answer.runner import Runner
from bayesrel.app.routes import create_app
from tests.app.support import PORT, Visitor, running


@pytest.fixture(scope="session")
def compiled_templates(tmp_path_factory):
    """Each test has an app of its own, which would compile every template again."""
    return FileSystemBytecodeCache(str(tmp_path_factory.mktemp("templates")))


@pytest.fixture
def visitor(tmp_path, monkeypatch, compiled_templates):
    """One who has the key. The page's temporary files are in tmp_path / "private"."""
    (folder := tmp_path / "private").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    keys, runner = Keys(PORT), Runner(folder)
    app = create_app(keys, runner)
    app.config["PROPAGATE_EXCEPTIONS"] = True
    app.jinja_env.bytecode_cache = compiled_templates
    yield Visitor(app, keys)
    runner.close()


@pytest.fixture(scope="session")
def address(tmp_path_factory):
    """Of a page that runs as a process of its own."""
    with running(tmp_path_factory.mktemp("app")) as (_, address):
        yield address
