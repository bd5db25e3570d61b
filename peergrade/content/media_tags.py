"""Audio and video without their tags: artist, title, comment, place and cover picture.

The sound and the pictures are never decoded. Where other parts of a file point past a tag, the tag is blanked and keeps
its size. The libraries that write tags are GPL or hold all of FFmpeg, so the six containers are read here.
"""

import re
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass

# An hour recorded in a browser has some 300,000 parts.
_MOST_PARTS = 1_000_000


def strip_tags(data: bytes, extension: str) -> bytes | None:
    """None if the file is damaged or of a kind that we do not know, so that its tags may remain."""
    try:
        bare = _without_leading_id3(data)
        if bare.startswith(b"fLaC"):
            return _flac(_without_trailing_tags(bare))
        if bare.startswith((b"RIFF", b"RF64")) and bare[8:12] == b"WAVE":
            return _wave(bare)
        if bare.startswith(b"OggS"):
            return _ogg(_without_trailing_tags(bare))
        if bare.startswith(b"\x1a\x45\xdf\xa3"):
            return _matroska(bare)
        if bare[4:8] in {b"ftyp", b"moov", b"mdat", b"wide", b"free", b"skip"}:
            return _mp4(_without_trailing_tags(bare))
        # These two are bare frames, with no header to know them by.
        if extension in {"mp3", "aac"} and re.match(rb"\0*\xff[\xe0-\xff]|ADIF", bare):
            return _without_trailing_tags(bare)
    except (ValueError, IndexError, struct.error):
        pass
    return None


def _parts() -> Iterator[int]:
    """Counts the turns of a loop over a file's parts, and ends one that would take too long."""
    yield from range(_MOST_PARTS)
    raise ValueError("too many parts")


def _id3_size(header: bytes) -> int:
    body = sum((byte & 0x7F) << shift for byte, shift in zip(header[6:10], (21, 14, 7, 0), strict=True))
    return body + (20 if header[5] & 0x10 else 10)


def _without_leading_id3(data: bytes) -> bytes:
    start = 0
    for _ in _parts():
        if not data.startswith(b"ID3", start):
            break
        start += _id3_size(data[start : start + 10])
    return data[start:]


def _without_trailing_tags(data: bytes) -> bytes:
    """ID3, APE and Lyrics3 tags, in any order."""
    end = len(data)
    for _ in _parts():
        tail = data[max(end - 355, 0) : end]
        if tail[-32:].startswith(b"APETAGEX"):
            size, _items, flags = struct.unpack("<III", tail[-20:-8])
            end -= size + (32 if flags >> 31 else 0)
        elif tail[-128:].startswith(b"TAG"):
            end -= 355 if tail.startswith(b"TAG+") else 128
        elif tail[-10:].startswith(b"3DI"):
            end -= _id3_size(tail[-10:])
        elif tail.endswith(b"LYRICS200"):
            end -= int(tail[-15:-9]) + 15
        else:
            break
        if end <= 0:
            raise ValueError("nothing but tags")
    return data[:end]


def _flac(data: bytes) -> bytes:
    """Keeps the first block, which describes the stream. The others are tags, pictures and optional indexes."""
    at = 4
    for _ in _parts():
        is_last = data[at] & 0x80
        at += 4 + int.from_bytes(data[at + 1 : at + 4])
        if is_last:
            break
    if at >= len(data):
        raise ValueError("no sound")
    return b"fLaC\x80" + data[5:42] + data[at:]


