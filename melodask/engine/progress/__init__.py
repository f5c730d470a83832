"""This package tells the user how a job is going: bars, warnings and the dashboard page."""
