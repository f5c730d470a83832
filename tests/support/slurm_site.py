"""This module runs a small university's SLURM, in network namespaces that reach nothing else.

Its login host has the accounting database and two clusters: `home`, the default, whose only node
is down; and `far`, with the nodes `one` and `two`.
"""

import contextlib
import os
import shlex
import signal
import subprocess

from tests.support.processes import require_programs, wait_for

ADDRESSES = {"login": "10.78.0.1", "one": "10.78.0.2", "two": "10.78.0.3"}
_CLUSTER = """\
ClusterName={name}
SlurmctldHost=login
SlurmctldPort={port}
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
AccountingStorageType=accounting_storage/slurmdbd
AccountingStorageHost=login
AccountingStoragePass={folder}/munge.socket
AccountingStorageEnforce=limits,qos,safe
PriorityType=priority/multifactor
StateSaveLocation={folder}/{name}
SlurmdSpoolDir={folder}/{name}/%n
SlurmctldPidFile={folder}/{name}/pid
SlurmdPidFile={folder}/{name}/%n.pid
SlurmctldLogFile={folder}/{name}/log
SlurmdLogFile={folder}/{name}/%n.log
SlurmdTimeout=20
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
DefMemPerCPU=500
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
{nodes}
PartitionName=main Nodes=ALL Default=YES MaxTime=2-00:00:00 State=UP
"""
_NODES = {
    "home": "NodeName=login CPUs=8 RealMemory=16384 State=DOWN",
    # A driver's memory fits only on the first, so that the second can be lost without it.
    "far": "NodeName=one CPUs=3 RealMemory=16384\nNodeName=two CPUs=2 RealMemory=3000",
}
_ACCOUNTING = """\
DbdHost=login
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
PidFile={folder}/slurmdbd.pid
LogFile={folder}/slurmdbd.log
StorageType=accounting_storage/mysql
StorageHost=127.0.0.1
StorageUser=root
"""


class Site(contextlib.ExitStack):
    """A site runs within its block. `on` gives the prefix that runs a command on a host."""

    def __init__(self, folder):
        super().__init__()
        self.folder = folder

    def __enter__(self):
        require_programs("ip", "slurmctld", "slurmdbd", "mariadbd", root=True)
        try:
            self._connect_hosts()
            self._start_accounting()
            self._start_clusters()
        except BaseException:
            self.close()
            raise
        return self

    def on(self, host, cluster="home"):
        hosts = shlex.quote(str(self.folder / "hosts"))
        script = f'hostname {host}; mount --bind {hosts} /etc/hosts; exec "$@"'
        # `ip netns exec` would hide the control groups, which slurmd looks for.
        prefix = ["nsenter", f"--net=/run/netns/{_namespace(host)}", "unshare", "--uts", "--mount"]
        return [
            *prefix,
            "sh",
            "-ec",
            script,
            "sh",
            "env",
            f"SLURM_CONF={self.folder / cluster / 'slurm.conf'}",
        ]

    def run(self, command, cluster="far"):
        """This method runs a command on the login host, and returns its output."""
        words = [*self.on("login", cluster), *shlex.split(command)]
        return subprocess.check_output(words, text=True, stdin=subprocess.DEVNULL).strip()

    def lose(self, node):
        """This method ends a node as a power cut does: nobody is told."""
        _run(f"ip -n {_namespace(node)} link set dev link down")
        _kill_all_in(node)

    def _connect_hosts(self):
        lines = [f"{address} {host}\n" for host, address in ADDRESSES.items()]
        (self.folder / "hosts").write_text("".join(["127.0.0.1 localhost\n", *lines]))
        login = _namespace("login")
        for host, address in ADDRESSES.items():
            name = _namespace(host)
            _run(f"ip netns add {name}")
            self.callback(_run, f"ip netns delete {name}")
            self.callback(_kill_all_in, host)
            if host == "login":
                _run(f"ip -n {name} link add name link type bridge")
            else:
                _run(f"ip -n {login} link add name {host} type veth peer name link netns {name}")
                _run(f"ip -n {login} link set dev {host} master link up")
            _run(f"ip -n {name} address add {address}/24 dev link")
            for device in ("lo", "link"):
                _run(f"ip -n {name} link set dev {device} up")

    def _start(self, host, command, cluster="far"):
        with (self.folder / "daemons.log").open("a") as log:
            words = [*self.on(host, cluster), *shlex.split(command)]
            process = subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        self.callback(process.wait)
        self.callback(process.kill)

    def _start_accounting(self):
        folder = self.folder
        for port, (name, nodes) in enumerate(_NODES.items(), 6800):
            (folder / name).mkdir()
            text = _CLUSTER.format(name=name, port=port, folder=folder, nodes=nodes)
            (folder / name / "slurm.conf").write_text(text)
        secrets = {"far/slurmdbd.conf": _ACCOUNTING.format(folder=folder).encode()}
        for name, content in (secrets | {"munge.key": os.urandom(128)}).items():
            (folder / name).touch(0o600)
            (folder / name).write_bytes(content)
        files = (f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed"))
        self._start("login", f"munged -Ff --socket={folder}/munge.socket {' '.join(files)}")
        database = f"--no-defaults --datadir={folder}/data --user=root --innodb-log-file-size=8M"
        self.run(f"mariadb-install-db {database} --auth-root-authentication-method=normal")
        address = f"--bind-address=127.0.0.1 --socket={folder}/data.socket"
        self._start("login", f"mariadbd {database} {address}")
        wait_for(lambda: (folder / "data.socket").exists() and (folder / "munge.socket").exists())
        self._start("login", "slurmdbd -D")
        wait_for(lambda: ":6819" in self.run("ss -Hltn"), 60)
        self.run("sacctmgr -i add cluster home far")

    def _start_clusters(self):
        for name in _NODES:
            self._start("login", "slurmctld -D -c", name)
        for node in ("one", "two"):
            (self.folder / "far" / node).mkdir()
            self._start(node, "slurmd -D -c")
        wait_for(lambda: self.run("sinfo -hN -o %T").split() == ["idle", "idle"], 40)


def _namespace(host):
    return f"melodask-{os.getpid()}-{host}"


def _run(command):
    return subprocess.check_output(command.split(), text=True)


def _kill_all_in(host):
    """This function ends the processes in one of this test's own namespaces."""
    for process_id in _run(f"ip netns pids {_namespace(host)}").split():
        with contextlib.suppress(ProcessLookupError):
            os.kill(int(process_id), signal.SIGKILL)
