"""Word, Excel, PowerPoint and OpenDocument files without the names that their programs record. All are zip archives."""

import re
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile, ZipInfo

from django.utils.translation import gettext as _
from lxml import etree

from peergrade.content import limits
from peergrade.content.images import clean_image, clean_svg
from peergrade.content.trees import parse_xml

_ANONYMOUS = "Author"
_PROPERTIES = {"docprops/core.xml", "docprops/app.xml", "docprops/custom.xml", "meta.xml"}
_PICTURES = (".jpg", ".jpeg", ".png", ".gif", ".tif", ".tiff", ".webp")
_EMBEDDED = (".docx", ".xlsx", ".xlsm", ".pptx")
# Only a part that holds one of these is parsed: worksheets and the like can be huge, and name nobody.
_MAY_NAME = re.compile(rb"[aA]uthor|creator|userName|userId|displayName|absPath|file:|documentManagement|Printer")
_NAMING_ATTRIBUTES = {"author", "initials", "userId", "userName", "providerId"}
_PEOPLE = {"cmAuthor", "author", "person", "userInfo"}
_NAMING_ELEMENTS = {"creator", "initial-creator", "creator-initials", "sender-initials", "author"}
_LOCAL_FOLDER = re.compile(r"^file:.*[/\\]")


def check_expansion(archive: ZipFile) -> None:
    entries = archive.infolist()
    if len(entries) > limits.MAX_ARCHIVE_ENTRIES or sum(e.file_size for e in entries) > limits.MAX_ARCHIVE_BYTES:
        message = _("An archive or Office file may unpack to at most %(size)d MB and %(count)d files.")
        sizes = {"size": limits.MAX_ARCHIVE_BYTES // limits.MEGABYTE, "count": limits.MAX_ARCHIVE_ENTRIES}
        raise limits.OverLimit(message % sizes)


def is_office(archive: ZipFile) -> bool:
    names = set(archive.namelist())
    return "[Content_Types].xml" in names or {"mimetype", "content.xml"} <= names


class Cleaner:
    """One allowance covers a document and all that is embedded in it, so that nesting cannot multiply the work."""

    def __init__(self) -> None:
        self._bytes_left = limits.MAX_ARCHIVE_BYTES
        self._pixels_left = 5 * limits.MAX_PIXELS

    def clean(self, archive: ZipFile) -> bytes:
        out = BytesIO()
        with ZipFile(out, "w") as copy:
            for entry in archive.infolist():
                # A fresh ZipInfo has no date, owner or comment. OpenDocument needs `mimetype` uncompressed.
                method = ZIP_STORED if entry.filename == "mimetype" else ZIP_DEFLATED
                part = self._clean_part(entry.filename.lower(), self._read(archive, entry))
                copy.writestr(ZipInfo(entry.filename), part, method, compresslevel=1)
        return out.getvalue()

    def _read(self, archive: ZipFile, entry: ZipInfo) -> bytes:
        self._bytes_left -= max(entry.file_size, limits.MAX_ARCHIVE_BYTES // limits.MAX_ARCHIVE_ENTRIES // 2)
        if min(self._bytes_left, self._pixels_left) < 0 or entry.file_size > limits.MAX_FILE_BYTES:
            raise ValueError("too much to clean")
        if entry.compress_type not in {ZIP_STORED, ZIP_DEFLATED}:
            raise ValueError("other methods unpack without a bound")
        with archive.open(entry) as part:
            return part.read(entry.file_size)

    def _clean_part(self, name: str, data: bytes) -> bytes:
        if not data:
            return data
        if name.endswith(_PICTURES):
            picture = clean_image(data, keep_format=True)
            self._pixels_left -= 0 if picture.extension == "jpg" else picture.width * picture.height
            return picture.data
        if name.endswith(".svg"):
            return clean_svg(data)
        if name.endswith(_EMBEDDED):
            with ZipFile(BytesIO(data)) as embedded:
                return self.clean(embedded)
        if name in _PROPERTIES or name.endswith(".psmdcp"):
            root = parse_xml(data)
            del root[:]
        elif name.endswith((".xml", ".rels")) and _MAY_NAME.search(data):
            root = parse_xml(data)
            _remove_names(root)
        else:
            return data
        return bytes(etree.tostring(root, encoding="UTF-8", xml_declaration=True, standalone=True))


def _remove_names(root: etree._Element) -> None:
    """From comments, tracked changes, lists of collaborators, and the paths of templates and folders."""
    signatures = set()
    for element in list(root.iter(etree.Element)):
        tag = _local(element.tag)
        # "tc=" names no person: it ties an Excel note to its thread.
        if tag in _NAMING_ELEMENTS and element.text and not element.text.startswith("tc="):
            signatures.add(f"{element.text}:")
            element.text = _ANONYMOUS
        elif tag == "t" and (element.text or "").strip() in signatures:
            # Excel starts each note with its author's name.
            element.text = f"{_ANONYMOUS}:"
        elif tag == "documentManagement":
            del element[:]
        elif tag == "config-item" and any(value.startswith("Printer") for value in element.attrib.values()):
            element.text = ""
        for key, value in element.attrib.items():
            name = _local(key)
            if name in _NAMING_ATTRIBUTES or (tag in _PEOPLE and name in {"name", "displayName"}):
                element.set(key, _ANONYMOUS)
            elif tag == "absPath":
                element.set(key, "")
            elif name in {"Target", "href"}:
                element.set(key, _LOCAL_FOLDER.sub("file:///", value))


def _local(name: object) -> str:
    return str(name).rpartition("}")[2]
