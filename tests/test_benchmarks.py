"""The benchmarks are too long to run here, but must not fall behind the code that they measure."""

import ast
from pathlib import Path

import pytest


@pytest.mark.parametrize("path", sorted(Path(__file__).parents[1].glob("benchmarks/*.py")), ids=lambda path: path.name)
def test_a_benchmark_imports_only_what_exists(path):
    nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
    ours = [node for node in nodes if isinstance(node, ast.ImportFrom) and str(node.module).startswith("bayesrel")]
    for node in ours:
        found = __import__(node.module, fromlist=[one.name for one in node.names])
        assert [one.name for one in node.names if not hasattr(found, one.name)] == []
