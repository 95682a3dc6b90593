"""Machines that are not a developer's. Each run is a process of its own."""

import json
import os
import shutil
import subprocess
import sys
from functools import partial

import pytest

import bayesrel as br
from bayesrel.errors import InputError
from bayesrel.workers import Workers
from tests.support import INSULATION


def start(**environment):
    command = [sys.executable, "-m", "bayesrel", "fit", INSULATION, "--law", "arrhenius", "--seed", "1", "--json"]
    kept = {key: value for key, value in os.environ.items() if not key.startswith(("BAYESREL", "XDG", "MPL"))}
    return partial(
        subprocess.Popen, command, env=kept | environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )


def answer(run):
    out, err = run.communicate()
    assert run.returncode == 0 and "Warning:" not in err and "Traceback" not in err, err
    return json.loads(out)


@pytest.mark.skipif(os.name != "posix", reason="sets HOME and PATH")
def test_two_cold_runs_at_once_with_no_compiler_and_no_home_and_then_a_damaged_cache(tmp_path):
    (tmp_path / "file").touch()  # Nothing can be made beneath a file, not even by root.
    launch = start(HOME=str(tmp_path / "file" / "home"), PATH=str(tmp_path), TMPDIR=str(tmp_path))
    expected = br.fit(INSULATION, laws="arrhenius", seed=1).to_dict()
    assert [answer(run) for run in [launch(), launch()]] == [expected] * 2
    (cache,) = tmp_path.glob("bayesrel-*")
    (tape,), (smallest, *_) = cache.glob("tape-*"), sorted(cache.glob("code-*"), key=lambda path: path.stat().st_size)
    whole = tape.read_bytes()
    tape.write_bytes(whole[:-9] + b"7" + whole[-8:-1])
    shutil.copyfile(INSULATION, smallest)
    assert answer(launch()) == expected and tape.read_bytes() == whole


def test_a_killed_local_worker_costs_no_result(tmp_path):
    here = os.getpid()

    def job(number):
        if number == 6 and not (tmp_path / "killed").exists():
            (tmp_path / "killed").touch()
            os._exit(1)
        return number * number

    assert Workers(2).run([partial(job, n) for n in range(9)], "") == [n * n for n in range(9)]
    assert (tmp_path / "killed").exists()
    with pytest.raises(InputError, match="--workers 1"):
        Workers(2).run([lambda: os.getpid() == here or os._exit(1)] * 3, "")
