"""This test checks that a cached kernel loads without the rest of Numba's compiler."""

import subprocess
import sys

_CODE = """
import sys, numpy as np
from melodask.kernels.tracks import interpolate
assert interpolate(np.arange(9.0), np.arange(3), 2, 1).tolist() == [0, 2, 4]
print("numba.np.linalg" in sys.modules)
"""


def test_a_cached_kernel_needs_no_compiler():
    command = [sys.executable, "-c", _CODE]
    _, again = (subprocess.run(command, capture_output=True, check=True) for _ in range(2))
    assert again.stdout.strip() == b"False"
