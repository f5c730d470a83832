"""These tests open, unpack and decode awkward files."""

import gzip

import pytest

from melodask import InputError, inspect_file
from melodask.io.text.reading import read_bytes
from tests.io.samples import parse_track, save_and_read_manifest


def test_a_huge_gzip_is_refused(monkeypatch):
    monkeypatch.setattr("melodask.io.text.reading.LARGEST_FILE_BYTES", 2**20)
    with pytest.raises(InputError, match="limit of 1 MiB"):
        parse_track(gzip.compress(b"0" * 2**21))


def test_a_folder_is_not_a_file(tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        read_bytes(tmp_path)


def test_a_legacy_code_page_is_read_with_a_warning(tmp_path, caplog):
    (recording,) = save_and_read_manifest(
        tmp_path, "id,pitch,tonic_hz\nSerrà,a,1\n".encode("cp1252")
    )
    assert recording.id == "Serrà"
    assert "Windows-1252" in caplog.text


def test_a_stray_byte_does_not_spoil_the_rest(tmp_path):
    (tmp_path / "a.lab").write_bytes("1 2 Rāga Tōdi ".encode() + "é".encode("cp1252"))
    assert inspect_file(tmp_path / "a.lab")["first_label"] == "Rāga Tōdi é"
