"""This module submits a small job to a real SLURM."""

import json
import re
import subprocess
import time

import yaml

import melodask
from melodask.store.request import read_submission
from tests.support import samples
from tests.support.processes import MELODASK, wait_for
from tests.support.runs import count_units
from tests.support.samples import SMALL_SHARDS


class Job:
    """This class writes and submits a job file in `folder`.

    While the file `hold` exists, the job's workers stop before each search shard. `prefix` comes
    before each command.
    """

    def __init__(self, folder, name="new", prefix=()):
        self._prefix = prefix
        self.folder, self.out, self.hold = folder, folder / name, folder / "hold"
        (folder / "hooks").mkdir(exist_ok=True)
        (folder / "hooks/holding.py").write_text(
            "import os, time\n"
            "from melodask.stages.search import tasks\n"
            "search = tasks.search_shard\n"
            "def held(store, unit):\n"
            f"    while os.path.exists({str(self.hold)!r}) and len(store.names('search')) > 3:\n"
            "        open('held-on-' + os.uname().nodename, 'w').close()\n"
            "        time.sleep(0.1)\n"
            "    return search(store, unit)\n"
            "def dask_setup(worker):\n"
            "    tasks.search_shard = held\n"
        )

    def write(self, **cluster):
        preload = "export DASK_DISTRIBUTED__WORKER__PRELOAD=\"['hooks/holding.py']\""
        usual = {"kind": "slurm", "cores": 2, "interface": "lo", "walltime": 10, "setup": preload}
        job = {"source": "music", "out": self.out.name, "cluster": usual | cluster}
        (self.folder / "job.yaml").write_text(yaml.safe_dump(job | samples.SMALL | SMALL_SHARDS))

    def submit(self, **cluster):
        self.write(**cluster)
        return self.melodask("submit", "job.yaml")

    def melodask(self, *arguments):
        command = [*self._prefix, "env", "-C", self.folder, *MELODASK, *arguments]
        return subprocess.run(command, capture_output=True, text=True, timeout=200)

    def submit_held(self, **cluster):
        """This method returns the driver's id, once the job is in the middle of its search."""
        self.hold.touch()
        process = self.submit(**cluster)
        assert process.returncode == 0, process.stderr
        wait_for(lambda: count_units(self.out, "search") > 3)
        return re.search(r"Submitted job (\d+)", process.stdout)[1]

    def status(self):
        if self._prefix:
            return json.loads(self.melodask("status", self.out, "--json").stdout)
        return melodask.open_run(self.out).status(advice=True)

    def end(self):
        self.hold.unlink(missing_ok=True)
        if self._prefix:  # There each status takes a process.
            wait_for(lambda: read_submission(self.out).outcome, 180)
        wait_for(lambda: time.sleep(0.2) or self.status()["job"]["state"] == "ENDED", 180)
        return melodask.open_run(self.out)

    def log(self):
        return (self.out / "plan/logs/driver.log").read_text()
