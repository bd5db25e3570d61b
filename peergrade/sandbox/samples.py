"""Readable sample work, whose quality can be read back from its text."""

import re
import tomllib
from functools import cache
from importlib.resources import files
from itertools import cycle, islice
from random import Random
from statistics import fmean
from typing import Any

from peergrade.content.markup import count_words
from peergrade.mechanism.rubric import Rubric

_PARTS = ("answer", "reasoning", "test")
_WORTH = (0.3, 0.65, 0.95)
_UNKNOWN_WORTH = 0.75


@cache
def _samples() -> dict[str, Any]:
    return tomllib.loads(files("peergrade.sandbox").joinpath("samples.toml").read_text("utf-8"))


def titles() -> list[str]:
    return [topic["title"] for topic in _samples()["topics"]]


def instructions() -> str:
    return str(_samples()["instructions"])


def rubric() -> Rubric:
    return Rubric.from_json(_samples())


def write(title: str, author: int) -> str:
    """Return this author's sample answer. An assignment that a visitor made up gets work on the first topic."""
    topics, rng = _samples()["topics"], Random(f"{title}:{author}")
    topic = next((topic for topic in topics if topic["title"] == title), topics[0])
    skill = rng.triangular(0, 2.4, 1.7)
    levels = [min(2, max(0, round(rng.gauss(skill, 0.35)))) for _part in _PARTS]
    paragraphs = [rng.choice(topic[part][level]) for part, level in zip(_PARTS, levels, strict=True)]
    return f"{paragraphs[0]}\n\n{paragraphs[1]}\n\n**Try it.** {paragraphs[2]}"


@cache
def words() -> list[str]:
    """Return the different words of the sample answers."""
    return sorted(set(re.findall(r"[a-z]{3,}", str(_samples()["topics"]).lower())))


def fit(text: str, least: int | None, most: int | None) -> str:
    """Cut or padded to the number of words that a visitor has asked for."""
    filler = cycle(word for word in text.split() if word.isascii() and word.isalpha())
    while most and (excess := count_words(text) - most) > 0:
        text = text.rsplit(maxsplit=excess)[0]
    if least and (lacking := least - count_words(text)) > 0:
        text = f"{text}\n\n{' '.join(islice(filler, lacking))}"
    return text


def quality(text: str) -> float:
    """Return a text's quality, from the sample paragraphs that it holds.

    Simulated classmates cannot read, so a visitor's own words count as fairly good.
    """
    worths = [
        worth
        for topic in _samples()["topics"]
        for part in _PARTS
        for worth, paragraphs in zip(_WORTH, topic[part], strict=True)
        if any(paragraph in text for paragraph in paragraphs)
    ]
    return fmean(worths) if worths else _UNKNOWN_WORTH
