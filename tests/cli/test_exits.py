"""This test checks that a command's last word is its own."""

import logging

import pytest

from melodask.cli import exits


@pytest.mark.parametrize("name", ["distributed.nanny", "tornado.application", "asyncio"])
def test_dask_logs_nothing_once_the_job_has_ended(name, monkeypatch):
    logger, records = logging.getLogger(name), []
    monkeypatch.setattr(logger, "disabled", False)
    monkeypatch.setattr(logger, "callHandlers", records.append)
    with exits.stopping_cleanly():
        logger.critical("during")
    logger.critical("after")
    assert [record.msg for record in records] == ["during"]
