"""Find a student's own name or e-mail address in their work, so that they can be warned before reviewers read it.

Name and text are compared in plain lower-case Latin letters, which removes differences of case, accent and script.
"""

import re
import unicodedata
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files
from itertools import accumulate, islice

from anyascii import anyascii

_CONTEXT = 40
_MOST_CANDIDATES = 2000
_MOST_PARTS = 8
_LONGEST_PART = 40

# Scripts that put no space around a name. Each of their characters is folded between two of these marks.
_UNSPACED = {"CJK", "HIRAGANA", "KATAKANA", "HANGUL", "THAI", "LAO", "KHMER", "MYANMAR"}
_JOINT = "\x1f"
_GAP = "[^a-z0-9]{0,6}+"
_SIGNED = re.compile(r"(?:\b(?:name|author|student)\W*:|\bmy name is|^\W*(?:written )?by|\bregards,|^\s*[—–])\W*\Z")
_SPELLED_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ø": "oe", "å": "aa"})

# What a name keeps when it moves between scripts: its consonants, of which these groups sound alike.
_VOWELS = "aeiouywj"
_ALIKE = {letter: group for group in ("ckqg", "szx", "fp", "vb", "td") for letter in group}
_FEWEST_CONSONANTS = 4


@dataclass(frozen=True)
class Mention:
    """The words found, as they were written, and what stands around them."""

    before: str
    found: str
    after: str
    is_address: bool


@dataclass(frozen=True)
class _Form:
    """One way to write the name. `accepts` judges a match by its original spelling, which folding loses."""

    pattern: str
    accepts: Callable[[Mention], bool] = lambda mention: True
    is_address: bool = False


def find_own_name(text: str, name: str, email: str) -> Mention | None:
    """The most telling mention: the address, then the whole name, then a distinctive part of it."""
    forms = _forms(name, email)
    if not forms:
        return None
    folded = text.translate({ord(character): _fold_character(character) for character in set(text)})
    ends: list[int] = []
    for form in forms:
        for match in islice(re.finditer(f"(?<![a-z]){form.pattern}(?![a-z])", folded), _MOST_CANDIDATES):
            ends = ends or list(accumulate(map(len, map(_fold_character, text))))
            start, end = bisect_right(ends, match.start()), bisect_left(ends, match.end()) + 1
            while end < len(text) and unicodedata.category(text[end]).startswith("M"):
                end += 1
            mention = Mention(_before(text, start), text[start:end], _after(text, end), form.is_address)
            if form.accepts(mention):
                return mention
    return None


@lru_cache(maxsize=256)
def _forms(name: str, email: str) -> list[_Form]:
    words = re.split(r"[\s,.()/_・·‐-]+", unicodedata.normalize("NFKC", name))
    parts = [word[:_LONGEST_PART] for word in words if _letters(word) and _letters(word) not in _word_list("titles")]
    parts = parts[:_MOST_PARTS]
    if len(parts) == 1 and _script(parts[0]) in {"CJK", "HANGUL"} and len(parts[0]) > 1:
        # Written without a space, the family name comes first, and is the shorter half.
        half = len(parts[0]) // 2
        parts = [parts[0][:half], parts[0][half:]]
    return [*_address_forms(email), *_whole_forms(parts), *map(_part_form, reversed(parts))]


def _address_forms(email: str) -> Iterator[_Form]:
    if not email:
        return
    yield _Form(re.escape(_fold(email)), is_address=True)
    account = _fold(email).partition("@")[0].partition("+")[0]
    if len(account) > 3 and account not in _word_list("ordinary"):
        yield _Form(rf"(?<!\d){re.escape(account)}(?!\d)", is_address=True)


def _whole_forms(parts: list[str]) -> Iterator[_Form]:
    if len(parts) < 2:
        return
    first, last = parts[0], parts[-1]
    usual, turned = [parts, [first, last]], [[last, *parts[:-1]], [*parts[1:], first], [last, first]]
    for order in (*usual, *turned):
        # A middle initial may stand between two parts.
        pattern = rf"{_GAP}(?:[a-z]\. ?)?".join(map(_spellings, order))
        yield _Form(pattern, _whole_name_test(order, any_case=order in usual))
    yield _Form(rf"{_letters(first)[0]}\. ?{_spellings(last)}", lambda mention: _has_capitals(mention.found))
    if _is_distinctive(last) and len(_letters(last)) > 4:
        # As account names are often made.
        yield _Form(_letters(first)[0] + _spellings(last))
    script = _script(first)
    for order in ([first, last], [last, first]):
        if sum(len(_consonants(part)) for part in order) >= _FEWEST_CONSONANTS:
            yield _Form(
                "[ ,-]{1,2}".join(map(_sounds, order)),
                lambda mention: _script(mention.found) != script and _has_capitals(mention.found),
            )


