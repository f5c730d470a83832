"""These tests check which folders may be written as a run, and by how many jobs at once."""

import pytest

import melodask
from melodask import RunError
from melodask.store.checksums import encode_with_checksum, group_metadata
from melodask.store.folder import open_for_writing
from melodask.store.schema import FORMAT_VERSION


def test_a_second_writer_is_refused_until_the_first_is_done(tmp_path):
    with (
        open_for_writing(tmp_path),
        pytest.raises(RunError, match="another job"),
        open_for_writing(tmp_path),
    ):
        pass
    with open_for_writing(tmp_path) as store:
        assert store.names("pitch") == []


@pytest.mark.parametrize("name", ["notes.txt", ".hidden", "zarr.json", "plan/x", "pitch/a.tsv"])
def test_a_folder_with_other_files_is_left_alone(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text('{"zarr_format": 3, "node_type": "group", "attributes": {}}')
    before = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*")}
    with pytest.raises(RunError, match="holds other files"), open_for_writing(tmp_path):
        pass
    assert {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*")} == before


def test_a_later_format_is_refused(finished_copy):
    later = {"format": "melodask-run", "format_version": FORMAT_VERSION + 1}
    (finished_copy / "run/zarr.json").write_bytes(encode_with_checksum(group_metadata(later)))
    with pytest.raises(RunError, match="upgrade"):
        melodask.open_run(finished_copy / "run")
    with pytest.raises(RunError, match="upgrade"), open_for_writing(finished_copy / "run"):
        pass
