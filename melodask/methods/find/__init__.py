"""This package has one module for each method of `find`, and the module's name is the method's.

A module defines `find(search: Search) -> Iterable[Hit]`, and is listed nowhere else. It is imported
only to search, so that `--help` loads no Numba.
"""

from __future__ import annotations

import importlib
import pkgutil
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from melodask.methods.matching.search import FindMethod

DEFAULT_METHOD = "phrase"


def method_names() -> list[str]:
    """This function returns the name of every method, with the default first."""
    names = (module.name for module in pkgutil.iter_modules(__path__))
    public = (name for name in names if not name.startswith("_"))
    return sorted(public, key=lambda name: (name != DEFAULT_METHOD, name))


def load_method(name: str) -> FindMethod:
    """This function imports a method's module, and returns its `find`."""
    method: FindMethod = importlib.import_module(f"{__name__}.{name}").find
    return method
