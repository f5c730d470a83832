"""These tests check that every count of cores keeps to the allocation."""

import re

import pytest

from melodask.engine.clusters.cores import usable_cores
from tests.support.paths import CHECKOUT


@pytest.mark.parametrize(
    ("variables", "cores"),
    [
        ({}, 16),
        ({"SLURM_CPUS_PER_TASK": "3"}, 3),
        ({"SLURM_CPUS_ON_NODE": "8", "SLURM_CPUS_PER_TASK": "2"}, 8),
        ({"SLURM_CPUS_ON_NODE": "64"}, 16),
        ({"SLURM_CPUS_ON_NODE": "0", "SLURM_CPUS_PER_TASK": "2(x3)"}, 16),
    ],
)
def test_the_count_is_the_least_of_the_limits(monkeypatch, variables, cores):
    monkeypatch.setattr("dask.system.cpu_count", lambda: 16)
    monkeypatch.setattr("os.environ", variables)
    assert usable_cores() == cores


def test_cores_are_counted_in_one_place():
    sources = (CHECKOUT / "melodask").rglob("*.py")
    counting = [
        path.name for path in sources if re.search("(?i)cpu_count", path.read_text("utf-8"))
    ]
    assert counting == ["cores.py"]
