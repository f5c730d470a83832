"""This program fits the weights that cut phrases and passages, from ../shared/data.

    python -m tools.cutting_model [--folds FOLDER]

It writes the built-in model. With `--folds` it writes one model for each of `FOLDS` in FOLDER
instead, and transcribes with FOLDER's `network-0.npz`, which has not heard Ritigaula.
"""

from __future__ import annotations

import argparse
import json
from collections.abc import Callable, Sequence
from pathlib import Path

from melodask.methods.phrases.cutting import MODEL_FILE
from melodask.methods.svaras.network import SvaraNetwork
from tools.cutting_model.examples import FULLY_MARKED, Sourced, make_examples
from tools.cutting_model.fitting import fit

# Each fold says which examples it leaves out.
FOLDS: dict[str, Callable[[Sourced], bool]] = {
    **{name: lambda each, name=name: each.recording == name for name in FULLY_MARKED},
    "ritigaula": lambda each: each.recording in (*FULLY_MARKED, "157-janani"),
    **{
        name: lambda each, name=name: each.collection == name
        for name in ("saraga-carnatic", "hindustani")
    },
}


def write_model(examples: Sequence[Sourced], path: Path) -> None:
    """This function fits both levels. Few lines are marked, so theirs starts from the phrases'."""
    phrases = fit([each.example for each in examples if each.level == "phrases"])
    passages = fit([each.example for each in examples if each.level == "passages"], phrases)
    path.write_text(json.dumps({"phrases": phrases, "passages": passages}, indent=1) + "\n")


def main() -> None:
    """This function reads the arguments, and writes the models."""
    parser = argparse.ArgumentParser()
    parser.add_argument("--folds", type=Path)
    folder = parser.parse_args().folds
    if not folder:
        return write_model(list(make_examples(SvaraNetwork())), MODEL_FILE)
    examples = list(make_examples(SvaraNetwork(folder / "network-0.npz")))
    for name, is_left_out in FOLDS.items():
        write_model([x for x in examples if not is_left_out(x)], folder / f"cutting-{name}.json")
    return None


if __name__ == "__main__":
    main()
