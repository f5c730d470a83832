"""This module orders the test files, so that no process waits for another or repeats its work.

Each process takes the next file when it is free.
"""

from collections import defaultdict

# These start first: the long files would otherwise end alone, and the last compiles the kernels.
FIRST = (
    "tests/system/test_manual.py",
    "tests/system/test_install.py",
    "tests/system/test_stopping.py",
    "tests/demo/test_report.py",
    "tests/engine/test_jobs.py",
)
# Meanwhile another process has these, which need no kernel.
NO_KERNELS = ("tests/audio/", "tests/io/", "tests/melody/", "tests/settings/", "tests/store/")


def in_order(items):
    """This function returns the tests file by file, and each file's in the order that they had."""
    files = defaultdict(list)
    for item in items:
        files[item.nodeid.partition("::")[0]].append(item)

    def place(name):
        if name in FIRST:
            return 0, FIRST.index(name)
        job_count = sum("scheduler" in item.fixturenames for item in files[name])
        if job_count:
            return 2, -job_count
        return 1 if name.startswith(NO_KERNELS) else 3, -len(files[name])

    return [item for name in sorted(files, key=place) for item in files[name]]
