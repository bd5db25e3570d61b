"""Drop a PNG's metadata without decoding it, which would cost time and memory, and lose what says how to read it."""

import zlib

from peergrade.content.colour_profiles import without_descriptions

_START = b"\x89PNG\r\n\x1a\n"
_PIXELS = {b"IHDR", b"PLTE", b"tRNS", b"IDAT", b"acTL", b"fcTL", b"fdAT", b"pHYs", b"IEND"}
_COLOURS = {b"sRGB", b"gAMA", b"cHRM", b"cICP", b"sBIT"}


def without_metadata(data: bytes, profile: bytes | None) -> bytes:
    """`profile` is the picture's colour profile, unpacked."""
    kept, start, name = [_START], len(_START), b""
    while name != b"IEND":
        name, end = data[start + 4 : start + 8], start + 12 + int.from_bytes(data[start : start + 4])
        if end > len(data):
            raise ValueError("cut short")
        if name in _PIXELS or name in _COLOURS:
            kept.append(data[start:end])
        if name == b"IHDR" and profile:
            chunk = b"iCCPICC\0\0" + zlib.compress(without_descriptions(profile))
            kept.append((len(chunk) - 4).to_bytes(4) + chunk + zlib.crc32(chunk).to_bytes(4))
            profile = None
        start = end
    return b"".join(kept)
