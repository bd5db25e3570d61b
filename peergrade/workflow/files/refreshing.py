"""Makes reviewers' copy of a stored file again when it is out of date or lost. The original is only ever read."""

import secrets
from datetime import timedelta
from typing import IO, cast

from django.core.exceptions import ObjectDoesNotExist
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.utils import timezone

from peergrade.content import limits
from peergrade.content.files import VERSION, prepare
from peergrade.content.kinds import Kind, Prepared, Problem
from peergrade.models import StoredFile
from peergrade.workflow.files.previews import delete_previews


def is_stale(attachment: StoredFile) -> bool:
    if attachment.version < VERSION or attachment.prepared_at is None:
        return True
    waited = timezone.now() - attachment.prepared_at
    return attachment.problem == Problem.BUSY and waited > timedelta(seconds=limits.RETRY_SECONDS)


def refresh(attachment: StoredFile) -> bool:
    """Brings the row and the object up to date. Returns whether storage has something to give reviewers."""
    missing = attachment.is_missing()
    if not missing and not is_stale(attachment):
        return True
    # Where the original is lost, cleaning the older copy gives the same result.
    source = next(filter(default_storage.exists, filter(None, (attachment.original.name, attachment.cleaned.name))), "")
    if not source:
        return False
    prepared = _prepared(attachment, source)
    if prepared.cleaned is None and attachment.cleaned and (prepared.problem or source == attachment.cleaned.name):
        if missing:
            # The original would name its author.
            return False
        _record(attachment, _as_it_was(attachment, prepared.problem), attachment.cleaned.name or "")
    elif prepared.cleaned is None:
        _record(attachment, prepared, "")
    else:
        # A name of its own, since another request may be doing the same, or be sending the older copy.
        name = f"{attachment.folder}/cleaned-{secrets.token_hex(4)}"
        _record(attachment, prepared, default_storage.save(name, ContentFile(prepared.cleaned)))
    return not attachment.is_missing()


def _prepared(attachment: StoredFile, source: str) -> Prepared:
    with default_storage.open(source) as file:
        try:
            return prepare(attachment.name, cast(IO[bytes], file))
        except limits.OverLimit:
            return Prepared(Kind.DOWNLOAD, attachment.extension, problem=Problem.TOO_LARGE)


def _as_it_was(attachment: StoredFile, problem: str) -> Prepared:
    """The older copy stays, since it is cleaner than the original."""
    kind, sizes = Kind(attachment.kind), (attachment.pages, attachment.width, attachment.height)
    return Prepared(kind, attachment.extension, attachment.anonymous and not problem, None, *sizes, problem)


def _record(attachment: StoredFile, prepared: Prepared, cleaned: str) -> None:
    older, row = attachment.cleaned.name or "", attachment.row
    unchanged = row.filter(cleaned=older, version=attachment.version)
    delete_previews(attachment)
    won = unchanged.update(**attachment.describe(prepared), cleaned=cleaned)
    if cleaned != older and (spare := older if won else cleaned):
        default_storage.delete(spare)
    try:
        attachment.refresh_from_db()
    except ObjectDoesNotExist:
        attachment.delete_stored_files()
