"""PDFs without their metadata, and their pages as pictures, which show in any frame and on any phone."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from peergrade.content import limits


class Unreadable(ValueError):
    """Damaged, locked with a password, or too heavy."""


class Document(NamedTuple):
    data: bytes
    pages: int
    width: int
    height: int


def clean_pdf(data: bytes) -> Document:
    facts, cleaned = _run(data, "clean")
    if facts["pages"] > limits.MAX_PDF_PAGES:
        message = _("A PDF may have at most %(limit)d pages, and this one has %(pages)d.")
        raise limits.OverLimit(message % {"limit": limits.MAX_PDF_PAGES, "pages": facts["pages"]})
    width, height = (min(max(side, 1), 100_000) for side in facts["size"])
    return Document(cleaned, facts["pages"], width, height)


def draw_page(data: bytes, number: int) -> bytes:
    """As WebP. Pages count from 1."""
    return _run(data, "draw", str(number))[1]


def _run(data: bytes, *arguments: str) -> tuple[dict[str, Any], bytes]:
    # It gets none of our secrets. Each thread that numpy starts would count against its memory limit.
    kept = {name: os.environ[name] for name in ("PYTHONPATH", "LD_LIBRARY_PATH", "HOME") if name in os.environ}
    try:
        finished = subprocess.run(
            [sys.executable, "-m", "peergrade.content.pdf_worker", *arguments],
            input=data,
            capture_output=True,
            check=True,
            timeout=limits.PDF_SECONDS,
            cwd=Path(__file__).parents[2],
            env={**kept, "OPENBLAS_NUM_THREADS": "1"},
        )
    except subprocess.SubprocessError as error:
        raise Unreadable from error
    facts, _newline, result = finished.stdout.partition(b"\n")
    return json.loads(facts), result
