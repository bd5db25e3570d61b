"""Makes the copy of a file that reviewers get. `files.prepare` runs this in a child process.

Libraries are imported where they are needed, since each file pays for the start of that process.
"""

import codecs
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, replace
from io import BytesIO
from time import process_time
from typing import Any
from zipfile import ZipFile

from peergrade.content import archives, images, limits, office
from peergrade.content.blank import is_blank
from peergrade.content.kinds import MEDIA_TYPES, Kind, Prepared
from peergrade.content.leftovers import scrub, scrub_binary, scrub_program
from peergrade.content.media_tags import strip_tags
from peergrade.content.rtf import clean_rtf

# Raw photos start like TIFF, but only their thumbnail would survive cleaning.
_RAW_PHOTOS = {"dng", "cr2", "nef", "arw"}
# Text in form, but with fields that may name the author.
_TEXT_WITH_METADATA = {"eps", "ps", "fodt", "fods", "fodp", "doc", "xls", "mht", "eml"}
_BY_EXTENSION = {"svg": "svg", "ipynb": "notebook", "html": "report", "htm": "report", "xhtml": "report"}
# Parts of an Office file that hold a drawing, an equation or a font, and have no field for an author.
_UNSIGNED_PARTS = (".emf", ".wmf", ".wdp", ".svm", ".odttf", ".fntdata", ".ttf", "layout-cache", ".bin", ".data")
_OLD_OFFICE_PROPERTIES = "SummaryInformation".encode("utf-16-le")
_APP_SOURCES = "js jsx mjs ts tsx vue svelte css scss php rb cs cshtml razor csproj java kt go dart swift"
_DEEPEST_ARCHIVE = 4


def format_of(start: bytes, extension: str) -> str | None:
    """By content where possible, so that a wrong extension does not let metadata through."""
    if start.startswith(b"%PDF-") or (extension == "pdf" and b"%PDF-" in start[:1024]):
        return "pdf"
    if images.is_picture(start) and extension not in _RAW_PHOTOS:
        return "picture"
    if start.startswith(b"PK\3\4"):
        return "zip"
    if start[:1024].removeprefix(codecs.BOM_UTF8).lstrip().startswith(b"{\\rtf"):
        return "rtf"
    if extension in _BY_EXTENSION:
        return _BY_EXTENSION[extension]
    if (media := MEDIA_TYPES.get(extension, "").partition("/")[0]) in {"audio", "video"}:
        return media
    is_text = start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or b"\0" not in start
    return "text" if is_text and extension not in _TEXT_WITH_METADATA else None


def clean(data: bytes, form: str, extension: str) -> tuple[dict[str, Any], bytes]:
    """The child process's task. No bytes come back where the original will do."""
    prepared = _Cleaner().clean(data, form, extension)
    return asdict(replace(prepared, cleaned=None, is_blank=is_blank(data, prepared.extension))), prepared.cleaned or b""


def clean_text(data: bytes, extension: str) -> Prepared:
    """In the file's own encoding. Of a very long file, only the start is searched."""
    start, rest = data[: limits.MAX_SCRUBBED_BYTES], data[limits.MAX_SCRUBBED_BYTES :]
    scrubbed = scrub_program if extension in _APP_SOURCES.split() else scrub
    # The first that gives every byte back. The last always does.
    for encoding in _likely_encodings(start):
        with suppress(UnicodeError):
            if (text := start.decode(encoding, "surrogatepass")).encode(encoding, "surrogatepass") == start:
                cleaned = scrubbed(text).encode(encoding, "surrogatepass")
                break
    return Prepared(Kind.TEXT, extension, not rest, None if cleaned == start else cleaned + rest)


def _likely_encodings(data: bytes) -> Iterator[str]:
    yield {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}.get(data[:2], "utf-8")
    from peergrade.content.encodings import guess_encoding

    yield guess_encoding(data[: limits.MAX_PREVIEW_CHARACTERS]) or "latin-1"
    yield "latin-1"


