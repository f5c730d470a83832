"""This package cuts melodies into phrases, and groups those that are alike."""
