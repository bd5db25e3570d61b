"""What we know about an uploaded file once it has been read."""

from dataclasses import dataclass
from enum import StrEnum


class Kind(StrEnum):
    TEXT = "text"
    NOTEBOOK = "notebook"
    REPORT = "report"
    DOCUMENT = "document"
    SLIDES = "slides"
    SHEETS = "sheets"
    ARCHIVE = "archive"
    IMAGE = "image"
    PDF = "pdf"
    AUDIO = "audio"
    VIDEO = "video"
    DOWNLOAD = "download"


class Problem(StrEnum):
    """Why a file of a kind that we know could not be cleaned or shown."""

    DAMAGED = "damaged"
    TOO_LARGE = "too_large"
    EMPTY = "empty"
    BUSY = "busy"
    """The fault may be the server's, so the file is tried again later."""


# The only types that are ever sent as anything but a plain download.
MEDIA_TYPES = {
    **{name: f"image/{name}" for name in ("png", "gif", "webp", "avif")},
    **{name: f"audio/{name}" for name in ("wav", "flac", "aac")},
    **dict.fromkeys(("ogg", "oga", "opus"), "audio/ogg"),
    **dict.fromkeys(("mp4", "m4v", "mov"), "video/mp4"),
    "jpg": "image/jpeg",
    "svg": "image/svg+xml",
    "mp3": "audio/mpeg",
    "m4a": "audio/mp4",
    "webm": "video/webm",
    "ogv": "video/ogg",
}


@dataclass(frozen=True)
class Prepared:
    kind: Kind
    extension: str
    anonymous: bool = False
    """Whether reviewers' copy is free of author metadata, as far as we know the format."""
    cleaned: bytes | None = None
    """None where reviewers get the original's bytes."""
    pages: int = 0
    width: int = 0
    height: int = 0
    problem: str = ""
    is_blank: bool = False
