"""This package turns sound into pitch, tonic and percussion solos, and makes sounds to play.

No other package uses Essentia or FFmpeg.
"""
