"""From sound to pitch, tonic and percussion solos: the only Essentia, and the only FFmpeg."""
