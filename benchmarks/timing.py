"""Timing whole processes side by side."""

import os
import platform
import statistics
import subprocess
import sys
import time
from importlib.metadata import version
from pathlib import Path

HERE = Path(__file__).parent
BAYESREL = [sys.executable, "-P", "-m", "bayesrel"]


def outside_data(name: str) -> str:
    path = HERE.parent.parent / "shared" / "data" / "check-only" / name
    if not path.exists():
        sys.exit(f"This benchmark needs {name} in ../shared/data/check-only.")
    return str(path)


def machine() -> str:
    libraries = ", ".join(f"{name} {version(name)}" for name in ("pymc", "nutpie"))
    return f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {libraries}"


def seconds(command: list[str], environment: dict[str, str] | None = None) -> tuple[float, str]:
    start = time.perf_counter()
    run = subprocess.run(command, capture_output=True, text=True, check=True, env=os.environ | (environment or {}))
    return time.perf_counter() - start, run.stdout


def side_by_side(
    commands: list[list[str]], repeats: int, environment: dict[str, str]
) -> list[tuple[float, float, str]]:
    """Each command's first time, its median time after that, and its output. The commands take turns."""
    rounds = [[seconds(command, environment) for command in commands] for _ in range(1 + repeats)]
    return [(first[0], statistics.median(t for t, _ in warm), first[1]) for first, *warm in zip(*rounds, strict=True)]
