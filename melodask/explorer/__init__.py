"""The pages that show a run: a local server, and a report in one file."""
