"""The docs' examples run. A block whose first line is ``# file: NAME`` is written out for the others."""

import re
import shutil
from functools import partial
from pathlib import Path

import numpy as np
import pymc as pm
import pytensor
import pytest
from scipy import optimize, stats

import bayesrel as br
from bayesrel.system.files import examples
from tests.support import ROOT

pytestmark = pytest.mark.usefixtures("plots_unrendered", "shared_fits")
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
QUICK = ("README", "data", "htol")
PYMC = ROOT / "docs/pymc.md"


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


def runnable(page):
    return any(kind == "python" or (kind == "sh" and code.startswith("bayesrel ")) for kind, code in blocks(page))


def run(page, cli, tmp_path):
    """The names that its Python leaves behind."""
    for folder in examples().values():
        shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    names = {}
    for kind, code in blocks(page):
        if code.startswith("# file: "):
            first, content = code.split("\n", 1)
            Path(first.removeprefix("# file: ")).write_text(content, encoding="utf-8")
        elif kind == "python":
            exec(code, names)
        elif kind == "sh":
            for command in re.findall(r"^bayesrel (.*)", code.replace("\\\n", " "), re.M):
                outcome = cli(command)
                assert outcome.code == 0, (command, outcome.err)
    return names


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.thorough] * (page.stem not in QUICK), id=page.name)
        for page in PAGES
        if runnable(page) and page != PYMC
    ],
)
def test_the_examples_of_a_page_run(page, cli, tmp_path, short_studies):
    run(page, cli, tmp_path)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.thorough
def test_the_pymc_page_runs_with_few_draws_and_no_compiler(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(br, "fit", partial(br.fit, draws=30))
    monkeypatch.setattr(
        pm, "sample", partial(pm.sample, 10, tune=10, chains=1, nuts_sampler="pymc", nuts={"max_treedepth": 3})
    )
    with pytensor.config.change_flags(cxx="", mode="FAST_COMPILE"):
        assert "curvature" in run(PYMC, cli, tmp_path)["idata"].posterior


@pytest.mark.slow
def test_the_pymc_pages_own_term_is_the_one_of_maximum_likelihood(cli, tmp_path):
    names = run(PYMC, cli, tmp_path)
    data, draws = names["fit"].data, names["idata"].posterior["curvature"]
    x, log_time = np.log(data.condition["voltage"]), np.log(data.lower)
    x = x - np.average(x, weights=data.count)
    design = np.c_[x**0, data.condition["temperature"] > 448, x, x**2]

    def loss(point):
        life = stats.norm(design @ point[:4], np.exp(point[4]))
        return -np.where(data.failed, life.logpdf(log_time), life.logsf(log_time)) @ data.count

    assert abs(draws.median() - optimize.minimize(loss, [7, 0, 0, 0, 0]).x[3]) < 0.3 * draws.std()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    def anchors(path):
        titles = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
        return [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]

    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        assert (target := page.parent / (name or page.name)).exists()
        assert not anchor or anchor in anchors(target), (name, anchor)


def test_the_readme_leads_to_every_page():
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in PAGES[0].read_text(encoding="utf-8")] == []
