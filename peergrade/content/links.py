"""Web and e-mail addresses in running text."""

import re
from collections.abc import Iterator

# Chinese and Japanese put no space after an address, so their punctuation ends it.
_ADDRESS = re.compile(
    r"(?<![A-Za-z0-9@./])(?P<start>https?://(?=[\w\[])|www\.(?=[\w-]+\.\w))"
    r"[^\s<>\"“”‘’«»…—،؛؟\u200b-\u200f\u3000-\u303f\uff00-\uff65\U000f0000-\U000fffff]+"
    r"|(?<![A-Za-z0-9.+_@:/-])[A-Za-z0-9][A-Za-z0-9.+_-]{0,63}@(?:[A-Za-z0-9-]{1,63}\.){1,8}[a-z]{2,24}(?![A-Za-z0-9(_]|:\S)",
    re.I,
)
_RUNS_INTO_TEXT = re.compile(r"(?<=[A-Za-z0-9])[\u0e00-\u0eff\u3040-\ud7ff].*")
_BRACKETS = {")": "(", "]": "[", "}": "{"}


def split_at_addresses(text: str) -> Iterator[tuple[str, str]]:
    """The text in pieces, each with the address that it should link to, or ""."""
    done = 0
    for found in _ADDRESS.finditer(text):
        shown = _trimmed(_RUNS_INTO_TEXT.sub("", found[0]))
        start = (found["start"] or "").lower()
        yield text[done : found.start()], ""
        yield shown, {"": "mailto:", "www.": "https://"}.get(start, "") + shown
        done = found.start() + len(shown)
    yield text[done:], ""


def _trimmed(address: str) -> str:
    """Without the punctuation of its sentence. A bracket stays if the address opened it."""
    unopened = {closing: address.count(closing) - address.count(opening) for closing, opening in _BRACKETS.items()}
    end = len(address)
    while (last := address[end - 1]) in ".,;:!?'*" or unopened.get(last, 0) > 0:
        if last in unopened:
            unopened[last] -= 1
        end -= 1
    return address[:end]
