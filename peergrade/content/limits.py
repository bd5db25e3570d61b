"""Limits on uploaded files and on what is shown of them. docs/files.md lists them."""

from typing import Literal

MEGABYTE = 1024 * 1024

MAX_FILES = 20
MAX_FILE_BYTES = 100 * MEGABYTE
MAX_TOTAL_BYTES = 200 * MEGABYTE
MAX_PIXELS = 80_000_000
"""Of an image, counting every frame of an animation."""
MAX_PDF_PAGES = 500
MAX_ARCHIVE_BYTES = 500 * MEGABYTE
MAX_ARCHIVE_ENTRIES = 10_000

# Past these, a file is still accepted: it is shown in part, or only offered as a download.
MAX_PREVIEW_CHARACTERS = 200_000
MAX_PARSED_BYTES = 20 * MEGABYTE
"""A notebook, an SVG drawing or one part of an Office file, which must fit in memory as a tree."""
FORMATTING_SECONDS = 1.5
"""Of processor time, for one text. A text that needs more is shown as typed."""
MAX_SCRUBBED_BYTES = 5 * MEGABYTE
"""Of a text file, in which account names are looked for."""
MAX_DOCUMENT_CHARACTERS = 500_000
"""Of a document's or a PDF's text in the page."""
MAX_PREVIEW_PICTURE_BYTES = 8 * MEGABYTE
MAX_SLIDES = 200
MAX_SHEET_ROWS = 200
MAX_SHEET_COLUMNS = 50
MAX_SHEETS = 20
MAX_LISTED_FILES = 500

# Of the child process that reads one file.
WORKER_PROCESSOR_SECONDS = 20
WORKER_SECONDS = 30
WORKER_MEMORY_BYTES = 1024 * MEGABYTE
RETRY_SECONDS = 3600
"""Until a file is tried again, if the server was too busy to read it."""


class OverLimit(ValueError):
    """The file is refused. The message, already translated, says which limit it passed."""


class TooLarge(ValueError):
    """The file is accepted, but it is too large to clean or to show."""


class Refusal(ValueError):
    """What a reader raises for a file that must be refused. It has no words, since a child process has no language."""

    def __init__(self, limit: Literal["pixels", "pages", "unpacked"], found: int = 0) -> None:
        super().__init__(limit, found)
