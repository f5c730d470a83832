"""This package shows a run as pages: from a local server, or as a report in one file."""
