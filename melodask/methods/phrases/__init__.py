"""This package cuts melodies into phrases and groups them, as docs/phrases.md describes."""
