"""Public names that load on first use, so that `--help` does not wait for pandas."""

import sys
from collections.abc import Mapping
from importlib import import_module


def load_on_use(module: str, homes: Mapping[str, str]) -> None:
    """Give a module each name from its home: a module of the package, or "" for a module itself."""

    def load(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        home = import_module(f"prognostics.{homes[name] or name}")
        return getattr(home, name) if homes[name] else home

    names = vars(sys.modules[module])
    public = names.setdefault("__all__", list(homes))
    names.update(__getattr__=load, __dir__=lambda: public)
