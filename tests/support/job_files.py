"""This module reads settings as a user would write them in a job file."""

from melodask.io.collection.source import load_job
from tests.support import samples


def load_cluster_settings(folder, text):
    """This function writes a job file with `text` under `cluster`, and returns those settings."""
    samples.write_collection(folder / "music", count=1, seconds=1)
    (folder / "job.yaml").write_text(f"source: music\ncluster:\n  {text}\n")
    return load_job(folder / "job.yaml", {}).settings.cluster
