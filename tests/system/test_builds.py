"""These tests check the kernels under other compilations, and their cache."""

import os
import platform
import subprocess
import sys
import textwrap

import numpy as np
import pytest

from melodask.kernels.cache import cache_folder
from melodask.methods.mining.warm_up import compile_kernels
from tests.support import samples
from tests.support.paths import CHECKOUT
from tests.support.processes import SMALL_OPTIONS, run_in_subprocess

AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma,+bmi,+bmi2"}
CHECKED = {"NUMBA_BOUNDSCHECK": "1"}
IS_X86 = platform.machine() in ("x86_64", "AMD64")

LOAD_SIXTEEN = """
    import numba, numpy as np
    from melodask.kernels.lanes import load, store

    @numba.njit
    def copy(array, index):
        store(array, 0, load(array, index))

    copy(np.zeros(32, np.float32), 16)
"""
DISTANCES = """
    import hashlib, numpy as np
    from melodask.methods.mining.comparison import CandidateSet
    from melodask.methods.mining.windows import versions
    from tests.support import samples

    geometry = samples.geometry()
    melody = samples.melody(np.random.default_rng(0), geometry, 100)
    queries = versions(melody, geometry)
    (pairs,) = CandidateSet([melody], geometry).within(queries, np.full(len(queries), np.inf))
    print(hashlib.sha256(pairs.distances.tobytes()).hexdigest())
"""


def start_python(arguments, variables):
    """This function starts Python in the checkout, with more environment variables."""
    return subprocess.Popen(
        [sys.executable, *arguments],
        env=os.environ | variables,
        cwd=CHECKOUT,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def output_of(script, variables):
    """This function runs a script in a new process, and returns its output and errors together."""
    return start_python(["-c", textwrap.dedent(script)], variables).communicate()[0]


@pytest.fixture(scope="module")
def kernel_tests():
    """This fixture has the output and the status of the kernels' tests under each compilation.

    Both run at once, since compiling is most of their time.
    """
    arguments = ["-m", "pytest", "-q", "-n0", "-p", "no:cacheprovider", "tests/kernels"]
    builds = {"checked": CHECKED} | ({"avx2": AVX2} if IS_X86 else {})
    processes = {name: start_python(arguments, variables) for name, variables in builds.items()}
    return {name: (p.communicate()[0], p.returncode) for name, p in processes.items()}


@pytest.mark.builds
def test_kernels_stay_within_their_arrays(kernel_tests):
    output, status = kernel_tests["checked"]
    assert status == 0, output
    assert "IndexError" in output_of(
        LOAD_SIXTEEN + "    copy(np.zeros(32, np.float32), 17)", CHECKED
    )


@pytest.mark.builds
@pytest.mark.skipif(not IS_X86, reason="AVX2 is an x86 feature")
def test_kernels_without_avx512(kernel_tests):
    output, status = kernel_tests["avx2"]
    assert status == 0, output
    script = LOAD_SIXTEEN + "    print(copy.inspect_asm(copy.signatures[0]))" + DISTANCES
    *assembly, digest = output_of(script, AVX2).splitlines()
    assert any("%ymm" in line for line in assembly)
    assert not any("%zmm" in line for line in assembly)
    assert digest == output_of(DISTANCES, {}).strip()


@pytest.mark.slow
def test_workers_compile_nothing_after_the_warm_up(tmp_path):
    compile_kernels()
    before = set(cache_folder().rglob("*"))
    manifest = samples.write_collection(tmp_path / "music", 2)
    process = run_in_subprocess("run", manifest, "--out", tmp_path / "run", *SMALL_OPTIONS)
    assert process.returncode == 0
    assert set(cache_folder().rglob("*")) == before


@pytest.mark.slow
def test_kernels_work_with_nowhere_to_cache(tmp_path):
    (tmp_path / "file").touch()
    nowhere = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"), str(tmp_path / "file"))
    script = """
        import numpy as np
        from melodask.kernels.cache import cache_folder
        from melodask.kernels.tracks import interpolate
        print(cache_folder(), interpolate(np.arange(5.0), np.array([3]), 1, 2)[0])
    """
    assert output_of(script, nowhere).split() == ["None", str(np.float32(1.5))]
