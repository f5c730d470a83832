"""These tests check that a damaged file of any kind is read or refused, and never crashes."""

import contextlib

import numpy as np

from melodask import InputError, inspect_file
from tests.io.samples import (
    ANNOTATION_TABLES,
    MANIFEST,
    PITCH,
    TONIC_TABLES,
    parse_track,
    save_and_read_manifest,
)


def test_mangled_annotations_and_tonics_are_read_or_refused(tmp_path):
    rng, count = np.random.default_rng(0), 0
    for text in [*ANNOTATION_TABLES, *TONIC_TABLES] * 40:
        content = bytearray(text.encode())
        for at in rng.integers(0, len(content), rng.integers(1, 5)):
            content[at] = rng.choice(list(b'\t\n ,;:."#-e0{\\\xff'))
        for name in ("a.txt", "a.tonic", "a.tani"):
            (tmp_path / name).write_bytes(content[: rng.choice([len(content), at])])
            with contextlib.suppress(InputError):
                count += bool(inspect_file(tmp_path / name))
            (tmp_path / name).unlink()  # Overwriting a file makes ext4 wait for the disk.
    assert 200 < count < 1600


def test_mangled_pitch_files_and_manifests_are_read_or_refused(tmp_path):
    rng, read_count = np.random.default_rng(0), 0
    for _ in range(600):
        for text, reader in (
            (PITCH, parse_track),
            (MANIFEST, lambda data: save_and_read_manifest(tmp_path, data)),
        ):
            content = bytearray(text.encode())
            for at in rng.integers(0, len(content), rng.integers(1, 4)):
                content[at] = rng.choice(list(b'\t\n ,;|."#-e0\0\xff'))
            with contextlib.suppress(InputError):
                read_count += bool(reader(bytes(content)))
        (tmp_path / "m.csv").unlink()
    assert 100 < read_count < 1100
