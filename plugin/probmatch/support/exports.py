"""Let a package offer names from its modules, without importing a module before one of its names is used."""

from __future__ import annotations

import importlib
from collections.abc import Callable, Collection, Mapping


def on_first_use(package: str, names_by_module: Mapping[str, Collection[str]]) -> Callable[[str], object]:
    """The package's `__getattr__`. A type checker must not see it, or it would accept any misspelt name."""

    def attribute(name: str) -> object:
        for module, names in names_by_module.items():
            if name in names:
                return getattr(importlib.import_module(f"{package}.{module}"), name)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return attribute
