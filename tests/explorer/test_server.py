"""This test starts and stops the explorer's server."""

import signal
import socket
import subprocess
import urllib.request

import psutil
import pytest

from tests.support.processes import MELODASK, running_process


@pytest.mark.slow
def test_the_command_listens_on_this_machine_alone_and_stops_cleanly(concert_run, run_command):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        status, _, errors = run_command("explore", concert_run.path, "--port", port)
        assert (status, "already in use" in errors) == (2, True)
    arguments = [*MELODASK, "explore", concert_run.path, "--port", port]
    with running_process(arguments, stdout=subprocess.PIPE, text=True) as server:
        link = server.stdout.readline().strip()
        assert link == f"http://127.0.0.1:{port}/"
        connections = psutil.Process(server.pid).net_connections()
        assert {connection.laddr.ip for connection in connections} == {"127.0.0.1"}
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(link) as reply:
            assert b"Phrases that recur" in reply.read()
        server.send_signal(signal.SIGTERM)
        assert server.wait(timeout=30) == 0
