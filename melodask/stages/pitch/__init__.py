"""This stage reads each recording's pitch file, or extracts the pitch from its audio."""