def _wave(data: bytes) -> bytes:
    chunks: dict[bytes, bytes] = {}
    at, long_size = 12, 0
    for _ in _parts():
        if at + 8 > len(data):
            break
        name, size = struct.unpack_from("<4sI", data, at)
        if name == b"ds64":
            (long_size,) = struct.unpack_from("<Q", data, at + 16)
        elif name == b"data" and size in {0, 0xFFFFFFFF}:
            # A recorder that cannot go back to the header leaves the size open.
            size = long_size or len(data) - at - 8
        if name in {b"fmt ", b"fact", b"data"}:
            body = data[at + 8 : at + 8 + size]
            chunks.setdefault(name, struct.pack("<4sI", name, len(body)) + body + b"\0" * (len(body) % 2))
        at += 8 + size + size % 2
    if not {b"fmt ", b"data"} <= chunks.keys():
        raise ValueError("no sound")
    return b"".join([b"RIFF", struct.pack("<I", 4 + sum(map(len, chunks.values()))), b"WAVE", *chunks.values()])


_MP4_CONTAINERS = {b"moov", b"trak", b"mdia", b"minf"}
_MP4_TAGS = {b"udta", b"meta", b"uuid", b"free", b"skip"}
_MP4_TOP_LEVEL = {b"ftyp", b"styp", b"moov", b"mdat", b"moof", b"mfra", b"sidx", b"ssix"}


def _mp4(data: bytes) -> bytes:
    """Also M4A and QuickTime. A tag becomes a `free` box."""
    out, at, nested_until, seen = bytearray(data), 0, 0, set()
    for _ in _parts():
        if at + 8 > len(data):
            break
        size, name = struct.unpack_from(">I4s", data, at)
        if size == 0 and at < nested_until:  # QuickTime may end a list with four zeros.
            at += 4
            continue
        header = 16 if size == 1 else 8
        size = int.from_bytes(data[at + 8 : at + 16]) if size == 1 else size or len(data) - at
        if size < header or (at + size > len(data) and name != b"mdat"):
            raise ValueError("a box does not fit")
        seen.add(name)
        if name in _MP4_CONTAINERS:
            nested_until, size = max(nested_until, at + size), header
        elif name in _MP4_TAGS or (at >= nested_until and name not in _MP4_TOP_LEVEL):
            out[at + 4 : at + 8] = b"free"
            out[at + header : at + size] = bytes(size - header)
        elif name == b"hdlr" and size > 32:  # It ends with the track's name.
            out[at + 32 : at + size] = bytes(size - 32)
        at += size
    if not {b"trak", b"mdat"} <= seen:
        raise ValueError("no tracks")
    return bytes(out)


_SEGMENT, _SEEK_HEAD, _SEEK, _INFO, _TRACKS, _TRACK = 0x18538067, 0x114D9B74, 0x4DBB, 0x1549A966, 0x1654AE6B, 0xAE
_TAGS, _ATTACHMENTS, _CHAPTERS = 0x1254C367, 0x1941A469, 0x1043A770
_TITLE, _FILE_NAME, _TRACK_NAME, _CHECKSUM, _VOID = 0x7BA9, 0x7384, 0x536E, 0xBF, 0xEC
_MATROSKA_BLANKED = {_TAGS, _ATTACHMENTS, _CHAPTERS, _TITLE, _FILE_NAME, _TRACK_NAME, _CHECKSUM, _VOID}
_SEEK_TO_A_TAG = re.compile(
    b"|".join(re.escape(b"\x53\xab\x84" + n.to_bytes(4)) for n in (_TAGS, _ATTACHMENTS, _CHAPTERS))
)


def _matroska(data: bytes) -> bytes:
    """Also WebM. A tag becomes a Void element, and so do the index entry and the checksum that covered it."""
    out, at, has_tracks = bytearray(data), 0, False
    for _ in _parts():
        if at + 2 > len(data):
            break
        size_at = at + 9 - data[at].bit_length()
        width = 9 - data[size_at].bit_length()
        if size_at - at > 4 or width > 8:
            raise ValueError("not an element")
        name, body, unknown = int.from_bytes(data[at:size_at]), size_at + width, (1 << 7 * width) - 1
        size = int.from_bytes(data[size_at:body]) & unknown
        has_tracks |= name == _TRACK
        # Browsers record without stating the size of anything that holds other elements.
        if size == unknown or name in {_SEGMENT, _SEEK_HEAD, _INFO, _TRACKS, _TRACK}:
            at = body
            continue
        end = min(body + size, len(data))
        if name in _MATROSKA_BLANKED or (name == _SEEK and _SEEK_TO_A_TAG.search(data, body, end)):
            width = min(end - at - 1, 8)
            blanks = end - at - 1 - width
            out[at:end] = bytes([_VOID]) + (1 << 7 * width | blanks).to_bytes(width) + bytes(blanks)
        at = end
    if not has_tracks:
        raise ValueError("no tracks")
    return bytes(out)


