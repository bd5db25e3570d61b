"""What is compared of a submission: its typed text, the text of its files, and digests of files that have none."""

import logging
import re
from collections.abc import Iterable
from hashlib import file_digest
from typing import NamedTuple

from django.core.files.storage import default_storage

from peergrade.content.kinds import Kind, Problem
from peergrade.content.previews.making import HAS_PREVIEW
from peergrade.content.similarity.matching import FEWEST_WORDS, is_long_enough
from peergrade.content.similarity.shingles import Shingles, shingles_of, shingles_of_words
from peergrade.content.trees import text_of
from peergrade.models import Attachment
from peergrade.workflow.files.previews import kept_preview, new_preview
from peergrade.workflow.files.refreshing import refresh

_log = logging.getLogger(__name__)

_EMBEDDED = re.compile(r"data:[\w/+.-]+;base64,[\w+/=]+")
# An archive's preview only lists its files.
_HAS_TEXT = HAS_PREVIEW - {Kind.ARCHIVE}
# A document with a few words that is larger than this holds pictures too.
_SHORT_ANSWER_BYTES = 50_000


class Piece(NamedTuple):
    """The typed text or one file."""

    file: Attachment | None
    text: str
    """Empty for a file that is compared by its digest."""
    shingles: list[Shingles]
    is_unread: bool = False
    """Its text could not be read, and may be later."""


def read_work(text: str, files: Iterable[Attachment]) -> list[Piece]:
    """Files are converted unless their preview is kept already, so call it outside any lock."""
    text = _EMBEDDED.sub("", text)
    return [Piece(None, text, [shingles_of(text)]), *map(_read_file, files)]


def _read_file(file: Attachment) -> Piece:
    try:
        if not refresh(file):
            return Piece(file, "", _of_digests([file.digest]))
        text, problem = _text(file) if file.kind in _HAS_TEXT else ("", file.problem)
        shingles = shingles_of(text)
        if is_long_enough(shingles) or (len(shingles) and file.size < _SHORT_ANSWER_BYTES) or file.kind == Kind.TEXT:
            return Piece(file, text, [shingles])
        return Piece(file, "", _of_digests([file.digest, _reviewers_digest(file)]), problem == Problem.BUSY)
    except Exception:  # Each storage has errors of its own, and one file must not stop the class's comparison.
        _log.exception("Attachment %s could not be read for comparison", file.pk)
        return Piece(file, "", _of_digests([file.digest]), True)


def _text(file: Attachment) -> tuple[str, str]:
    preview = kept_preview(file) or new_preview(file)
    lines = (line.text for page in preview.pages for line in page.lines)
    return "\n".join([*(text_of(part.html) for part in preview.parts), *lines]), preview.problem


def _reviewers_digest(file: Attachment) -> str:
    """A reviewer who hands in what they downloaded has the cleaned copy, and not the original."""
    if file.digest and not file.cleaned:
        return file.digest
    with default_storage.open(file.for_reviewers.name or "") as stored:
        return file_digest(stored, "sha256").hexdigest()


def _of_digests(digests: Iterable[str]) -> list[Shingles]:
    """Each stands for a text of its own, so that the same rules find copied files and files that all were given."""
    words = range(FEWEST_WORDS)
    return [shingles_of_words(f"{n}{digest}" for n in words) for digest in sorted({*digests} - {""})]
