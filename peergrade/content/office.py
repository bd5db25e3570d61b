"""Word, Excel, PowerPoint and OpenDocument files without the names that their programs record. All are zip archives."""

import re
from difflib import SequenceMatcher
from io import BytesIO
from itertools import accumulate
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile, ZipInfo

from lxml import etree

from peergrade.content import limits
from peergrade.content.archives import CleanMember, read_member
from peergrade.content.kinds import Kind
from peergrade.content.leftovers import scrub, scrub_description, scrub_link
from peergrade.content.trees import as_xml, attribute, local, parse_xml

_ANONYMOUS = "Author"
# By the folder of the main part, or by the media type. The first extension is the usual one.
_FORMATS = {
    "word/": (Kind.DOCUMENT, "docx docm dotx dotm"),
    "ppt/": (Kind.SLIDES, "pptx pptm ppsx ppsm potx"),
    "xl/": (Kind.SHEETS, "xlsx xlsm xltx xltm xlsb"),
    "opendocument.text": (Kind.DOCUMENT, "odt ott"),
    "opendocument.presentation": (Kind.SLIDES, "odp otp"),
    "opendocument.spreadsheet": (Kind.SHEETS, "ods ots"),
}
_PROPERTIES = re.compile(r"docprops/(?:core|app|custom)\d*\.xml|(?:.*/)?meta\.xml|.*\.psmdcp")
# A large part is parsed only if it holds one of these. Most are worksheets, which name nobody.
_MAY_NAME = re.compile(rb"[aA]uthor|creator|[uU]ser|/home/|displayName|absPath|file:|Printer|personal/|:\\")
_NAMING_ATTRIBUTES = {
    *("author", "initials", "userId", "userName", "providerId", "refreshedBy", "email", "clId", "ed", "userProvider"),
    *("chg-author", "creator", "last-editor"),
}
_PEOPLE = {"cmAuthor", "author", "person", "userInfo", "chgData", "Attribution", "Assign", "Unassign"}
_NAMING_ELEMENTS = re.compile(r"(?:initial-)?creator|creator-initials|author(?:-name|-initials)?|sender-.*|printed-by")
_DESCRIPTIONS = {"descr", "title", "alt", "name"}
_LINKS = {"Target", "href", "src", "sourceFile", "odcFile"}
# What SharePoint and mail merges know about people.
_EMPTIED = {"documentManagement", "mailMerge"}
_PARAGRAPHS = {"p", "h", "si", "is"}


def is_office(archive: ZipFile) -> bool:
    names = set(archive.namelist())
    return "[Content_Types].xml" in names or {"mimetype", "content.xml"} <= names


def office_format(archive: ZipFile, extension: str) -> tuple[Kind, str]:
    """What the file is, and the extension that it should have."""
    names = archive.namelist()
    if "mimetype" in names:
        names = [read_member(archive, archive.getinfo("mimetype")).decode().removeprefix("application/vnd.oasis.")]
    for start, (kind, extensions) in _FORMATS.items():
        if any(name.startswith(start) for name in names):
            known = extensions.split()
            return Kind.DOWNLOAD if extension == "xlsb" else kind, extension if extension in known else known[0]
    return Kind.DOWNLOAD, extension


def clean_office(archive: ZipFile, clean_part: CleanMember) -> bytes:
    out = BytesIO()
    with ZipFile(out, "w") as copy:
        for entry in archive.infolist():
            # A fresh ZipInfo has no date, owner or comment. OpenDocument needs `mimetype` uncompressed.
            method = ZIP_STORED if entry.filename == "mimetype" else ZIP_DEFLATED
            part = clean_part(entry.filename.lower(), read_member(archive, entry))
            copy.writestr(ZipInfo(entry.filename), part, method, compresslevel=1)
    return out.getvalue()


