"""Studies of files and melodies that need no cluster and no run."""
