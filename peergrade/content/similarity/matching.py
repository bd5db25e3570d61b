"""When one text is a copy of another, and when what several share is a template.

A template and an essay that many copied are both text that many works share. What tells them apart is that those who
fill in a template each add passages of their own, where those who copy change a word here and there.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peergrade.content.similarity.shingles import (
    NONE,
    WIDTH,
    Shingles,
    among,
    distinct,
    shingles_of,
    without,
    word_spans,
)

FEWEST_WORDS = 40
"""Shorter answers can be the same by chance."""
KEYS = 16
TEMPLATE_USERS = 5

# Changing a tenth of the words leaves at least 0.7 of the shingles.
_OF_THE_SHORTER, _OF_THE_LONGER = 0.55, 0.2
_PASSAGE, _OWN_WORDS, _OWN_SHARE = 8, 25, 0.02
_SMALLEST_TEMPLATE = 10


class Passage(NamedTuple):
    text: str
    is_shared: bool


def is_long_enough(shingles: Shingles) -> bool:
    return len(shingles) > FEWEST_WORDS - WIDTH


def comparable(shingles: Shingles, ignored: Shingles) -> Shingles:
    """Return the distinct shingles that count, or none if too few are left."""
    left = without(distinct(shingles), ignored)
    return left if is_long_enough(left) else NONE


def keys_of(text: Shingles) -> list[int]:
    """Return the smallest hashes of a `comparable` text. They are a random sample that a copy largely has too."""
    return [int(key) for key in text[:KEYS]]


def likeness(text: Shingles, other: Shingles) -> float:
    """Return the share of one `comparable` text that is in the other, or 0 unless they are a match."""
    shared = int(np.count_nonzero(among(text, other)))
    shorter, longer = sorted([len(text), len(other)])
    is_match = shared and shared >= _OF_THE_SHORTER * shorter and shared >= _OF_THE_LONGER * longer
    return shared / len(text) if is_match else 0.0


def template_in(works: Sequence[Shingles], ignored: Shingles) -> Shingles:
    """Return what enough of these works share although each has passages of its own, unless it is ignored already."""
    if len(works) < TEMPLATE_USERS:
        return NONE
    works = [without(work, ignored) for work in works]
    shared = _in_at_least(2, works)
    users = [work for work in works if _has_own_passages(work, shared)]
    template = _in_at_least(TEMPLATE_USERS, users)
    return template if len(template) >= _SMALLEST_TEMPLATE else NONE


def passages(text: str, shared: Shingles) -> list[Passage]:
    """Cut the text where it starts or stops having any of these sorted shingles. No character is left out."""
    spans, found = word_spans(text), among(shingles_of(text), shared)
    covered = np.convolve(found, np.ones(WIDTH, int)) > 0 if len(found) else found
    cut, done = [], 0
    for first, end in _runs(covered):
        start, stop = spans[first][0], spans[end - 1][1]
        cut += [Passage(text[done:start], False), Passage(text[start:stop], True)]
        done = stop
    return [passage for passage in [*cut, Passage(text[done:], False)] if passage.text]


def _in_at_least(count: int, works: Sequence[Shingles]) -> Shingles:
    ordered = np.sort(np.concatenate([NONE, *map(distinct, works)]))
    ends = ordered[count - 1 :]
    return distinct(ends[ends == ordered[: len(ends)]])


def _has_own_passages(work: Shingles, shared: Shingles) -> bool:
    # A run of new shingles reaches two words past the new words at its start.
    lengths = np.diff(_runs(~among(work, shared))).ravel() - (WIDTH - 1)
    return bool(lengths[lengths >= _PASSAGE].sum() >= max(_OWN_WORDS, _OWN_SHARE * len(work)))


def _runs(flags: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Return a row for each run of true flags: its first index, and the one after its last."""
    padded = np.concatenate([[False], flags, [False]])
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)
