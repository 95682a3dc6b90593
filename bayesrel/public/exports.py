"""Public names that import their module on first use, so that a command loads only what it needs."""

from collections.abc import Callable
from importlib import import_module
from typing import Any


def lazy_exports(
    package: str, homes: dict[str, str]
) -> tuple[list[str], Callable[[str], Any], Callable[[], list[str]]]:
    """Give a package's ``__all__``, ``__getattr__`` and ``__dir__`` from {name: its module}."""

    def find(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        module = import_module(f"{package}.{homes[name]}")
        if hasattr(module, name):
            return getattr(module, name)
        return module

    return sorted(homes), find, lambda: sorted(homes)
