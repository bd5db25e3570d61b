"""A submission as templates/work/work.html shows it. Nothing here identifies its author, unless asked to."""

import logging
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from time import monotonic

from django.core.files.storage import default_storage

from peergrade.content.files import neutral_name
from peergrade.content.kinds import Kind, Problem
from peergrade.content.markup import render_markdown
from peergrade.content.previews.making import HAS_PREVIEW
from peergrade.content.previews.preview import LeftOut, Page, Preview
from peergrade.content.trees import text_of
from peergrade.db import hot_queries
from peergrade.mechanism.ids import WorkId
from peergrade.models import Attachment, StoredFile, Submission
from peergrade.web.work import wording
from peergrade.workflow.files.previews import kept_preview, new_preview
from peergrade.workflow.files.refreshing import is_stale, refresh

_log = logging.getLogger(__name__)

# After this long a page starts to convert no more files, so that twenty slow ones cannot hold it for minutes.
_CONVERTING_SECONDS = 10


@dataclass(frozen=True)
class ShownFile:
    name: str
    original_name: str
    size: int
    kind: str
    url: str
    width: int
    height: int
    preview: Preview
    missing: bool
    original_missing: bool

    @property
    def left_out(self) -> str:
        return wording.left_out(self.preview.left_out)

    @property
    def why_not_shown(self) -> str:
        return wording.why_not_shown(self.preview.problem)

    @property
    def visible_text(self) -> str:
        """With what the download shows to anyone who opens it, such as a page's header."""
        lines = (line.text for page in self.preview.pages for line in page.lines)
        parts = (f"{title}\n{text_of(html)}" for title, html in self.preview.parts)
        return "\n".join([*parts, *lines, self.preview.other_text])


@dataclass(frozen=True)
class ShownWork:
    html: str
    files: list[ShownFile]

    @property
    def visible_text(self) -> str:
        """All that reviewers can read."""
        return "\n".join([text_of(self.html), *(file.visible_text for file in self.files)])


def handed_in_files(work: WorkId) -> list[Attachment]:
    """In the order that numbers them, from 1."""
    return hot_queries.handed_in_files(work).all()


def show_submission(submission: Submission, file_url: Callable[[int], str], *, originals: bool = False) -> ShownWork:
    """`file_url` gives the address of the file with a number. `originals` is for staff and the author only."""
    return show_work(submission.text, handed_in_files(submission.pk), file_url, originals=originals)


def show_work(
    text: str, attachments: Iterable[StoredFile], file_url: Callable[[int], str], *, originals: bool = False
) -> ShownWork:
    stop_at = monotonic() + _CONVERTING_SECONDS
    files = [_show(attachment, n, file_url(n), originals, stop_at) for n, attachment in enumerate(attachments, 1)]
    return ShownWork(render_markdown(text), files)


def _show(attachment: StoredFile, number: int, url: str, originals: bool, stop_at: float) -> ShownFile:
    original_missing = False
    try:
        original_missing = originals and not default_storage.exists(attachment.original.name or "")
        preview = _preview(attachment, stop_at)
    except Exception:  # Each storage has errors of its own, and none should cost the reviewer the page.
        _log.exception("No preview of attachment %s", attachment.pk)
        preview = Preview(problem=Problem.BUSY)
    missing, preview = preview is None, preview or Preview()
    if attachment.kind == Kind.PDF and preview.problem and preview.problem != wording.WAITING:
        # Its pages may still be drawn, though its text could not be read.
        pages = [Page(attachment.width, attachment.height, [])] * attachment.pages
        preview = Preview(pages=pages, left_out=[LeftOut.TEXT])
    return ShownFile(
        name=neutral_name(number, attachment.extension),
        original_name=attachment.name if originals else "",
        size=attachment.size,
        kind=Kind.DOWNLOAD if preview.problem else attachment.kind,
        url=url,
        width=attachment.width,
        height=attachment.height,
        preview=preview,
        missing=missing,
        original_missing=original_missing,
    )


def _preview(attachment: StoredFile, stop_at: float) -> Preview | None:
    """None if storage has lost the file."""
    if is_stale(attachment) and monotonic() > stop_at:
        return Preview(problem=wording.WAITING)
    if not refresh(attachment):
        return None
    if attachment.kind not in HAS_PREVIEW:
        return Preview(problem=attachment.problem if attachment.kind == Kind.DOWNLOAD else "")
    if kept := kept_preview(attachment):
        return kept
    return Preview(problem=wording.WAITING) if monotonic() > stop_at else new_preview(attachment)
