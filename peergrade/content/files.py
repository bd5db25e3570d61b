"""What an uploaded file is, and the copy of it that reviewers get."""

import logging
import re
from dataclasses import dataclass
from enum import StrEnum
from io import BytesIO
from typing import IO, NamedTuple
from zipfile import ZipFile

from django.utils.functional import Promise
from django.utils.translation import gettext_lazy as _

from peergrade.content import limits, office, text
from peergrade.content.images import clean_image, clean_svg
from peergrade.content.notebooks import clean_notebook, render_notebook
from peergrade.content.pdf import clean_pdf

_log = logging.getLogger(__name__)


class Kind(StrEnum):
    TEXT = "text"
    NOTEBOOK = "notebook"
    IMAGE = "image"
    PDF = "pdf"
    AUDIO = "audio"
    VIDEO = "video"
    DOWNLOAD = "download"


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
_IMAGE_START = re.compile(
    rb"\xff\xd8\xff|\x89PNG|GIF8[79]a|RIFF....WEBP|....ftypavi[fs]|II\*\0|MM\0\*|BM....\0{4}", re.S
)
# Raw photos start like TIFF, but only their thumbnail would survive cleaning.
_RAW_PHOTOS = {"dng", "cr2", "nef", "arw"}
# Text in form, but with fields that may name the author.
_TEXT_WITH_METADATA = {"rtf", "eps", "ps", "fodt", "fods", "fodp", "doc", "xls", "mht", "eml"}
_EXTENSION = re.compile(r"\.(tar\.(?:gz|bz2|xz)|[a-z0-9]{1,10})\Z")
_SNIFFED_BYTES = 1024


class FileGroup(NamedTuple):
    label: Promise
    extensions: tuple[str, ...]
    """The most usual first. `code` also takes the extension of every language that is highlighted."""


def _group(label: Promise, extensions: str) -> FileGroup:
    return FileGroup(label, tuple(extensions.split()))


# The keys are stored with an assignment, so they must not change.
FILE_GROUPS = {
    "documents": _group(_("Documents"), "docx odt rtf html htm doc docm dotx pages"),
    "pdf": _group(_("PDF"), "pdf"),
    "slides": _group(_("Slides"), "pptx odp ppt ppsx pptm key"),
    "spreadsheets": _group(_("Spreadsheets"), "xlsx ods csv tsv xls xlsm numbers"),
    "pictures": _group(_("Pictures"), "jpg png heic gif svg jpeg heif webp avif tif tiff bmp"),
    "notebooks": _group(_("Notebooks"), "ipynb"),
    "code": _group(_("Code and text"), "txt md py r java c cpp js sql tex"),
    "media": _group(_("Audio and video"), "mp3 mp4 m4a mov wav webm m4v flac aac ogg oga ogv opus"),
    "zip": _group(_("Zip archives"), "zip"),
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


def neutral_name(number: int, extension: str) -> str:
    return f"file-{number}.{extension}" if extension else f"file-{number}"


def extension_of(name: str) -> str:
    found = _EXTENSION.search(name.lower())
    return found[1] if found else ""


def group_of(name: str) -> str | None:
    """The key in FILE_GROUPS for a file's name. None if it is in no group."""
    extension = extension_of(name)
    listed = next((key for key, group in FILE_GROUPS.items() if extension in group.extensions), None)
    return listed or ("code" if text.is_text_extension(extension) else None)


def prepare(name: str, file: IO[bytes]) -> Prepared:
    """Raises OverLimit. A file that cannot be read becomes a download, and is never refused for that."""
    extension = extension_of(name)
    try:
        return _recognise(file, extension)
    except limits.OverLimit:
        raise
    except Exception as error:  # Parsers of damaged files raise errors of every kind.
        _log.info("An upload is kept as a plain download: %s", type(error).__name__)
        return Prepared(Kind.DOWNLOAD, extension)
    finally:
        file.seek(0)


def _recognise(file: IO[bytes], extension: str) -> Prepared:
    """By content where possible, so that a wrong extension does not let metadata through."""
    file.seek(0)
    start = file.read(_SNIFFED_BYTES)
    file.seek(0)
    if start.startswith(b"%PDF-") or (extension == "pdf" and b"%PDF-" in start):
        pdf = clean_pdf(file.read())
        return Prepared(Kind.PDF, "pdf", True, pdf.data, pdf.pages, pdf.width, pdf.height)
    if _IMAGE_START.match(start) and extension not in _RAW_PHOTOS:
        picture = clean_image(file.read())
        kind = Kind.IMAGE if picture.extension in MEDIA_TYPES else Kind.DOWNLOAD
        return Prepared(kind, picture.extension, True, picture.data, width=picture.width, height=picture.height)
    if start.startswith(b"PK\3\4"):
        return _archive(file.read(), extension)
    if extension == "svg":
        return Prepared(Kind.IMAGE, extension, True, clean_svg(file.read()))
    if extension == "ipynb":
        cleaned = clean_notebook(file.read())
        render_notebook(cleaned)  # So that one that cannot be shown is known now.
        return Prepared(Kind.NOTEBOOK, extension, True, cleaned)
    if (media := MEDIA_TYPES.get(extension, "").partition("/")[0]) in {Kind.AUDIO, Kind.VIDEO}:
        return Prepared(Kind(media), extension)
    if extension not in _TEXT_WITH_METADATA and text.decode(file.read(limits.MEGABYTE)) is not None:
        # What follows the dot in "essay.smith" is a name, not an extension.
        return Prepared(
            Kind.TEXT, extension if text.is_text_extension(extension) or len(extension) <= 3 else "txt", True
        )
    return Prepared(Kind.DOWNLOAD, extension)


def _archive(data: bytes, extension: str) -> Prepared:
    with ZipFile(BytesIO(data)) as archive:
        office.check_expansion(archive)
        if office.is_office(archive):
            return Prepared(Kind.DOWNLOAD, extension, True, office.Cleaner().clean(archive))
    return Prepared(Kind.DOWNLOAD, extension)
