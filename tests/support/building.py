"""This module builds a fixture's folder once for all the processes of a session."""

import pickle
import shutil

from filelock import FileLock


def built_once(request, build):
    """This function returns this process's copy of a fixture's folder, and what `build` returned.

    The first process to ask calls `build(folder)`. The others wait for it. Each gets a copy, since
    even a question such as `svaras` may lock a run and store work in it.
    """
    factory, name = request.getfixturevalue("tmp_path_factory"), request.fixturename.strip("_")
    is_one_of_several = hasattr(request.config, "workerinput")
    session = factory.getbasetemp().parent if is_one_of_several else factory.getbasetemp()
    folder, result = session / f"built-{name}", session / f"built-{name}.pickle"
    with FileLock(session / f"built-{name}.lock"):
        if not result.exists():
            shutil.rmtree(folder, ignore_errors=True)  # what a failed build left
            folder.mkdir()
            result.write_bytes(pickle.dumps(build(folder)))
    copy = shutil.copytree(folder, factory.mktemp(name), dirs_exist_ok=True)
    return copy, pickle.loads(result.read_bytes())
