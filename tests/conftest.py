"""This module has the fixtures that several folders share.

A session's fixture is built once, and serves all the tests of a process, so they only read it. To
change a run, a test takes a fixture that copies it.
"""

import functools
import gc
import logging
import shutil

import jinja2
import pytest
import typer.main

import melodask
from benchmarks.quality.nyas import write_alaps
from benchmarks.support import oracle
from melodask.cli.app import main
from tests.support import (
    concert,
    known_pitch,
    phrase_lengths,
    planted,
    ragas,
    repertoire,
    samples,
    sangatis,
    written,
)
from tests.support.building import built_once

# The shared cluster is mostly idle, and should then cost nothing.
_IDLE_CLUSTER_CONFIG = {
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.worker.memory.monitor-interval": "10s",
}
_parser_of = functools.cache(typer.main.get_command)  # Most commands take less than to build it.


@pytest.fixture(scope="session", autouse=True)
def _templates_compiled_once():
    """This fixture spares each test's explorer, and each report, compiling the same templates."""
    compile_template, compiled = jinja2.Environment.compile, {}

    def compile_once(environment, *arguments, **options):
        key = type(environment), arguments, tuple(options.items())
        if key not in compiled:
            compiled[key] = compile_template(environment, *arguments, **options)
        return compiled[key]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(jinja2.Environment, "compile", compile_once)
        yield


@pytest.fixture(scope="session")
def shared_folder():
    """This fixture is the folder with the real data and the reference implementation."""
    if not (oracle.SHARED / "reference").is_dir():
        pytest.skip(f"needs the real data and the reference in {oracle.SHARED}")
    if not shutil.which("cc"):
        pytest.skip("the reference needs a C compiler")
    return oracle.SHARED


@pytest.fixture(scope="session")
def real_data():
    """This fixture is the folder of real recordings and their labels."""
    if not (oracle.SHARED / "data").is_dir():
        pytest.skip(f"needs the real data in {oracle.SHARED}")
    return oracle.SHARED / "data"


@pytest.fixture(scope="session")
def scheduler():
    """This fixture is the address of a cluster, for the tests that are not about starting one."""
    import dask
    from distributed import Client, LocalCluster

    from melodask.engine.clusters.dask_config import DASK_CONFIG

    # Dask reads its settings as the cluster starts, so the tests' own clusters do not get these.
    with dask.config.set(DASK_CONFIG | _IDLE_CLUSTER_CONFIG):
        cluster = LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            worker_dashboard_address=None,
            memory_limit=None,
            silence_logs=logging.CRITICAL,
        )
    with cluster:
        with Client(cluster, set_as_default=False) as client:
            client.run(gc.set_threshold, *gc.get_threshold())
        # pytest also hangs its own handlers on Dask's logger, so those were silenced too.
        for handler in logging.getLogger().handlers:
            handler.setLevel(logging.NOTSET)
        yield cluster.scheduler_address


@pytest.fixture(scope="session")
def run_small_job(scheduler):
    """This fixture is `run_job` with small settings, on the shared cluster."""
    run_job = functools.partial(melodask.run_job, scheduler=scheduler, progress=False)

    def run(source, out, settings=None, **options):
        return run_job(source, out, settings=samples.SMALL | (settings or {}), **options)

    return run


@pytest.fixture(scope="session")
def _reference_folder(request, run_small_job):
    def build(folder):
        run_small_job(samples.write_collection(folder / "music"), folder / "run")

    return built_once(request, build)[0]


@pytest.fixture
def finished_copy(_reference_folder, tmp_path):
    """This fixture is a private folder with a collection in `music` and its run in `run`."""
    shutil.copytree(_reference_folder, tmp_path, dirs_exist_ok=True)
    return tmp_path


@pytest.fixture(scope="session")
def reference_run(_reference_folder):
    """This fixture is the run that `finished_copy` copies. It is for reading only."""
    return melodask.open_run(_reference_folder / "run")


@pytest.fixture(scope="session")
def planted_run(request, run_small_job):
    """This fixture is a read-only run of `tests.support.planted`, up to its candidates."""

    def build(folder):
        music = planted.write_collection(folder / "music")
        run_small_job(music, folder / "run", until="candidates")

    return melodask.open_run(built_once(request, build)[0] / "run")


@pytest.fixture(scope="session")
def _concert_folder(request, run_small_job):
    def build(folder):
        concert.write(folder / "music").to_csv(folder / "planted.csv", index=False)
        run_small_job(folder / "music", folder / "run", concert.SETTINGS)

    return built_once(request, build)[0]


