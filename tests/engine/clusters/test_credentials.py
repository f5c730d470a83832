"""These tests check that a cluster's keys are new for each job, and private."""

import stat

import pytest

from melodask import SettingsError
from melodask.engine.clusters.credentials import read_credentials, temporary_credentials


def test_credentials_are_new_private_and_gone_afterwards(tmp_path):
    (tmp_path / "plan").mkdir()
    folder, keys = tmp_path / "plan/tls", set()
    for _ in range(2):
        with temporary_credentials(tmp_path) as security:
            assert security.require_encryption
            modes = [stat.S_IMODE(path.stat().st_mode) for path in (folder, *folder.iterdir())]
            assert modes == [0o700, 0o600, 0o600]
            keys.add((folder / "key.pem").read_text())
    assert (len(keys), folder.exists()) == (2, False)


def test_a_key_that_others_can_read_is_refused(tmp_path):
    (tmp_path / "plan").mkdir()
    with temporary_credentials(tmp_path):
        (tmp_path / "plan/tls").chmod(0o755)
        (tmp_path / "plan/tls/key.pem").chmod(0o644)
        with pytest.raises(SettingsError, match="chmod 600"):
            read_credentials(tmp_path / "plan/tls")
