import tempfile

import pytest

from bayesrel.app.access import Keys
from bayesrel.app.answer.runner import Runner
from bayesrel.app.routes import create_app
from tests.app.support import PORT, Visitor


@pytest.fixture
def visitor(tmp_path, monkeypatch):
    """One who has the key. The page's temporary files are in tmp_path / "private"."""
    (folder := tmp_path / "private").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    keys, runner = Keys(PORT), Runner(folder)
    app = create_app(keys, runner)
    app.config["PROPAGATE_EXCEPTIONS"] = True
    yield Visitor(app, keys)
    runner.close()
