"""This module makes users' text legible in a saved figure, in whatever script it is written.

An SVG keeps its text as text, for the viewer's fonts. Any other format needs a font on this
machine. Where there is none, the figure says so, and shows no empty boxes.
"""

from __future__ import annotations

import contextlib
import functools
import itertools
import logging
import threading
import unicodedata
import warnings
from collections.abc import Iterator, Mapping

import matplotlib
from matplotlib import font_manager, ft2font
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter

_log = logging.getLogger(__name__)
_LOCK = threading.RLock()  # Matplotlib's settings are global, and the explorer has threads.
_CAN_SHAPE = hasattr(ft2font, "__libraqm_version__")  # Matplotlib joins letters from 3.11 on.
_JOINED = range(0x0600, 0x0E00)  # from Arabic, for Urdu, to Sinhala


def one_line(text: str, most_letters: int) -> str:
    """This function shortens a user's text, and drops what neither a line nor XML can hold.

    >>> one_line("two\\nlines\\x00 and more", 12)
    'two lines a…'
    """
    kept = (" " if unicodedata.category(c) in ("Cc", "Cs", "Cn") else c for c in text)
    text = " ".join("".join(kept).split())
    return text if len(text) <= most_letters else f"{text[: most_letters - 1]}…"


@contextlib.contextmanager
def legible(figure: Figure, plot_format: str) -> Iterator[bool]:
    """This function prepares a figure's text for saving in a format, and then restores it.

    It yields whether it put a note above the figure's edge.
    """
    with (
        _LOCK,
        matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "", "pdf.fonttype": 42}),
        warnings.catch_warnings(),
        contextlib.ExitStack() as restore,
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        lacking = set[str]()
        axes = [axis for each in figure.axes for axis in (each.xaxis, each.yaxis)]
        ticks = [[text.get_text() for text in axis.get_majorticklabels()] for axis in axes]
        for text in figure.findobj(Text):
            lacking |= _add_fonts(text, restore)
        if has_note := bool(lacking) and not plot_format.startswith("svg"):
            for text in figure.findobj(Text):
                restore.callback(text.set_text, text.get_text())
                text.set_text(_without(text.get_text(), lacking))
            for axis, labels in zip(axes, ticks, strict=True):  # Drawing writes ticks afresh.
                if lacking.intersection("".join(labels)):
                    shown = [_without(label, lacking) for label in labels]
                    restore.callback(axis.set_major_formatter, axis.get_major_formatter())
                    axis.set_major_formatter(FuncFormatter(lambda _, at, own=shown: own[at]))
            _say_what_lacks(figure, lacking, restore)
        yield has_note


def _add_fonts(text: Text, restore: contextlib.ExitStack) -> set[str]:
    """This function gives a text the fonts that it needs, and returns the letters that none has."""
    if text.get_text().isascii():
        return set()
    own = font_manager.get_font(font_manager.findfont(text.get_fontproperties()))
    letters = {c for c in text.get_text() if not c.isspace() and unicodedata.category(c) != "Cf"}
    unshaped = set() if _CAN_SHAPE else {c for c in letters if ord(c) in _JOINED}
    families = {c: _family_with(c) for c in letters - unshaped if not own.get_char_index(ord(c))}
    if added := sorted(set(filter(None, families.values()))):
        restore.callback(text.set_fontfamily, text.get_fontfamily())
        text.set_fontfamily([*text.get_fontfamily(), *added])
    return unshaped | {letter for letter, family in families.items() if not family}


def _family_with(letter: str) -> str | None:
    """This function names an installed font with a letter, by choice one made for its script."""
    script = _script(letter)
    for entry in sorted(_installed_fonts(), key=lambda entry: script not in entry.name):
        with contextlib.suppress(OSError, RuntimeError):  # The font is damaged, or has gone.
            if _letters_of(entry.fname).get(ord(letter)):
                return entry.name
    return None


@functools.cache
def _letters_of(font: str) -> Mapping[int, int]:
    return ft2font.FT2Font(font).get_charmap()


@functools.cache
def _installed_fonts() -> list[font_manager.FontEntry]:
    """This function lists the upright fonts, with those installed since Matplotlib last looked."""
    manager = font_manager.fontManager
    for path in set(font_manager.findSystemFonts()) - {entry.fname for entry in manager.ttflist}:
        with contextlib.suppress(OSError, RuntimeError, ValueError):
            manager.addfont(path)
    return sorted(
        (
            entry
            for entry in manager.ttflist
            # The font of last resort has a box for every letter.
            if entry.style == "normal" and "lastresort" not in entry.name.replace(" ", "").lower()
        ),
        key=lambda entry: (entry.weight != 400, entry.name),
    )


def _script(letter: str) -> str:
    is_written = unicodedata.category(letter)[0] in "LMN"
    return unicodedata.name(letter, "other").split()[0].title() if is_written else "Symbol"


def _without(text: str, lacking: set[str]) -> str:
    """This function puts the name of its script in place of each word that cannot be drawn."""
    words = (
        next((f"[{_script(letter)}]" for letter in word if letter in lacking), word)
        for word in text.split(" ")
    )
    return " ".join(
        word if word[:1] == "[" else " ".join(same) for word, same in itertools.groupby(words)
    )


def _say_what_lacks(figure: Figure, lacking: set[str], restore: contextlib.ExitStack) -> None:
    scripts = " and ".join(sorted(set(map(_script, lacking))))
    needs = "a font for it" if _CAN_SHAPE else "a font for it and Matplotlib 3.11"
    note = f"The {scripts} text cannot be drawn here: save as SVG, or install {needs}."
    _log.warning("%s", note)
    restore.callback(
        figure.text(0.5, 1, note, size=7, c="#b3261e", ha="center", va="bottom").remove
    )
