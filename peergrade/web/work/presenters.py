"""A submission as templates/work/work.html shows it. Nothing here identifies its author, unless asked to."""

import logging
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from django.db.models import QuerySet

from peergrade.content.files import Kind, neutral_name
from peergrade.content.markup import render_markdown
from peergrade.content.trees import text_of
from peergrade.db import prepared
from peergrade.models import Attachment, Submission
from peergrade.web.work.previews import html_preview

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ShownFile:
    name: str
    original_name: str
    size: int
    kind: str
    url: str
    pages: range
    width: int
    height: int
    html: str
    whole: bool
    missing: bool


@dataclass(frozen=True)
class ShownWork:
    html: str
    files: list[ShownFile]

    @property
    def visible_text(self) -> str:
        """All that reviewers can read in the page."""
        return "\n".join(text_of(html) for html in (self.html, *(file.html for file in self.files)))


def handed_in_files(author_id: int) -> list[Attachment]:
    """In the order that numbers them, from 1."""
    return _handed_in(author_id).all()


@prepared.query
def _handed_in(author_id: int) -> QuerySet[Attachment]:
    return Attachment.objects.filter(author_id=author_id, handed_in=True)


def show_submission(submission: Submission, file_url: Callable[[int], str], *, originals: bool = False) -> ShownWork:
    """`file_url` gives the address of the file with a number. `originals` is for staff and the author only."""
    return show_work(submission.text, handed_in_files(submission.pk), file_url, originals=originals)


def show_work(
    text: str, attachments: Iterable[Attachment], file_url: Callable[[int], str], *, originals: bool = False
) -> ShownWork:
    files = [_show(attachment, n, file_url(n), originals) for n, attachment in enumerate(attachments, 1)]
    return ShownWork(render_markdown(text), files)


def _show(attachment: Attachment, number: int, url: str, originals: bool) -> ShownFile:
    kind, html, whole = attachment.kind, "", True
    missing = attachment.is_missing()
    if kind in {Kind.TEXT, Kind.NOTEBOOK} and not missing:
        try:
            html, whole = html_preview(attachment)
        except Exception:  # Each storage has errors of its own, and none should cost the reviewer the page.
            _log.exception("No preview of attachment %s", attachment.pk)
            kind = Kind.DOWNLOAD
    return ShownFile(
        name=neutral_name(number, attachment.extension),
        original_name=attachment.name if originals else "",
        size=attachment.size,
        kind=kind,
        url=url,
        pages=range(1, attachment.pages + 1),
        width=attachment.width,
        height=attachment.height,
        html=html,
        whole=whole,
        missing=missing,
    )
