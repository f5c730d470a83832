"""This package reads a file's audio stream through FFmpeg: its frames, times and channels."""
