"""This module writes a collection of audio whose true pitch is known."""

import numpy as np

from tests.support import sounds

MELODY_HZ = sounds.glide(4) * ((np.arange(400) < 150) | (np.arange(400) >= 250))
SECONDS = np.arange(400) / 100


def write_collection(folder):
    """This function writes a sung melody, the same an octave up, and a pitch file in cents.

    The reference tracks in `truth` all hold the melody itself. The result is the manifest's path.
    """
    sounds.write(folder / "a.wav", sounds.sing(MELODY_HZ, 200))
    sounds.write(folder / "b.wav", sounds.sing(2 * MELODY_HZ, 200))
    np.savetxt(folder / "c.tsv", np.c_[SECONDS, SECONDS * 100], header="time cents", comments="")
    (folder / "truth").mkdir()
    for name in ("a", "b", "stray"):
        np.savetxt(folder / f"truth/{name}.tsv", np.c_[SECONDS, MELODY_HZ])
    (folder / "manifest.csv").write_text(
        "id,audio,pitch,tonic_hz,Reference Pitch\n"
        "a,a.wav,,200,truth/a.tsv\nb,b.wav,,200,truth/b.tsv\n=c/d,,c.tsv,100,\n"
    )
    return folder / "manifest.csv"
