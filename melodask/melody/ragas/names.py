"""This module reduces a raga's name to keys that its other spellings share."""

from __future__ import annotations

import functools
import re
import unicodedata

from melodask.settings.traditions import HINDUSTANI

_INDIC_SIGN = re.compile(
    r"(?:DEVANAGARI|BENGALI|GURMUKHI|GUJARATI|ORIYA|TAMIL|TELUGU|KANNADA|MALAYALAM) "
    r"(LETTER|VOWEL SIGN|SIGN) (?:SHORT |CANDRA )?(.+)"
)
# Unicode doubles a letter where a transliteration has an accent.
_SOUNDS = {"VOCALIC R": "ri", "NGA": "na", "NYA": "na", "ANUSVARA": "m", "CANDRABINDU": "n"}
_WORD_FOR_RAGA = re.compile(r"ra+[gk](a+m?|amu)?")
_NASAL = (r"m(?=[bcdgjkpstv])", "n")

# No two ragas differ only in these ways.
_PLAIN_VARIANTS = (
    (r"ee|ii", "i"),
    (r"oo|uu", "u"),
    (r"aa+", "a"),
    (r"o[wu]|aw(?![aeiou])", "au"),
    (r"w", "v"),
    (r"zh", "l"),
    (r"x", "ks"),
    (r"(?<=[bcdgjkpst])h+", ""),
    _NASAL,
    (r"(?<=[^aeiou])y$", "i"),
    (r"(?<=...)a(mu?|i)$", "a"),  # the endings of Sanskrit, Telugu and Tamil
    (r"(?<=...)ra[gk]a$", ""),  # as in Sriragam
)
# A few do differ in these, as Kanada does from Kannada.
_LOOSE_VARIANTS = (
    (r"([a-z])\1+", r"\1"),
    (r"(?<=[^aeiou])ru?(?=[^aeiou])", "ri"),
    (r"(?<=[^aeiou])i?y(?=[aeiou])|i(?=a)", "y"),
    (r"(?<=[aeiou])h(?![aeiou])", ""),
)
_VOICELESS = str.maketrans("gjdbch", "kstpsk")


def words_of(name: str) -> list[str]:
    """This function returns a name's words in plain Latin letters, without a word for raga.

    >>> words_of("Rāg Mārū-bihāg"), words_of("कल्याणी")
    (['maru', 'bihag'], ['kalyaanii'])
    """
    text = unicodedata.normalize("NFKD", _romanise(unicodedata.normalize("NFC", name))).casefold()
    text = re.sub("(?<![aeiou\u0304])r[\u0323\u0325](?![aeiou])", "ri", text)  # the vowel of amṛta
    text = re.sub("[\u0300-\u036f\u00ad\u200b-\u200d]", "", text).replace("\u0131", "i")
    words = re.sub(r"[!-/:-@\[-`{-~\u2010-\u2027]", " ", text).split()
    return [word for word in words if not _WORD_FOR_RAGA.fullmatch(word)] or words


@functools.lru_cache(maxsize=4096)
def plain_key(name: str) -> str:
    """This function returns what stays of a name in every usual transliteration.

    >>> {plain_key(name) for name in ("Rītigauḷa", "riti-gaula", "Reethigowlai ragam")}
    {'ritigaula'}
    """
    return _rewrite("".join(words_of(name)), _PLAIN_VARIANTS)


def loose_key(name: str, tradition: str) -> str:
    """This function also ignores doubled letters, and the vowel that Hindi leaves unspoken.

    >>> loose_key("Bilāsakhānī tōḍī", "hindustani") == loose_key("Bilaskhani Todi", "hindustani")
    True
    """
    key = _rewrite(plain_key(name), _LOOSE_VARIANTS)
    start = re.match("[^aeiou]*[aeiou]", key)
    # With its southern ending, Hindolam is not Hindol.
    if tradition != HINDUSTANI.name or not start or words_of(name)[-1].endswith(("am", "amu")):
        return key
    return re.sub(*_NASAL, start[0] + re.sub("a(?![iu])", "", key[start.end() :]))


def tamil_key(name: str, tradition: str) -> str:
    """This function also ignores what Tamil letters do not show, such as k against g."""
    key = _rewrite(plain_key(name).translate(_VOICELESS), _LOOSE_VARIANTS)
    return re.sub("(?<=[kstp])i(?=r)|^i(?=[rl])", "", key)  # Tamil parts clusters with a vowel.


def is_tamil(name: str) -> bool:
    """This function says whether a name is in Tamil letters."""
    return any("\u0b80" <= letter <= "\u0bff" for letter in name)


def _rewrite(text: str, rules: tuple[tuple[str, str], ...]) -> str:
    for pattern, replacement in rules:
        text = re.sub(pattern, replacement, text)
    return text


def _romanise(name: str) -> str:
    """This function writes Indian scripts in Latin letters, from Unicode's names for them."""
    text = ""
    for letter in name:
        if not (sign := _INDIC_SIGN.fullmatch(unicodedata.name(letter, ""))):
            text += letter
            continue
        kind, sound = sign.groups()
        if sound == "NUKTA":
            text = re.sub("pha$", "fa", text)
        if kind == "VOWEL SIGN" or sound == "VIRAMA":
            text = text.removesuffix("a")
        if kind != "SIGN" or sound in _SOUNDS:
            sound = _SOUNDS.get(sound, sound.removeprefix("CHILLU ").lower())
            text += re.sub(r"([^aiu])\1+", r"\1", sound)
    return text