# How each codec's stream starts, and what stands for its second packet: a list of comments with nothing in it.
_EMPTY_COMMENTS = {
    b"\x01vorbis": b"\x03vorbis" + bytes(8) + b"\x01",
    b"OpusHead": b"OpusTags" + bytes(8),
    b"\x80theora": b"\x81theora" + bytes(8),
    b"OVP80": b"OVP80\x02\x20" + bytes(8),
    b"Speex   ": bytes(8),
}
_OGG_FLAC, _OGG_INDEX = b"\x7fFLAC", b"fishead"
_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


@dataclass
class _OggStream:
    start: bytes
    packet: int = 0
    offset: int = 0
    """Within the packet."""
    kept: bytes | None = None
    """What the packet starts with once it is blanked, or None if it stays."""

    def begin_packet(self, first_bytes: bytes) -> None:
        if self.start.startswith(_OGG_FLAC):
            # Every packet between the first and the sound is a block with a header of four bytes.
            is_block = self.packet and first_bytes and first_bytes[0] != 0xFF
            self.kept = first_bytes[:4] if is_block else None
        elif self.packet == 1 and not self.start.startswith(_OGG_INDEX):
            self.kept = next((empty for codec, empty in _EMPTY_COMMENTS.items() if self.start.startswith(codec)), None)
            if self.kept is None:
                raise ValueError("an unknown codec")
        else:
            self.kept = None


def _ogg(data: bytes) -> bytes:
    out, at, streams = bytearray(data), 0, dict[bytes, _OggStream]()
    for _ in _parts():
        if at + 27 > len(data):
            break
        if not data.startswith(b"OggS", at):
            raise ValueError("not a page")
        page, serial, sizes = at, data[at + 14 : at + 18], data[at + 27 : at + 27 + data[at + 26]]
        body = at + 27 + len(sizes)
        at = body + sum(sizes)
        if data[page + 5] & 2 or serial not in streams:
            streams[serial] = _OggStream(data[body : body + 8])
        stream = streams[serial]
        if stream.packet < 2 or stream.kept is not None:
            if at > len(data):
                raise ValueError("cut off in its headers")
            _blank_comments(out, body, sizes, stream)
            out[page + 22 : page + 26] = bytes(4)
            out[page + 22 : page + 26] = _ogg_checksum(bytes(out[page:at]))
    if not any(stream.packet > 1 for stream in streams.values()):
        raise ValueError("no sound")
    return bytes(out)


def _blank_comments(out: bytearray, at: int, sizes: bytes, stream: _OggStream) -> None:
    for size in sizes:
        if not stream.offset:
            stream.begin_packet(bytes(out[at : at + size]))
        if stream.kept is not None:
            out[at : at + size] = stream.kept[stream.offset : stream.offset + size].ljust(size, b"\0")
        at += size
        stream.packet, stream.offset = (stream.packet, stream.offset + size) if size == 255 else (stream.packet + 1, 0)


def _ogg_checksum(page: bytes) -> bytes:
    """Ogg's CRC is zlib's with the bits in the other order, and without its two inversions."""
    mirrored = zlib.crc32(page.translate(_MIRRORED), 0xFFFFFFFF) ^ 0xFFFFFFFF
    return mirrored.to_bytes(4).translate(_MIRRORED)
