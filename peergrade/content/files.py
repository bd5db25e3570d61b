"""What an uploaded file is, and the copy of it that reviewers get."""

import re
from dataclasses import replace
from typing import IO, NamedTuple

from django.utils.functional import Promise
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from peergrade.content import cleaning, limits, text
from peergrade.content.isolation import Unreadable, run_isolated
from peergrade.content.kinds import Kind, Prepared, Problem

__all__ = ["FILE_GROUPS", "VERSION", "Kind", "Prepared", "extension_of", "group_of", "neutral_name", "prepare"]

VERSION = 1
"""Raise it when cleaning improves. Each stored file is then prepared again when it is next wanted."""

_EXTENSION = re.compile(r"\.(tar\.(?:gz|bz2|xz)|[a-z0-9]{1,10})\Z")
# A file with one of these that is not recognised is damaged, and not merely of an unknown kind.
_SHOWN = {"pdf", "docx", "pptx", "xlsx", "odt", "odp", "ods", "rtf", "zip", "png", "jpg", "jpeg", "gif", "heic"}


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
    try:
        file.seek(0)
        return _prepare(file, extension_of(name))
    except limits.Refusal as refusal:
        raise limits.OverLimit(_refusal_message(*refusal.args)) from None
    finally:
        file.seek(0)


def _prepare(file: IO[bytes], extension: str) -> Prepared:
    start = file.read(limits.MEGABYTE)
    form = cleaning.format_of(start, extension)
    if form is None or (form == "text" and text.decode(start) is None):
        return Prepared(Kind.DOWNLOAD, extension, problem=Problem.DAMAGED if extension in _SHOWN else "")
    if form == "text":
        # What follows the dot in "essay.smith" is a name, not an extension.
        extension = extension if text.is_text_extension(extension) or len(extension) <= 3 else "txt"
        if len(start) <= limits.MAX_PREVIEW_CHARACTERS:
            # No parser sees it, so it is not worth a process.
            return cleaning.clean_text(start, extension)
    try:
        facts, cleaned = run_isolated("peergrade.content.cleaning:clean", start + file.read(), form, extension)
    except Unreadable as error:
        kind = Kind(form) if form in {"audio", "video"} else Kind.DOWNLOAD
        return Prepared(kind, extension, problem=error.problem)
    return replace(Prepared(**facts), kind=Kind(facts["kind"]), cleaned=cleaned or None)


def _refusal_message(limit: str, found: int) -> str:
    if limit == "pages":
        message = gettext("A PDF may have at most %(limit)d pages, and this one has %(pages)d.")
        return message % {"limit": limits.MAX_PDF_PAGES, "pages": found}
    if limit == "pixels":
        message = gettext(
            "An image may have at most %(limit)d million pixels, counting all its frames. Save it smaller."
        )
        return message % {"limit": limits.MAX_PIXELS // 1_000_000}
    message = gettext("An archive or Office file may unpack to at most %(size)d MB and %(count)d files.")
    return message % {"size": limits.MAX_ARCHIVE_BYTES // limits.MEGABYTE, "count": limits.MAX_ARCHIVE_ENTRIES}
