"""Text as shingles: a hash of each run of three words. A changed word spoils three, and leaves the rest alone."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache, lru_cache
from itertools import islice
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from peergrade.content.words import CHINESE_OR_JAPANESE, UNSPACED

Shingles = NDArray[np.uint32]

WIDTH = 3
MOST_WORDS = 20_000
NONE: Shingles = np.empty(0, np.uint32)

_STORED = np.dtype("<u4")
_MIXERS = np.array([0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0xD6E8FEB86659FD93], np.uint64)
_INVISIBLE = "\u00ad\u200b\u200c\u200d\u2060\ufeff"
# Cyrillic and Greek letters that look Latin, and invisible characters, are the usual ways to disguise a copy.
_UNDISGUISE = str.maketrans("\u0430\u0435\u043e\u0440\u0441\u0445\u0443\u0456\u03bf", "aeopcxyio", _INVISIBLE)
_THAI_AND_LAO_VOWELS = "\u0e30\u0e32\u0e33\u0eb0\u0eb2\u0eb3"


@cache
def _word() -> re.Pattern[str]:
    """A Chinese or Japanese character is a word. Other scripts without spaces are cut after each vowel or mark."""
    marks = "".join(c for c in map(chr, range(0x300, 0x3100)) if unicodedata.category(c) in {"Mn", "Mc"})
    single, unspaced = CHINESE_OR_JAPANESE.pattern[1:-1], UNSPACED.pattern[1:-2]
    ends = marks + _THAI_AND_LAO_VOWELS
    letter = f"[^\\W_{single}{unspaced}]"
    return re.compile(
        f"{letter}+(?:[{marks}{_INVISIBLE}]+{letter}*)*|[{single}][{marks}]*|(?:(?![{ends}])[{unspaced}]){{1,8}}[{ends}]*"
    )


def word_spans(text: str) -> list[tuple[int, int]]:
    """Return where each word that is compared starts and ends. Shingle `i` starts with word `i`."""
    return [word.span() for word in islice(_word().finditer(text), MOST_WORDS)]


def shingles_of(text: str) -> Shingles:
    """Return the text's shingles in order. Case, punctuation and spacing make no difference."""
    return shingles_of_words(_word().findall(text)[:MOST_WORDS])


def shingles_of_words(words: Iterable[str]) -> Shingles:
    hashes = np.fromiter(map(_hash, words), np.uint64)
    if len(hashes) < WIDTH:
        return NONE
    mixed = hashes[:-2] * _MIXERS[0] + hashes[1:-1] * _MIXERS[1] + hashes[2:] * _MIXERS[2]
    mixed ^= mixed >> np.uint64(29)
    shingles: Shingles = ((mixed * _MIXERS[0]) >> np.uint64(32)).astype(np.uint32)
    return shingles


def distinct(*parts: Shingles) -> Shingles:
    """Return all their shingles, sorted, once each."""
    ordered = np.sort(np.concatenate([NONE, *parts]))
    return np.concatenate([ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]]])


def among(shingles: Shingles, known: Shingles) -> NDArray[np.bool_]:
    """Return which of `shingles` are in `known`, which is sorted."""
    if not len(known):
        return np.zeros(len(shingles), bool)
    found: NDArray[np.bool_] = known.take(known.searchsorted(shingles), mode="clip") == shingles
    return found


def without(shingles: Shingles, known: Shingles) -> Shingles:
    return shingles[~among(shingles, known)]


def pack(shingles: Shingles) -> bytes:
    return shingles.astype(_STORED).tobytes()


def unpack(stored: bytes | memoryview) -> Shingles:
    return np.frombuffer(stored, _STORED)


@lru_cache(maxsize=50_000)
def _hash(word: str) -> int:
    return crc32(unicodedata.normalize("NFKC", word).casefold().translate(_UNDISGUISE).encode())
