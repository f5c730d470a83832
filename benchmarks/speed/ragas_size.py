"""This benchmark measures `typical` and `raga` at the paper's size, with 100 ragas.

    python -m benchmarks.speed.ragas_size

The run has 1,764 recordings of equal length, which are copies of a few real melodies, and random
phrases, links and groups. The commands and the units that see the whole collection are measured
whole. Of the other units a sample is computed, and the rest are copied or made up.
"""

from __future__ import annotations

import json
import os
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

import melodask
from benchmarks.support import real
from benchmarks.support.generated import HOURS, RECORDINGS
from benchmarks.support.measuring import command_cost, unit_cost, units_cost
from melodask.analyses import one_liners
from melodask.analyses.svaras import svaras_units
from melodask.melody.smoothing import RATE_HZ
from melodask.results.reader import RunReader
from melodask.stages.raga.plan import plan_fits, plan_raga
from melodask.stages.typical.plan import TypicalPlan, motif_contours
from melodask.stages.unit import AnyUnit
from melodask.store.checksums import METADATA, encode_with_checksum
from melodask.store.ledger import read_ledger, write_ledger
from melodask.store.schema import KINDS, RAGA_ANSWERS, RAGA_TRIALS, kind_of
from melodask.store.units import Result, UnitStore, unit_name

RAGAS, MELODIES, MOTIFS_A_RAGA = 100, 4, 30
SAMPLES = HOURS * 3600 * RATE_HZ // RECORDINGS
FAMILIES, BLOCKS, LINKS, GROUPS, OCCURRENCES = 213, 73, 14_000_000, 150_000, 600_000


def copy_unit(store: UnitStore, source: str, inputs: dict) -> str:
    """This function stores a unit's columns under other inputs, by a hard link."""
    name = unit_name(kind_of(source), inputs)
    old, new = (store.root / each.replace("-", "/") for each in (source, name))
    if not new.exists():
        metadata = json.loads((old / METADATA).read_bytes())
        del metadata["attributes"]["metadata_sha256"]
        metadata["attributes"] |= {"unit": name, "inputs": inputs}
        new.mkdir()
        (new / METADATA).write_bytes(encode_with_checksum(metadata))
        os.link(old / "c.0.0", new / "c.0.0")
    return name


def make_up(store: UnitStore, kind: str, inputs: dict, **columns: object) -> str:
    """This function stores a unit whose other columns are empty."""
    empty = {column.name: () for column in KINDS[kind].columns}
    store.write(kind, inputs, Result(empty | columns, {}))
    return unit_name(kind, inputs)


def generate(folder: Path) -> UnitStore:
    """This function makes the run, with every recording labelled."""
    rows = real.manifest_rows("sancaras").itertuples()
    joined = np.concatenate([real.read_cents(row.pitch, row.tonic_hz, RATE_HZ) for row in rows])
    melodies = joined[: MELODIES * SAMPLES].reshape(MELODIES, -1)
    music = real.write_cents(melodies, RATE_HZ, folder / "music")
    run = melodask.run_job(music, folder / "run", until="candidates", workers=1, progress=False)
    store, ledger = UnitStore(run.path), read_ledger(run.path)
    entries, ledger.recordings = ledger.recordings, []
    for number in range(RECORDINGS):
        entry = entries[number % MELODIES].model_copy(deep=True)
        entry.id, entry.metadata = f"{number:04}", {"raga": f"raga {number * RAGAS // RECORDINGS}"}
        inputs = {**store.require(entry.units["candidates"]).inputs, "copy": number}
        entry.units["candidates"] = copy_unit(store, entry.units["candidates"], inputs)
        ledger.recordings.append(entry)
    contours = [entry.units["candidates"] for entry in ledger.recordings]
    ledger.units["phrases"], ledger.unplanned["phrases"] = [random_groups(store, contours)], 0
    write_ledger(store.root, ledger)
    return store


