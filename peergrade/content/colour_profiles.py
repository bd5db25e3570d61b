"""ICC colour profiles. A picture needs its profile to keep its colours, but a screen's is often named by its owner."""

import struct

_DESCRIPTIONS = {b"desc", b"dscm", b"cprt", b"dmnd", b"dmdd", b"vued", b"mmod", b"meta", b"targ"}
_TABLE, _CHECKSUM = 132, slice(84, 100)


def without_descriptions(profile: bytes) -> bytes:
    """The same profile, of the same length, with its texts blanked."""
    out = bytearray(profile)
    count = min(int.from_bytes(profile[_TABLE - 4 : _TABLE]), max(len(profile) - _TABLE, 0) // 12)
    tags = {name: place for name, *place in struct.iter_unpack(">4sII", profile[_TABLE : _TABLE + 12 * count])}
    for start, size in (tags[name] for name in tags.keys() & _DESCRIPTIONS):
        form, end = profile[start : start + 4], min(start + size, len(profile))
        if form == b"mluc":  # A table of languages comes before the texts.
            start += 16 + 12 * int.from_bytes(profile[start + 8 : start + 12])
        else:
            start += 12 if form == b"desc" else 8
        out[start:end] = bytes(max(end - start, 0))
        out[_CHECKSUM] = bytes(16)
    return bytes(out)
