"""This package finds nyas, the svaras on which a melody rests."""