def random_groups(store: UnitStore, contours: Sequence[str]) -> str:
    """This function makes up the units of cuts and of links, and returns that of the groups."""
    random, starts = np.random.default_rng(0), np.arange(FAMILIES) * (SAMPLES // FAMILIES)
    phrases = {"start": starts, "end": starts + 300, "family": np.arange(FAMILIES)}
    spelt = {"notes": np.full(FAMILIES, 8), "semitones": random.integers(12, size=8 * FAMILIES)}
    first = make_up(store, "phrases_cuts", {}, tie=np.ones(FAMILIES), **phrases, **spelt)
    cuts = [copy_unit(store, first, {"of": name}) for name in contours]
    links, size = [], LINKS // BLOCKS
    for block, own in enumerate(np.array_split(np.arange(FAMILIES * RECORDINGS), BLOCKS)):
        ends = np.sort(random.choice(own, size)), random.integers(FAMILIES * RECORDINGS, size=size)
        columns = {"first": ends[0], "second": ends[1], "ratio": random.uniform(0.1, 0.8, size)}
        links.append(make_up(store, "phrases_links", {"block": block}, **columns))
    sizes = 1 / np.arange(1, GROUPS + 1)
    counts = 2 + random.multinomial(OCCURRENCES - 2 * GROUPS, sizes / sizes.sum())
    group, start = np.arange(GROUPS).repeat(counts), random.choice(starts, OCCURRENCES)
    return make_up(
        store,
        "phrases",
        {"cuts": cuts, "links": links},
        group=group,
        recording=random.integers(RECORDINGS, size=OCCURRENCES),
        start=start,
        end=start + 300,
        tie=random.random(OCCURRENCES),
        is_representative=np.diff(group, prepend=-1) > 0,
        score=sizes,
        notes=np.full(GROUPS, 8),
        semitones=random.integers(12, size=8 * GROUPS),
    )


def sample(store: UnitStore, title: str, units: Sequence[AnyUnit], times: float) -> None:
    """This function computes some units, and prints the cost of so many `times` their work."""
    seconds, gigabytes = units_cost(store.root, units)
    cost = f"{times * seconds:.0f} s, extrapolated from {len(units)} units; {gigabytes:.2f} GB"
    print(f"{title}: {cost}", flush=True)


def sample_and_copy(store: UnitStore, title: str, units: Sequence[AnyUnit]) -> None:
    """This function computes one recording's unit for each melody, and copies it to the others."""
    sample(store, title, units[:MELODIES], len(units) / MELODIES)
    for number, unit in enumerate(units):
        copy_unit(store, units[number % MELODIES].name, unit.inputs)


def command(*arguments: object) -> None:
    """This function prints the cost of a command whose units are stored."""
    cost, words = command_cost(*arguments), (word for word in arguments if isinstance(word, str))
    print(f"{' '.join(words)}: {cost.cpu_seconds:.0f} s; {cost.peak_megabytes / 1000:.2f} GB")


def measure_typical(store: UnitStore) -> None:
    """This function lets a tenth of the motifs pass the first round, which fills the second."""
    reader, random = RunReader.open(store.root), np.random.default_rng(0)
    plan = TypicalPlan(reader, one_liners.by_raga(one_liners.from_run(reader, None)), 2)
    first, *others = plan.units()
    sample(store, "typical_motifs", [first], RAGAS)
    rows = store.read(first.name)
    kept, contours = np.arange(MOTIFS_A_RAGA) % len(rows["line"]), motif_contours(rows)
    for unit in others:
        columns = {name: rows[name][kept] for name in ("start", "end", "lines")}
        cents, lines = np.concatenate([contours[row] for row in kept]), len(unit.inputs["lines"])
        line = np.arange(MOTIFS_A_RAGA) * lines // MOTIFS_A_RAGA
        make_up(store, unit.kind, unit.inputs, line=line, cents=cents, **columns)
    numbers = {entry.units["candidates"]: row for row, entry in enumerate(reader.entries.values())}
    for title in ("the first round", "the second round"):
        units = [unit for unit in plan.units() if not store.record(unit.name)]
        sizes = np.array([len(unit.inputs["chosen"]) for unit in units])
        drawn = np.argsort(sizes)[np.linspace(0, len(units) - 1, 5).astype(int)]
        title += f", with {sizes.sum() / RECORDINGS:.0f} of {len(plan.motifs)} motifs a recording"
        sample(store, title, [units[row] for row in drawn], sizes.sum() / sizes[drawn].sum())
        for unit in (unit for unit in units if not store.record(unit.name)):
            chosen = np.array(unit.inputs["chosen"])
            is_own = plan.presence.is_own[numbers[unit.inputs["of"]], chosen]
            distances = np.where(is_own | (chosen % 10 > 0), 20, 90) + random.random(len(chosen))
            columns = {"scores": np.where(is_own, 1, 0.5).repeat(3), "distance": distances}
            facts = {"starts": [0] * len(chosen), "ends": [300] * len(chosen)}
            store.write(unit.kind, unit.inputs, Result(columns, facts))
    command("typical", store.root)
    command("typical", store.root, "--unfiltered")


def measure_raga(store: UnitStore) -> None:
    """This function measures `evaluate raga`, and then `raga` with a fifth of the labels gone."""
    reader = RunReader.open(store.root)
    recordings, ragas = list(reader.entries), list(reader.spellings("raga"))
    *features, trials = plan_raga(reader, RAGA_TRIALS, recordings, ragas)
    sample_and_copy(store, "raga_features", features)
    for entry in reader.ledger.recordings[::5]:
        entry.metadata = {}
    write_ledger(store.root, reader.ledger)
    reader = RunReader.open(store.root)
    classifier = plan_raga(reader, RAGA_ANSWERS, recordings, ragas)[-1]
    for unit in (plan_fits(reader, classifier, recordings), classifier, trials):
        print("{}: {:.0f} s; {:.2f} GB".format(unit.kind, *unit_cost(store.root, unit)), flush=True)
        if unit is classifier:
            command("raga", store.root)
            clip = store.root.with_name("music") / "0000.npy"
            command("raga", store.root, "--query", clip, f"--tonic={real.TONIC_HZ}")


def main() -> None:
    """This function prints the CPU seconds and the peak memory of each step."""
    with tempfile.TemporaryDirectory() as folder:
        store = generate(Path(folder))
        reader = RunReader.open(store.root)
        sample_and_copy(store, "svaras", svaras_units(reader, reader.entries))
        measure_typical(store)
        measure_raga(store)


if __name__ == "__main__":
    main()
