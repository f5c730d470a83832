"""From repeats to groups of whole phrases. docs/phrases.md describes the method."""
