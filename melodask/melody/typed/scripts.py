"""This module turns notation in an Indian script, or with typeset signs, into Latin letters."""

from __future__ import annotations

import re
import unicodedata

DOT_ABOVE, DOT_BELOW, UNDERLINE, STROKE, MACRON = "\u0307", "\u0323", "\u0332", "\u030d", "\u0304"

# These go first, since Unicode's own folding would take some of them apart.
_SIGNS = str.maketrans(
    dict.fromkeys("\u2018\u2019\u201b\u2032\u02b9\u02bc\u00b4`\u02d9", "'")
    | dict.fromkeys("\u201c\u201d\u201e", '"')
    | dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2015\u2212\u093d\u09bd\u0abd", "-")
    | dict.fromkeys("\u0c3d\u0cbd\u0d3d", "-")
    | dict.fromkeys("\u0964\u0965\u2016\u00a6\u2502\u2192\u00b7", "|")
    | dict.fromkeys("\u0331\u0320\u0952", UNDERLINE)
    | dict.fromkeys("\u0951\u0945", STROKE)
    | {"\u3001": ",", "\u02c6": "^", "\u2033": "''", "\u266f": "#", "\u090b": "ri"}
)
_WORDS = {"कोमल": "komal", "तीव्र": "tivra", "शुद्ध": "shuddha"}
# Tamil has one letter for ka and ga, and one for ta and dha. A raised digit tells them apart.
_TAMIL_VOICING = re.compile("([கத][\u0bbe-\u0bc2]?)[\u00b3\u2074]")

# Unicode lays out every Indian script alike, so a sign is known by its place in its block.
_BLOCKS = range(0x900, 0xD80, 0x80)
_TAMIL = 0xB80  # The scripts from here on are southern.
_CONSONANTS = {
    0x38: "s",
    0x30: "r",
    0x17: "g",
    0x2E: "m",
    0x2A: "p",
    0x27: "d",
    0x26: "d",
    0x28: "n",
}
_TAMIL_CONSONANTS = {0x1A: "s", 0x37: "s", 0x15: "g", 0x24: "d", 0x29: "n"}
_VOWELS = {0x3E: "aa", 0x3F: "i", 0x40: "ii", 0x41: "u", 0x42: "uu", 0x46: "e", 0x47: "e"}
_MARKS = {0x01: DOT_ABOVE, 0x02: DOT_ABOVE, 0x3C: DOT_BELOW, 0x55: MACRON}
_VIRAMA = 0x4D  # People type it for a dot: in the south it stands above a letter, elsewhere below.
_SIGN_PLACES = (*_VOWELS, *_MARKS, _VIRAMA)
_INDIAN_SIGNS = "".join(chr(block + place) for block in _BLOCKS for place in _SIGN_PLACES)
_SYLLABLE = re.compile(f"([\u0900-\u0d7f])([{_INDIAN_SIGNS}\u0300-\u036f]*)")


def in_latin(word: str) -> str:
    """This function returns a word in Latin letters, with each accent as a character of its own.

    What is no part of any notation is left as it is.

    >>> in_latin("ஸரிகா"), in_latin("सारेगऽ"), in_latin("G₃")
    ('sarigaa', 'sarega-', 'G3')
    """
    word = "".join(sign for sign in word if unicodedata.category(sign) != "Cf")
    word = _TAMIL_VOICING.sub(r"\1", word).translate(_SIGNS)
    word = unicodedata.normalize("NFKD", word).translate(_SIGNS)
    for indian, latin in _WORDS.items():
        word = word.replace(indian, latin)
    word = re.sub(r"\d", lambda digit: str(int(digit[0])), word)
    return _SYLLABLE.sub(_latin_syllable, word)


def _latin_syllable(syllable: re.Match[str]) -> str:
    place = ord(syllable[1]) % 0x80
    block = ord(syllable[1]) - place
    letter = (_CONSONANTS | _TAMIL_CONSONANTS if block == _TAMIL else _CONSONANTS).get(place)
    if letter is None:
        return syllable[0]
    is_southern, vowels, marks = block >= _TAMIL, "", ""
    for sign in syllable[2]:
        place = ord(sign) % 0x80 if sign in _INDIAN_SIGNS else -1
        if place in _VOWELS:
            vowels += _VOWELS[place]
        elif place == _VIRAMA:
            marks += DOT_ABOVE if is_southern else DOT_BELOW
        else:
            marks += _MARKS.get(place, sign)
    if is_southern:
        return letter + (vowels or "a") + marks
    # In the north a long vowel is part of the name, and no vowel names a variety.
    return letter + (vowels[:1] or ("i" if letter in "rn" else "a")) + marks
