"""Limits on uploaded files and on what is shown of them. docs/students.md lists them."""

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
PDF_SECONDS = 20
PDF_MEMORY_BYTES = 900 * MEGABYTE


class OverLimit(ValueError):
    """The file is refused. The message, already translated, says which limit it passed."""
