"""What the page shows of one file."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple


class LeftOut(StrEnum):
    """What a preview does not show. Reviewers are told, so that they do not mark it as missing."""

    LAYOUT = "layout"
    HEADERS = "headers"
    COMMENTS = "comments"
    CHANGES = "changes"
    CHARTS = "charts"
    DRAWINGS = "drawings"
    PICTURES = "pictures"
    OBJECTS = "objects"
    MEDIA = "media"
    FORMULAS = "formulas"
    HIDDEN = "hidden"
    SCRIPTS = "scripts"
    CONTENTS = "contents"
    TEXT = "text"


class Part(NamedTuple):
    """A slide, a sheet, or all of any other file."""

    title: str
    html: str


class Line(NamedTuple):
    """Text on a PDF's page. It starts at x and y, and runs at `angle` degrees clockwise."""

    text: str
    x: float
    y: float
    length: float
    size: float
    angle: int


class Page(NamedTuple):
    width: int
    height: int
    lines: list[Line]


@dataclass
class Preview:
    parts: list[Part] = field(default_factory=list)
    pages: list[Page] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    whole: bool = True
    other_text: str = ""
    """What can be read only in the download, such as a page's header."""
    problem: str = ""

    def leave_out(self, what: LeftOut) -> None:
        if what not in self.left_out:
            self.left_out.append(what)

    def __post_init__(self) -> None:
        """JSON gives lists for tuples."""
        self.parts = [Part(*part) for part in self.parts]
        self.pages = [Page(width, height, [Line(*line) for line in lines]) for width, height, lines in self.pages]
