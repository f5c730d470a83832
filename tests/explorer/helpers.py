"""This module holds what the tests of the explorer's pages share."""

from melodask.explorer.app import make_app
from melodask.explorer.views.typical import TypicalProcess


def client_of(run, **options):
    """This function returns a test client of a run's explorer, which needs no server."""
    app = make_app(run, TypicalProcess(run.path), **options)
    app.testing = True
    return app.test_client()
