"""This module parses typed notation, before it is known which raga or tradition is meant."""

from __future__ import annotations

import re
from typing import NamedTuple

from melodask.errors import SettingsError
from melodask.melody.scale import LETTERS, VARIETIES
from melodask.melody.typed.scripts import (
    DOT_ABOVE,
    DOT_BELOW,
    MACRON,
    STROKE,
    UNDERLINE,
    in_latin,
)

MOST_SVARAS, _MOST_CHARACTERS, _MOST_QUOTED = 200, 5000, 40
_HINT = "type svaras such as G M D N S' or ga ma dha ni sa, with ' or . for octaves"

# The semitones that a word gives to each letter that it can go with.
_LOWER = {"R": 1, "G": 3, "M": 5, "D": 8, "N": 10}
_HIGHER = {"R": 2, "G": 4, "M": 6, "D": 9, "N": 11}
_NATURAL = _HIGHER | {"S": 0, "M": 5, "P": 7}
_CARNATIC_SHUDDHA = {"R": 1, "G": 2, "M": 5, "D": 8, "N": 9}
_SHUDDHA = "sh?udd?h?a?"
_QUALIFIERS = {
    "komala?|♭": _LOWER,
    "th?(?:i|ee)[vw]a?ra?|#": _HIGHER,
    f"{_SHUDDHA}|♮": _NATURAL,
    "ch?ath?us+h?ruth?i": {"R": 2, "D": 9},
    "sh?ath?sh?ruth?i": {"R": 3, "D": 10},
    "sadh?arana": {"G": 3},
    "anth?ara": {"G": 4},
    "prath?i": {"M": 6},
    "kaish?ik[ia]": {"N": 10},
    "kakali": {"N": 11},
}
_FULL_NAMES = {
    "sh?ad+a?j(?:am?)?": "sa",
    "ri?sh?abh(?:am?)?": "ri",
    "gandh?ar(?:am?)?": "ga",
    "madh?yam(?:am?)?": "ma",
    "panch?am(?:am?)?": "pa",
    "dh?aivath?(?:am?)?": "dha",
    "nishadh?(?:am?)?": "ni",  # Without the h it is ni sa dha.
}
# Each letter's vowels. The ordinary ones leave the variety open, and the others name one.
_VOWELS: dict[str, dict[str, int | None]] = {
    "S": {"a": None},
    "R": {"i": None, "e": None, "a": 1, "u": 3},
    "G": {"a": None, "i": 3, "u": 4},
    "M": {"a": None, "i": 6},
    "P": {"a": None},
    "D": {"a": None, "i": 9, "u": 10},
    "N": {"i": None, "a": 9, "u": 11},
}
_OCTAVE_ACCENTS = {DOT_ABOVE: 1, "\u0302": 1, "\u0308": 2, DOT_BELOW: -1, "\u0324": -2}
_ACUTE = "\u0301"  # On Ma it means tivra, and on others the upper octave.
_ACCENTS = f"[{''.join(_OCTAVE_ACCENTS)}{_ACUTE}{UNDERLINE}{STROKE}]*"
_BEATS = {",": 1, ";": 2, "-": 1, ".": 1, "_": 1}
_ANY_QUALIFIER = "|".join(_QUALIFIERS)
_LATIN_WORD = re.compile("[a-z\u0300-\u036f]+", re.I)


def _token_pattern(dot: str) -> re.Pattern[str]:
    return re.compile(
        rf"\((?P<after>{_ANY_QUALIFIER}|[kt])\)|(?P<qualifier>{_ANY_QUALIFIER})-?"
        rf"|(?P<before>\.{{1,2}}|['_^]*)(?P<letter>d{_ACCENTS}h|th(?=a)|[srgmpdn]){_ACCENTS}"
        rf"(?P<vowels>(?:[aeiou]{_ACCENTS}{MACRON}?{_ACCENTS})*)"
        rf"(?P<signs>(?:[\d'^_#b♭♮]|\.\.?(?!\.){dot})*){_ACCENTS}"
        r'|(?P<length>[-,;._])|[|/\\~()\[\]{}>"]',
        re.I | re.A,
    )


