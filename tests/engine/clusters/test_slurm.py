"""These tests check the options that are given to sbatch. They need no SLURM."""

import pytest

from melodask import SettingsError
from melodask.engine.clusters import slurm
from tests.support.job_files import load_cluster_settings


@pytest.mark.parametrize(
    ("text", "option"),
    [
        ("walltime: 12:00:00", "--time=720"),  # YAML 1.1 has numbers in base 60
        ("walltime: 1:30", "--time=2"),
        ("walltime: 90", "--time=90"),
        ("walltime: 2-00:00:00", "--time=2880"),
        ("memory: 1.5 GB", "--mem=1536M"),
        ("cores: 12", "--mem=12G"),
        ("account: 2024", "--account=2024"),
        ("account: 0012", "--account=0012"),
        ("partition: a b; $(c)", "--partition=a b; $(c)"),
        ("options: --qos=long", "--qos=long"),
    ],
)
def test_a_request_says_what_was_written(tmp_path, text, option):
    assert option in slurm.worker_request(load_cluster_settings(tmp_path, text))


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [("queue", "partition"), ("project", "account"), ("job-extra-directives", "options")],
)
def test_a_name_of_dask_jobqueue_gets_ours(tmp_path, theirs, ours):
    with pytest.raises(SettingsError, match=f"did you mean 'cluster.{ours}'"):
        load_cluster_settings(tmp_path, f"{theirs}: x")
