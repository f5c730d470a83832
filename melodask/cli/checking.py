"""This module has the command that checks a recording."""

from __future__ import annotations

import json
import sys
from collections.abc import Mapping
from typing import Annotated, Any

import typer

import melodask
from melodask.cli import tables
from melodask.cli.options import AsJson, RunFolder
from melodask.errors import SettingsError
from melodask.wording import printable

app = typer.Typer()


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


@app.command()
def check(
    folder: RunFolder,
    recording: Annotated[str, typer.Argument(metavar="RECORDING", help="A recording's id.")],
    histogram: Annotated[
        str | None, _option("PATH", "Draw the pitch histogram: .svg, .png or .pdf.")
    ] = None,
    plot: Annotated[
        str | None, _option("PATH", "Draw a stretch over its spectrogram: .svg, .png or .pdf.")
    ] = None,
    clip: Annotated[str | None, _option("PATH", "Write a stretch's sound: .wav or .mp3.")] = None,
    start: Annotated[
        float | None, _option("S", "The stretch's start, in seconds. Default: the melody's.")
    ] = None,
    end: Annotated[float | None, _option("S", "Its end. Default: 20 s later.")] = None,
    hear: Annotated[
        str | None, _option("WHAT", "both (the pitch track over the audio), audio or pitch.")
    ] = None,
    speed: Annotated[
        float | None, _option("X", "The clip's speed, from 0.25 to 2. Its pitch stays.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Check a recording's tonic, raga and pitch track, by eye and ear."""
    if clip is None and (hear, speed) != (None, None):
        raise SettingsError("--hear and --speed are for a clip: name its file with --clip")
    if (clip, plot) == (None, None) and (start, end) != (None, None):
        raise SettingsError("--start and --end are for a stretch: give --plot or --clip too")
    if plot is not None and plot == histogram:
        raise SettingsError(f"{plot}: is named by both --plot and --histogram")
    checked = melodask.check_recording(folder, recording)
    if clip is not None:
        checked.listen(start, end, hear=hear, speed=1 if speed is None else speed, to=clip)
    if plot is not None:
        checked.plot(start, end, to=plot)
    if histogram is not None:
        checked.plot_histogram(to=histogram)
    if as_json:
        svaras = json.loads(checked.svaras.to_json(orient="records"))
        notes = {"warnings": checked.warnings, "unused_files": checked.unused_files}
        print(json.dumps(checked.facts | notes | {"svaras": svaras}, indent=2))
    else:
        tables.show_fields(_in_words(checked.facts) | {"warnings": len(checked.warnings) or "none"})
        lines = [f"  {warning}" for warning in checked.warnings]
        if checked.unused_files:
            lines += ["files that were not used:", *(f"  {file}" for file in checked.unused_files)]
        print(*(f"{printable(line)}\n" for line in lines), sep="")
        tables.table_printer("table")(checked.svaras.astype({"offset_cents": "Int64"}))
    for path in filter(None, (histogram, plot, clip)):
        print(f"Wrote {path}.", file=sys.stderr)


def _in_words(facts: Mapping[str, Any]) -> dict[str, Any]:
    tonic, drone, share = facts["tonic_hz"], facts["drone_hz"], facts["steady_on_scale"]
    names = {key: facts[key] for key in ("recording", "title", "raga", "artist")}
    return {key: name and printable(name) for key, name in names.items()} | {
        "length": f"{facts['duration']:.1f} s, with {facts['melody_seconds']:.1f} s of melody",
        "audio": "yes" if facts["has_audio"] else "none, so only its pitch can be heard",
        "tonic": f"{tonic:.1f} Hz ({facts['tonic_source']})" if tonic else "not known",
        "drone's Sa": drone and f"{drone:.1f} Hz",
        "scale": f"{facts['scale']} ({facts['scale_source']})",
        "on the scale": None if share is None else f"{share:.0%} of the steady pitch",
        "median pitch": facts["median_svara"]
        and f"{facts['median_svara']}, {facts['median_cents']} cents from the tonic",
    }