_TOKEN, _TOKEN_WITH_DOTS_BEFORE = _token_pattern(""), _token_pattern("(?![a-z])")


class TypedSvara(NamedTuple):
    """A typed svara has what the text says of it. The raga settles the rest."""

    degree: int  # its place in `LETTERS`
    variety: int | None = None  # the semitones that a number, a vowel, a sign or a word gives it
    octave: int | None = None  # None, for any, only if the text marks no octave
    beats: int = 1
    is_small: bool | None = None  # the case of a single letter; None for a syllable
    is_shuddha: bool = False  # which is another variety in each tradition

    @property
    def letter(self) -> str:
        """This property is the svara's capital letter."""
        return LETTERS[self.degree]

    def pitch_class(self, tradition: str, *, by_case: bool) -> int | None:
        """This method returns the variety that is asked for, or None if any will do."""
        if self.is_shuddha and tradition == "carnatic":
            return _CARNATIC_SHUDDHA.get(self.letter)
        if self.variety is None and by_case and self.is_small is not None:
            return (_LOWER if self.is_small else _HIGHER).get(self.letter)
        return self.variety


Notation = tuple[TypedSvara, ...]


def parse_notation(text: str) -> Notation:
    """This function parses svaras as people type them, or raises `SettingsError`.

    >>> notation = parse_notation("komal nii Ṡ")
    >>> [(svara.letter, svara.variety, svara.octave, svara.beats) for svara in notation]
    [('N', 10, 0, 2), ('S', None, 1, 1)]
    """
    if len(text) > _MOST_CHARACTERS:
        raise SettingsError(f"the notation is too long: type up to {MOST_SVARAS} svaras")
    svaras, lengths, waiting = list[TypedSvara](), list[str](), ""
    tokens = _tokens(text)
    # Only if the last svara has a qualifier after it do they all follow their svaras.
    named = [token for _, token in tokens if token["letter"] or token["qualifier"]]
    do_follow = bool(named and named[0]["letter"] and named[-1]["qualifier"])
    is_northern = any(re.match("re|komal|t[^h]", token[0], re.I) for token in named)
    for word, token in tokens:
        qualifier = token["after"] or token["qualifier"]
        if token["letter"]:
            svara = _svara(token, word)
            svaras.append(_qualified(svara, waiting, is_northern) if waiting else svara)
            lengths.append("")
            waiting = ""
        elif qualifier and svaras and (token["after"] or do_follow):
            svaras[-1] = _qualified(svaras[-1], qualifier, is_northern)
        elif qualifier and waiting:
            break
        elif qualifier:
            waiting = qualifier
        elif token["length"] and svaras:
            lengths[-1] += token["length"]
    if waiting:
        raise SettingsError(f"{waiting!r} is not a svara, and needs one after it: {_HINT}")
    if not svaras:
        raise _refusal(text.strip()) if tokens else SettingsError(f"no svara was typed: {_HINT}")
    if len(svaras) > MOST_SVARAS:
        raise SettingsError(f"the notation is too long: type up to {MOST_SVARAS} svaras")
    has_octaves = any(svara.octave for svara in svaras)
    return tuple(
        svara._replace(octave=svara.octave if has_octaves else None, beats=svara.beats + beats)
        for svara, beats in zip(svaras, _added_beats(lengths), strict=True)
    )


def quoted(text: str) -> str:
    """This function quotes the start of a text, on one line, for a message."""
    text = " ".join(text.split())
    return repr(text if len(text) <= _MOST_QUOTED else f"{text[:_MOST_QUOTED]}...")


def _refusal(word: str) -> SettingsError:
    return SettingsError(f"{quoted(word)} is not a svara: {_HINT}")