def _whole_name_test(order: list[str], *, any_case: bool) -> Callable[[Mention], bool]:
    def accepts(mention: Mention) -> bool:
        if _script(mention.found) == _script(order[0]) == "CJK" and len("".join(order)) < 3:
            # Many everyday words sound like a name of two characters.
            return "".join(mention.found.split()) == "".join(order)
        if any(map(_is_distinctive, order)) or _has_capitals(mention.found):
            return True
        is_short = all(len(_letters(part)) < 3 for part in order)
        return _is_signature(mention) or (any_case and not is_short and not re.search(r"[,.;:!?]\s", mention.found))

    return accepts


def _part_form(part: str) -> _Form:
    def accepts(mention: Mention) -> bool:
        if _is_signature(mention):
            return True
        if _script(mention.found) in _UNSPACED:
            return len(part) > 1 and unicodedata.normalize("NFKC", mention.found) == part
        # Three letters are often a word of some language, so they need their capital.
        return _is_distinctive(part) and (len(_letters(part)) > 3 or _has_capitals(mention.found))

    # Russian and its neighbours decline names.
    declined = _script(part) == "CYRILLIC" and len(part) > 4
    return _Form(_spellings(part) + ("(?:a|u|e|y|om|ym|oi)?" if declined else ""), accepts)


def _is_distinctive(part: str) -> bool:
    return len(_letters(part)) > 2 and _letters(part) not in _word_list("ordinary")


def _is_signature(mention: Mention) -> bool:
    """As in "Name: Will", where even an ordinary word is a name."""
    return bool(_SIGNED.search(mention.before.lower())) and not re.match(r" ?\w", mention.after)


def _has_capitals(words: str) -> bool:
    """True too in a script that has no capitals."""
    return not any(word[0].islower() for word in re.findall(r"\w+", words))


def _spellings(part: str) -> str:
    """A pattern for the part with or without its accents and apostrophes, and with "ü" as "ue"."""
    glue = f"[{_JOINT}'` -]{{0,3}}+" if _script(part) in _UNSPACED else f"[{_JOINT}'`]{{0,3}}+"
    spellings = {_letters(part), _letters(part.lower().translate(_SPELLED_OUT))}
    if len(_letters(part)) > 5:
        spellings.add(re.sub("(?<=[aou])e(?=.)", "", _letters(part)))
    return f"(?:{'|'.join(glue.join(spelling) for spelling in sorted(spellings))})"


def _consonants(part: str) -> list[str]:
    groups = [_ALIKE.get(letter, letter) for letter in re.sub(f"(?<=[bcdgkpstz])h|[{_VOWELS}]", "", _letters(part))]
    return [group for index, group in enumerate(groups) if groups[index - 1 : index] != [group]]


def _sounds(part: str) -> str:
    vowels = f"[{_VOWELS}'`]{{0,4}}+"
    consonants = (f"(?:[{group}]h?{vowels}){{1,2}}" for group in _consonants(part))
    return f"(?=[a-z'`]){vowels}{''.join(consonants)}h?"


def _before(text: str, start: int) -> str:
    line = text[max(0, start - _CONTEXT) : start].rpartition("\n")[2]
    return f"…{line}" if len(line) == _CONTEXT else line


def _after(text: str, end: int) -> str:
    line = text[end : end + _CONTEXT].partition("\n")[0]
    return f"{line}…" if len(line) == _CONTEXT else line


def _letters(word: str) -> str:
    return re.sub("[^a-z]", "", _fold(word))


def _fold(text: str) -> str:
    return "".join(map(_fold_character, text))


@lru_cache(maxsize=20_000)
def _fold_character(character: str) -> str:
    category = unicodedata.category(character)
    # Arabic and Hebrew are written with or without their vowel marks.
    if category == "Cf" or (category == "Mn" and _script(character) in {"ARABIC", "HEBREW"}):
        return ""
    if category[0] not in "LMN" and not character.isascii():
        # A symbol would be folded to its name, and run into the word beside it.
        return "'" if character in "’‘" else " "
    plain = anyascii(character).lower()
    return f"{_JOINT}{plain}{_JOINT}" if plain and _script(character) in _UNSPACED else plain


def _script(word: str) -> str:
    return unicodedata.name(unicodedata.normalize("NFKC", word)[0], "").partition(" ")[0]


@cache
def _word_list(name: str) -> frozenset[str]:
    lines = (files(__package__) / "name_words" / f"{name}.txt").read_text().splitlines()
    return frozenset(word for line in lines if not line.startswith("#") for word in line.split())