class _Cleaner:
    """One allowance covers a file and all that is inside it, so that nesting cannot multiply the work."""

    def __init__(self) -> None:
        self._bytes_left = limits.MAX_ARCHIVE_BYTES
        # The other half is for copying whatever there was no time to clean.
        self._stop_at = limits.WORKER_PROCESSOR_SECONDS / 2
        self._depth = 0
        self._anonymous = True

    def clean(self, data: bytes, form: str, extension: str) -> Prepared:
        if form == "pdf":
            from peergrade.content.pdf import clean_pdf

            return clean_pdf(data)
        if form == "picture":
            picture = images.clean_image(data, keep_format=self._depth > 0)
            kind = Kind.IMAGE if picture.extension in MEDIA_TYPES else Kind.DOWNLOAD
            return Prepared(kind, picture.extension, True, picture.data, width=picture.width, height=picture.height)
        if form == "zip":
            with ZipFile(BytesIO(data)) as archive:
                return self._archive(archive, extension)
        if form == "rtf":
            cleaned = clean_rtf(data, self._member)
            return Prepared(Kind.DOCUMENT, "rtf", self._anonymous, cleaned)
        if form == "svg":
            return Prepared(Kind.IMAGE, extension, True, images.clean_svg(data, photos=True))
        if form == "notebook":
            from peergrade.content.notebooks import clean_notebook

            return Prepared(Kind.NOTEBOOK, extension, True, clean_notebook(data))
        if form == "report":
            from peergrade.content.html_reports import clean_report

            return Prepared(Kind.REPORT, extension, True, clean_report(data))
        if form in {"audio", "video"}:
            bare = strip_tags(data, extension)
            return Prepared(Kind(form), extension, bare is not None, bare)
        return clean_text(data, extension)

    def _archive(self, archive: ZipFile, extension: str) -> Prepared:
        archives.check_expansion(archive)
        self._bytes_left -= sum(entry.file_size for entry in archive.infolist())
        if self._bytes_left < 0 or self._depth > _DEEPEST_ARCHIVE:
            raise limits.TooLarge
        if office.is_office(archive) and (extension != "zip" or self._is_document(archive)):
            if not archives.can_unpack(archive):
                raise ValueError("locked, or packed by an unknown method")
            kind, extension = office.office_format(archive, extension)
            cleaned = office.clean_office(archive, self._part)
            return Prepared(kind, extension, self._anonymous, cleaned)
        if extension not in {"zip", ""}:
            # Another program's own format, which a changed copy might not open in.
            return Prepared(Kind.DOWNLOAD, extension)
        if not archives.can_unpack(archive):
            return Prepared(Kind.ARCHIVE, "zip")
        cleaned = archives.clean_zip(archive, self._member)
        return Prepared(Kind.ARCHIVE, "zip", self._anonymous, cleaned)

    def _is_document(self, archive: ZipFile) -> bool:
        return archives.can_unpack(archive) and office.office_format(archive, "")[0] != Kind.DOWNLOAD

    def _part(self, name: str, data: bytes) -> bytes:
        """Of an Office file. One that is damaged does not keep the others from being cleaned."""
        try:
            if data and (cleaned := office.clean_own_part(name, data)) is not None:
                return cleaned
        except (ValueError, SyntaxError):
            # Excel's drawings of notes are not always well-formed, and hold no name.
            self._anonymous &= name.endswith(".vml")
            return data
        is_unsigned = name.endswith(_UNSIGNED_PARTS) or name.startswith("objectreplacements/")
        if is_unsigned and format_of(data[:1024], "") in {None, "text"} and _OLD_OFFICE_PROPERTIES not in data:
            return scrub_binary(data)
        return self._member(name, data)

    def _member(self, name: str, data: bytes) -> bytes:
        """A file inside another. It keeps its format, and stays as it is if it cannot be cleaned."""
        if not data:
            return data
        if process_time() > self._stop_at:
            self._anonymous = False
            return data
        extension = name.lower().rpartition("/")[2].rpartition(".")[2] if "." in name else ""
        prepared = Prepared(Kind.DOWNLOAD, extension)
        self._depth += 1
        try:
            if form := format_of(data[: limits.MEGABYTE], extension):
                prepared = self.clean(data, form, extension)
        except ImportError:
            raise
        except Exception:  # Parsers of damaged files raise errors of every kind.
            pass
        finally:
            self._depth -= 1
        self._anonymous &= prepared.anonymous
        if prepared.cleaned is not None:
            return prepared.cleaned
        # Bytes in an archive have checksums.
        is_archive = data.startswith(b"PK") or data.startswith(b"ustar", 257)
        return data if prepared.anonymous or is_archive else scrub_binary(data)
