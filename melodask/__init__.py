"""melodask finds the melodic phrases that recur in collections of Indian art music.

The names in `__init__.pyi` are the public API. Every submodule is internal and may change.
"""

import lazy_loader

__version__ = "0.1.0"

# Dask and Numba take seconds to import, and `melodask --help` needs neither.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