def clean_own_part(name: str, data: bytes) -> bytes | None:
    """None for a part that is a file in its own right, such as a picture. `name` is in lower case."""
    if "printersettings/" in name and name.endswith(".bin"):
        # The printer's name comes first, and what its driver knows about the user last.
        return (bytes(64) + data[64:70] + bytes(2) + data[72:220]).ljust(len(data), b"\0")
    if not name.endswith((".xml", ".rels", ".vml", ".rdf", ".psmdcp")):
        return None
    if len(data) > limits.MEGABYTE and not _MAY_NAME.search(data):
        return data
    root = parse_xml(data)
    if _PROPERTIES.fullmatch(name):
        del root[:]
    else:
        _remove_names(root)
        _scrub_text(root)
    return as_xml(root)


def _remove_names(root: etree._Element) -> None:
    """From comments, tracked changes, lists of collaborators, and the paths of pictures, templates and folders."""
    signatures = set()
    for element in list(root.iter(etree.Element)):
        tag, text = local(element.tag), element.text or ""
        # "tc=" names no person: it ties an Excel note to its thread.
        if _NAMING_ELEMENTS.fullmatch(tag) and text.strip() and not text.startswith("tc="):
            signatures.add(f"{text}:")
            element.text = _ANONYMOUS
        elif tag == "t" and (signed := next(filter(text.lstrip().startswith, signatures), None)):
            # Excel starts each note with its author's name.
            element.text = text.replace(signed, f"{_ANONYMOUS}:", 1)
        elif tag in _EMPTIED:
            del element[:]
        elif tag == "config-item" and attribute(element, "name").startswith("Printer"):
            element.text = "" if attribute(element, "type") != "boolean" else element.text
        elif tag in {"title", "desc", "file-name"} and element.text:
            element.text = scrub_description(element.text)
        for key, value in element.items():
            if (bare := _bare_attribute(tag, local(key), value)) != value:
                element.set(key, bare)


def _bare_attribute(tag: str, name: str, value: str) -> str:
    if name in _NAMING_ATTRIBUTES or (tag in _PEOPLE and name in {"name", "displayName"}):
        return _ANONYMOUS
    if tag == "scenario" and name in {"user", "comment"}:
        return _ANONYMOUS
    if tag == "absPath":
        return ""
    if not re.search(r"[/\\%]|:Users:", value) or value.startswith("http://schemas."):
        return value
    if name in _DESCRIPTIONS:
        return scrub_description(value)
    return scrub_link(value) if name in _LINKS else scrub(value)


def _scrub_text(root: etree._Element) -> None:
    """Home folders in pasted output, field codes and formulas."""
    paragraphs = [element for element in root.iter(etree.Element) if local(element.tag) in _PARAGRAPHS]
    whole = "\n".join([*root.itertext(), *("".join(paragraph.itertext()) for paragraph in paragraphs)])
    if scrub(whole) == whole:
        return
    for element in root.iter(etree.Element):
        if local(element.tag) in _PARAGRAPHS:
            _scrub_paragraph(element)
    for element in root.iter(etree.Element):
        element.text, element.tail = element.text and scrub(element.text), element.tail and scrub(element.tail)


def _scrub_paragraph(paragraph: etree._Element) -> None:
    """A spelling checker splits a path into runs, so it must be found in the whole paragraph."""
    slots = [
        (element, "text" if event == "start" else "tail")
        for event, element in etree.iterwalk(paragraph, events=("start", "end"))
        if event == "start" or element is not paragraph
    ]
    pieces = [
        "\n" if side == "text" and local(element.tag) in {"br", "tab", "line-break"} else getattr(element, side) or ""
        for element, side in slots
    ]
    old = "".join(pieces)
    if (new := scrub(old)) == old:
        return
    old_words, new_words = (re.findall(r"\w+|\W", text) for text in (old, new))
    starts, letters = [0, *accumulate(map(len, old_words))], list(old)
    for change, first, last, new_first, new_last in SequenceMatcher(None, old_words, new_words).get_opcodes():
        if change != "equal" and (length := starts[last] - starts[first]):
            letters[starts[first] : starts[last]] = ["".join(new_words[new_first:new_last]), *[""] * (length - 1)]
    for (element, side), piece, end in zip(slots, pieces, accumulate(map(len, pieces)), strict=True):
        if getattr(element, side):
            setattr(element, side, "".join(letters[end - len(piece) : end]))
