"""These programs choose the methods' numbers on some recordings, and score them on others."""
