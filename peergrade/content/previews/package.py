"""An Office or OpenDocument file that is being read: its parts, and the preview that is being made of them."""

import posixpath
import re
from contextlib import suppress
from typing import NamedTuple
from urllib.parse import unquote
from zipfile import ZipFile

from lxml import etree

from peergrade.content import limits
from peergrade.content.archives import read_member
from peergrade.content.previews.pictures import Pictures
from peergrade.content.previews.preview import LeftOut, Preview
from peergrade.content.trees import parse_xml

_READABLE_PARTS = re.compile(r"(?:.*(?:header|footer|comment|sharedstrings)[^/]*|styles|content)\.xml")


class Relation(NamedTuple):
    kind: str
    target: str
    """A part's name, or an address outside the file."""


class Package:
    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        # Office does not mind the case of a part's name.
        self._entries = {entry.filename.lower().replace("\\", "/"): entry for entry in archive.infolist()}
        self._relations: dict[str, dict[str, Relation]] = {}
        self.preview = Preview(left_out=[LeftOut.LAYOUT])
        self.pictures = Pictures(self.preview)

    @property
    def names(self) -> list[str]:
        return [entry.filename for entry in self._entries.values()]

    def has(self, name: str) -> bool:
        return name.lower() in self._entries

    def read(self, name: str) -> bytes | None:
        entry = self._entries.get(name.lower())
        return read_member(self._archive, entry) if entry else None

    def xml(self, name: str) -> etree._Element:
        """An empty element for a part that is not there."""
        return parse_xml(self.read(name) or b"<missing/>")

    def relations(self, part: str) -> dict[str, Relation]:
        """What a part refers to, by id. The file as a whole is the part ""."""
        if part not in self._relations:
            folder, name = posixpath.split(part)
            self._relations[part] = {
                row.get("Id", ""): Relation(row.get("Type", "").rpartition("/")[2], _target(folder, row))
                for row in self.xml(posixpath.join(folder, "_rels", f"{name}.rels"))
            }
        return self._relations[part]

    def target(self, part: str, key: str) -> str:
        relation = self.relations(part).get(key)
        return relation.target if relation else ""

    def related(self, part: str, kind: str) -> list[str]:
        return [relation.target for relation in self.relations(part).values() if relation.kind == kind]

    def main_part(self) -> str:
        return self.related("", "officeDocument")[0]

    def all_text(self) -> str:
        """Of the parts that hold headers, footers, comments and hidden cells."""
        paragraphs = []
        for name in filter(_READABLE_PARTS.fullmatch, self._entries):
            with suppress(ValueError, SyntaxError):
                paragraphs += ["".join(found.itertext()) for found in self.xml(name).iter("{*}p", "{*}si", "{*}text")]
        return "\n".join(paragraphs)[: limits.MAX_DOCUMENT_CHARACTERS]


def _target(folder: str, row: etree._Element) -> str:
    target = row.get("Target", "")
    if row.get("TargetMode") == "External":
        return target
    return posixpath.normpath(posixpath.join("/", folder, unquote(target))).lstrip("/")
