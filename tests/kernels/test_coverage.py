"""This test keeps a new module of kernels from going without tests."""

import importlib
import pkgutil
from pathlib import Path

from melodask import kernels


def has_compiled_functions(module_name):
    module = importlib.import_module(module_name)
    return any(
        type(value).__module__.startswith("numba.")
        and callable(value)
        and getattr(value, "__module__", None) == module_name
        for value in vars(module).values()
    )


def test_each_module_with_compiled_functions_has_a_test_file():
    names = [module.name for module in pkgutil.iter_modules(kernels.__path__)]
    compiled = {name for name in names if has_compiled_functions(f"melodask.kernels.{name}")}
    assert {"dtw", "lanes", "tracks"} <= compiled  # so the search itself works
    tested = {path.stem.removeprefix("test_") for path in Path(__file__).parent.glob("test_*.py")}
    assert compiled - tested == set()