@pytest.fixture
def concert_run(_concert_folder, tmp_path):
    """This fixture is a private copy of the run of `tests.support.concert`.

    Its audio is shared, and for reading only.
    """
    shutil.copytree(_concert_folder, tmp_path, dirs_exist_ok=True)
    return melodask.open_run(tmp_path / "run")


@pytest.fixture(scope="session")
def written_run(request, run_small_job):
    """This fixture is a read-only run of `tests.support.written`, beside its `music`."""

    def build(folder):
        written.write(folder / "music").to_csv(folder / "planted.csv", index=False)
        run_small_job(folder / "music", folder / "run", written.SETTINGS)

    return melodask.open_run(built_once(request, build)[0] / "run")


@pytest.fixture
def run_command(monkeypatch, capfd):
    """This fixture runs a command in this process, and returns its status, output and errors."""
    monkeypatch.setattr("signal.signal", lambda *_: None)
    monkeypatch.setattr(typer.main, "get_command", _parser_of)

    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["melodask", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capfd.readouterr()

    return run


@pytest.fixture(scope="session")
def alap_labels(tmp_path_factory):
    """This fixture is the file of the nyas in four synthetic alaps, and lies in their folder."""
    _, labels = write_alaps(tmp_path_factory.mktemp("alaps") / "music", 4, 50)
    return labels


@pytest.fixture(scope="session")
def alap_run(run_small_job, alap_labels):
    """This fixture is a read-only run of those alaps, up to its candidates."""
    music = alap_labels.parent
    return run_small_job(music / "manifest.csv", music.parent / "run", until="candidates")


@pytest.fixture(scope="session")
def _raga_folder_and_phrases(request, run_small_job):
    def build(folder):
        occurrences = ragas.write_collection(folder / "music")
        run_small_job(folder / "music", folder / "run")
        return occurrences

    return built_once(request, build)


@pytest.fixture(scope="module")
def raga_run(_raga_folder_and_phrases, tmp_path_factory):
    """This fixture is a module's copy of the run of `tests.support.ragas`, beside its `music`.

    It is a copy because `typical` and `raga` store their work in the run.
    """
    folder = tmp_path_factory.mktemp("ragas")
    shutil.copytree(_raga_folder_and_phrases[0], folder, dirs_exist_ok=True)
    return melodask.open_run(folder / "run")


@pytest.fixture
def raga_phrases(_raga_folder_and_phrases):
    """This fixture is the table of the occurrences that are planted in `raga_run`."""
    return _raga_folder_and_phrases[1].copy()


@pytest.fixture
def worker_options(scheduler):
    """This fixture has the keywords that send work to the shared cluster, with no progress bars."""
    return {"scheduler": scheduler, "progress": False}


@pytest.fixture(scope="session")
def pitch_run(run_small_job, tmp_path_factory):
    """This fixture is a read-only run of `tests.support.known_pitch`, up to its pitch."""
    folder = tmp_path_factory.mktemp("pitch")
    return run_small_job(known_pitch.write_collection(folder), folder / "run", until="pitch")


@pytest.fixture(scope="session")
def _phrases_run_and_occurrences(request, run_small_job):
    def build(folder):
        occurrences = repertoire.write(folder / "music", phrase_lengths.RECORDINGS)
        run_small_job(folder / "music", folder / "run")
        return occurrences

    folder, occurrences = built_once(request, build)
    return melodask.open_run(folder / "run"), occurrences


@pytest.fixture(scope="session")
def phrases_run(_phrases_run_and_occurrences):
    """This fixture is a read-only run of `tests.support.phrase_lengths`, beside its `music`."""
    return _phrases_run_and_occurrences[0]


@pytest.fixture
def planted_phrases(_phrases_run_and_occurrences):
    """This fixture is the table of the occurrences that are planted in `phrases_run`."""
    return _phrases_run_and_occurrences[1].copy()


@pytest.fixture(scope="session")
def _sangatis_run_and_lines(request, run_small_job):
    def build(folder):
        lines = sangatis.write(folder / "music")
        sangatis.make_passages(run_small_job(folder / "music", folder / "run"), lines)
        return lines

    folder, lines = built_once(request, build)
    return melodask.open_run(folder / "run"), lines


@pytest.fixture(scope="session")
def sangatis_run(_sangatis_run_and_lines):
    """This fixture is a read-only run of `tests.support.sangatis`. Its lines are passage 1."""
    return _sangatis_run_and_lines[0]


@pytest.fixture
def planted_lines(_sangatis_run_and_lines):
    """This fixture is the table of the lines in `sangatis_run`, in the order of its passages."""
    return _sangatis_run_and_lines[1].copy()
