"""This package reads what a user edited, in the terms of the run as it now is."""