def _tokens(text: str) -> list[tuple[str, re.Match[str]]]:
    """This function splits a text into tokens, each with the word in which it was typed."""
    words = [(word, _LATIN_WORD.sub(_plain_word, in_latin(word))) for word in text.split()]
    has_dots_before = any(re.search(r"(^|[-,;|(])\.\.?[a-z]", latin, re.I) for _, latin in words)
    pattern, tokens = _TOKEN_WITH_DOTS_BEFORE if has_dots_before else _TOKEN, []
    for word, latin in words:
        place, latin = 0, re.sub(r"\.{3,}", lambda dots: "-" * len(dots[0]), latin)
        while place < len(latin):
            if (token := pattern.match(latin, place)) is None:
                raise _refusal(word)
            tokens.append((word, token))
            place = token.end()
    return tokens


def _plain_word(word: re.Match[str]) -> str:
    """This function shortens a svara's full name. Its accents, and a qualifier's, mean nothing."""
    bare = re.sub("[^a-z]", "", word[0].lower().replace(f"s{DOT_BELOW}", "sh"))
    if re.fullmatch(_ANY_QUALIFIER, bare):
        return bare
    return next((short for name, short in _FULL_NAMES.items() if re.fullmatch(name, bare)), word[0])


def _svara(token: re.Match[str], word: str) -> TypedSvara:
    letter, before, signs = token.group("letter", "before", "signs")
    is_single, letter = len(letter) == 1, letter[0].upper().replace("T", "D")
    vowels = re.sub("[^a-z]", "", token["vowels"].lower()).replace("ee", "ii").replace("oo", "uu")
    if vowels and (len(set(vowels)) > 1 or vowels[0] not in _VOWELS[letter]):
        raise _refusal(word)
    degree, accents = LETTERS.index(letter), set(token[0])
    if _ACUTE in accents:
        accents.add(STROKE if letter == "M" else DOT_ABOVE)

    numbered = dict(enumerate(VARIETIES[degree], 1)) if letter in _LOWER else {}
    varieties = {numbered.get(int(digit)) for digit in re.findall(r"\d", signs)}
    if re.search(r"\d\d", signs):
        raise _refusal(word)
    for marks, by_letter in ((f"b♭{UNDERLINE}", _LOWER), (f"#{STROKE}", _HIGHER), ("♮", _NATURAL)):
        varieties |= {by_letter.get(letter)} if accents & set(marks) else set()
    if vowels and (named := _VOWELS[letter][vowels[0]]) is not None and not varieties:
        varieties.add(named)

    steps = [step for accent, step in _OCTAVE_ACCENTS.items() if accent in accents]
    steps += [1 if sign == "^" else -1 for sign in before]
    steps += [1 if sign in "'^" else -1 for sign in signs if sign in "'^._"]
    are_opposed = min(steps, default=0) < 0 < max(steps, default=0)
    if None in varieties or len(varieties) > 1 or are_opposed or "B" in signs:
        raise _refusal(word)
    return TypedSvara(
        degree,
        next(iter(varieties), None),
        sum(steps),
        beats=max(len(vowels), 1) + (MACRON in accents),
        is_small=token["letter"].islower() if is_single and not vowels else None,
    )


def _qualified(svara: TypedSvara, qualifier: str, is_northern: bool) -> TypedSvara:
    """This function gives a svara the variety that a word such as komal names."""
    qualifier = {"k": "komal", "t": "tivra"}.get(qualifier.lower(), qualifier.lower())
    varieties = next(of for name, of in _QUALIFIERS.items() if re.fullmatch(name, qualifier))
    if svara.letter not in varieties:
        raise _refusal(f"{qualifier} {svara.letter}")
    is_shuddha = bool(re.fullmatch(_SHUDDHA, qualifier)) and not is_northern
    return svara._replace(variety=varieties[svara.letter], is_shuddha=is_shuddha)


def _added_beats(lengths: list[str]) -> list[int]:
    """This function counts the signs after each svara. One that parts them all is no length."""
    for sign in _BEATS:
        if len(lengths) > 1 and all(sign in signs for signs in lengths[:-1]):
            lengths = [signs.replace(sign, "", 1) for signs in lengths]
            break
    return [sum(_BEATS[sign] for sign in signs) for signs in lengths]
