"""Drop a JPEG's metadata without decoding it, which would cost time, memory and quality."""

import re
from io import BytesIO

from peergrade.content.colour_profiles import without_descriptions

_START, _END, _SCAN, _COMMENT = b"\xff\xd8", 0xD9, 0xDA, 0xFE
# These application segments say how to read the colours.
_PROFILE = b"ICC_PROFILE\0"
_NEEDED = (b"JFIF\0", _PROFILE, b"Adobe")
_MARKER = re.compile(rb"\xff[^\x00\xff\xd0-\xd7]")
_MOST_SEGMENTS = 10_000


def without_metadata(data: bytes, exif: bytes = b"") -> bytes:
    """`exif` replaces what was there. Whatever follows the picture, such as a phone's second shot, is dropped."""
    if not data.startswith(_START):
        raise ValueError("not a JPEG")
    kept = [_START]
    if exif:
        kept.append(b"\xff\xe1" + (len(exif) + 2).to_bytes(2) + exif)
    found = _MARKER.search(data, len(_START))
    for _ in range(_MOST_SEGMENTS):
        if found is None or found[0][1] == _END:
            return b"".join([*_with_bare_profile(kept), b"\xff\xd9"])
        start, marker = found.start(), found[0][1]
        end = start + 2 + int.from_bytes(data[start + 2 : start + 4])
        found = _MARKER.search(data, end)
        if marker == _SCAN:
            end = found.start() if found else len(data)
        describes = marker == _COMMENT or 0xE0 <= marker <= 0xEF
        if not describes or data.startswith(_NEEDED, start + 4):
            kept.append(data[start:end])
    raise ValueError("too many segments")


def _with_bare_profile(segments: list[bytes]) -> list[bytes]:
    """A long colour profile is spread over several segments."""
    header = 4 + len(_PROFILE) + 2
    places = [place for place, segment in enumerate(segments) if segment.startswith(_PROFILE, 4)]
    profile = BytesIO(without_descriptions(b"".join(segments[place][header:] for place in places)))
    for place in places:
        segments[place] = segments[place][:header] + profile.read(len(segments[place][header:]))
    return segments
