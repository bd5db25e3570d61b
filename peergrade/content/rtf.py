"""RTF files without the names that their programs record."""

import re
from collections.abc import Iterator

from peergrade.content.archives import CleanMember
from peergrade.content.leftovers import scrub, scrub_binary, scrub_description

_NAMING_GROUPS = (
    "info|userprops|template|docvar|atnauthor|atnid|protusertbl|filetbl|mailmerge|datastore|xmlattr|password|"
    "passwordhash|nextfile"
)
_NAMING = re.compile(rf"(?<!\\)\{{\s*(?:\\\*\s*)?\\(?:{_NAMING_GROUPS})(?![a-zA-Z])")
_REVISERS = re.compile(r"(?<!\\)\{\s*\\\*\s*\\revtbl(?![a-zA-Z])")
_PROPERTY = re.compile(r"(\{\\sn (?:wzDescription|wzName|pibName)\}\s*\{\\sv )((?:[^\\{}]|\\.)*)", re.S)
_HEX = re.compile(r"(?<![\w\\-])((?:[0-9a-fA-F]{2}[\r\n]*+){32,}+)(?=\s*\})")
# In a path: a letter outside ASCII, and the line breaks that a writer may put anywhere.
_ESCAPED_NAME = re.compile(r"(\\\\Users(?:\\\\)+)(?:\\'[0-9a-f]{2}|\\u-?\d+ ?\??|[^\\{}]){1,80}(?=\\\\)", re.I)
_BRACE = re.compile(r"\\.|[{}]", re.S)


def clean_rtf(data: bytes, clean_member: CleanMember) -> bytes:
    text = _binary_as_hex(data.decode("latin-1"))
    for start, end in reversed(list(groups(text, _NAMING))):
        text = text[:start] + text[end:]
    for start, end in reversed(list(groups(text, _REVISERS))):
        # Tracked changes refer to these by number, so each keeps its place.
        text = text[:start] + r"{\*\revtbl " + "{Author;}" * text.count(";", start, end) + "}" + text[end:]
    text = _PROPERTY.sub(lambda found: found[1] + found[2] * bool(scrub_description(found[2].strip())), text)
    parts = _HEX.split(text)
    parts[::2] = [scrub(_ESCAPED_NAME.sub(r"\1user", part)) for part in parts[::2]]
    parts[1::2] = [_clean_embedded(bytes.fromhex(part), clean_member).hex("\n", -64) for part in parts[1::2]]
    return "".join(parts).encode("latin-1")


def groups(text: str, opening: re.Pattern[str]) -> Iterator[tuple[int, int]]:
    """Where each group that starts like `opening` starts and ends."""
    end = 0
    while found := opening.search(text, end):
        depth, end = 0, len(text)
        for brace in _BRACE.finditer(text, found.start()):
            depth += {"{": 1, "}": -1}.get(brace[0], 0)
            if not depth:
                end = brace.end()
                break
        yield found.start(), end


def _binary_as_hex(text: str) -> str:
    """Raw bytes may look like anything, and RTF allows the same data as digits."""
    parts, done, marker = list[str](), 0, re.compile(r"(?<!\\)\\bin(\d+) ?")
    while found := marker.search(text, done):
        end = found.end() + int(found[1])
        parts += [text[done : found.start()], " ", text[found.end() : end].encode("latin-1").hex()]
        done = end
    return "".join([*parts, text[done:]])


def _clean_embedded(data: bytes, clean_member: CleanMember) -> bytes:
    return clean_member("", data) if data.startswith((b"\xff\xd8\xff", b"\x89PNG")) else scrub_binary(data)
