import functools
import logging
import shutil

import pytest

import melodask
from benchmarks.support import oracle
from melodask.cli.app import main
from tests.support import concert, planted, samples


@pytest.fixture(scope="session")
def shared():
    if not (oracle.SHARED / "reference").is_dir():
        pytest.skip(f"needs the real data and the reference in {oracle.SHARED}")
    if not shutil.which("cc"):
        pytest.skip("the reference needs a C compiler")
    return oracle.SHARED


@pytest.fixture(scope="session")
def data():
    if not (oracle.SHARED / "data").is_dir():
        pytest.skip(f"needs the real data in {oracle.SHARED}")
    return oracle.SHARED / "data"


@pytest.fixture(scope="session")
def scheduler():
    """One cluster for the many tests that are not about starting one."""
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address=None,
        silence_logs=logging.CRITICAL,
    ) as cluster:
        yield cluster.scheduler_address


@pytest.fixture(scope="session")
def mine(scheduler):
    """`run_job` with small settings, on the shared cluster."""
    run_job = functools.partial(melodask.run_job, scheduler=scheduler, progress=False)

    def run(source, out, settings=None, **options):
        return run_job(source, out, settings=samples.SMALL | (settings or {}), **options)

    return run


@pytest.fixture(scope="session")
def _finished(mine, tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    mine(samples.write_collection(folder / "music"), folder / "run")
    return folder


@pytest.fixture
def finished(_finished, tmp_path):
    """A private copy of a collection, in `music`, and of its finished run, in `run`."""
    shutil.copytree(_finished, tmp_path, dirs_exist_ok=True)
    return tmp_path


@pytest.fixture(scope="session")
def clean(_finished):
    """That run, for reading only."""
    return melodask.open_run(_finished / "run")


@pytest.fixture(scope="session")
def planted_run(mine, tmp_path_factory):
    """The collection of `tests.support.planted`, up to its candidates. For reading only."""
    folder = tmp_path_factory.mktemp("planted")
    return mine(planted.write_collection(folder / "music"), folder / "run", until="candidates")


@pytest.fixture(scope="session")
def _performed(mine, tmp_path_factory):
    folder = tmp_path_factory.mktemp("concert")
    concert.write(folder / "music").to_csv(folder / "planted.csv", index=False)
    mine(folder / "music", folder / "run", concert.SETTINGS)
    return folder


@pytest.fixture
def performed(_performed, tmp_path):
    """A private copy of the run of `tests.support.concert`. Its audio is shared, and for reading only."""
    shutil.copytree(_performed, tmp_path, dirs_exist_ok=True)
    return melodask.open_run(tmp_path / "run")


@pytest.fixture
def call(monkeypatch, capfd):
    """Run a command in this process. Returns its exit status, output and errors."""
    monkeypatch.setattr("signal.signal", lambda *_: None)

    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["melodask", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capfd.readouterr()

    return run
