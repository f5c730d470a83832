"""These tests check the settings under `cluster`, and the job files in deploy/."""

import shutil

import pytest

from melodask import SettingsError
from melodask.io.collection.source import load_job
from melodask.settings import make_settings
from tests.support import samples
from tests.support.job_files import load_cluster_settings
from tests.support.paths import DEPLOY


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("workers: 2", "local"),
        ("retries: 0", "local"),
        ("address: tls://10.0.0.1:8786", "existing"),
        ("partition: main", "slurm"),
        ("kind: SLURM", "slurm"),
        ("{kind: local, partition: main}", "local"),
    ],
)
def test_the_kind_follows_from_the_keys(tmp_path, text, kind):
    assert load_cluster_settings(tmp_path, text).chosen_kind == kind


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("memory: 16", "with its unit"),
        ("walltime: soon", "12:00:00"),
        ("walltime: 0", "more than nothing"),
        ("kind: existing", "needs cluster.address"),
        ("kind: pbs", "cluster.kind"),
        ("{jobs: 2, max_jobs: 4}", "fixed size"),
        ("{min_jobs: 5, max_jobs: 4}", "no smaller"),
        ("options: [script.sh]", "--NAME"),
        ("dashboard: everywhere", "HOST:PORT"),
        ("partiton: main", "cluster.partition"),
    ],
)
def test_a_wrong_cluster_is_explained(tmp_path, text, message):
    with pytest.raises(SettingsError, match=message):
        load_cluster_settings(tmp_path, text)


@pytest.mark.parametrize("address", [9000, ":9000"])
def test_a_dashboard_without_a_host_stays_on_loopback(address):
    assert make_settings({"cluster.dashboard": address}).cluster.dashboard == "127.0.0.1:9000"


@pytest.mark.parametrize(("name", "kind"), [("slurm-site", "slurm"), ("plain-dask", "existing")])
def test_the_examples_load(tmp_path, name, kind):
    samples.write_collection(tmp_path / "music", count=1, seconds=1)
    shutil.copytree(DEPLOY, tmp_path / "deploy")
    assert load_job(tmp_path / f"deploy/{name}.yaml", {}).settings.cluster.chosen_kind == kind
