"""Storing and copying the files of practice examples. They are cleaned and limited as students' files are."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import IO, cast
from uuid import uuid4

from django.core.files.base import ContentFile, File
from django.core.files.storage import default_storage
from django.utils.translation import gettext as _

from peergrade.content import limits
from peergrade.content.files import prepare
from peergrade.models import Assignment, Attachment, ExampleFile, PracticeExample
from peergrade.workflow.submissions.attachments import digest_of, tidy_name


@contextmanager
def staged(
    assignment: Assignment, kept: Sequence[ExampleFile], uploads: "Sequence[File[bytes]]"
) -> Iterator[tuple[list[ExampleFile], list[str]]]:
    """Put uploads in storage, and yield their unsaved rows and the refusals. If the block fails, they are deleted.

    This is slow, so it comes before the lock, for which the whole class would wait.
    """
    added: list[ExampleFile] = []
    faults = []
    try:
        for upload in uploads:
            new = ExampleFile(name=tidy_name(upload.name or ""), size=upload.size, digest=digest_of(upload))
            others = [*kept, *added]
            if any(old.digest == new.digest and not old.is_missing() for old in others):
                continue
            try:
                _check(assignment, new, others)
                prepared = prepare(new.name, cast(IO[bytes], upload))
                if prepared.is_blank:
                    raise limits.OverLimit(_("There is nothing to read in it."))
            except limits.OverLimit as error:
                faults.append(_("“%(name)s” was not added. %(cause)s") % {"name": new.name, "cause": error})
                continue
            added.append(new)
            new.describe(prepared)
            new.original.save(f"{new.folder}/original", upload, save=False)
            if prepared.cleaned is not None:
                new.cleaned.save(f"{new.folder}/cleaned", ContentFile(prepared.cleaned), save=False)
        yield added, faults
    except BaseException:
        for new in added:
            new.delete_stored_files()
        raise


def copy_file(file: ExampleFile, example: PracticeExample) -> None:
    """Give `example` a copy in a folder of its own, which outlives the source's course."""
    copy = ExampleFile.objects.get(pk=file.pk)
    copy.pk, copy.public_id, copy.example = None, uuid4(), example
    for field in ("original", "cleaned"):
        if source := getattr(file, field).name:
            name = f"{copy.folder}/{field}"
            # A file that storage has lost shows as missing in the copy too.
            with suppress(FileNotFoundError), default_storage.open(source) as stored:
                name = default_storage.save(name, stored)
            setattr(copy, field, name)
    copy.save(force_insert=True)


def _check(assignment: Assignment, new: ExampleFile, others: Sequence[ExampleFile]) -> None:
    if not new.size:
        raise limits.OverLimit(_("It is empty."))
    if new.size > limits.MAX_FILE_BYTES:
        raise limits.OverLimit(_("A file may be at most %d MB.") % (limits.MAX_FILE_BYTES // limits.MEGABYTE))
    if len(others) >= limits.MAX_FILES or new.size + sum(old.size for old in others) > limits.MAX_TOTAL_BYTES:
        most = {"count": limits.MAX_FILES, "size": limits.MAX_TOTAL_BYTES // limits.MEGABYTE}
        raise limits.OverLimit(_("An example may have at most %(count)d files, of %(size)d MB together.") % most)
    # A file in several students' work is one that the course gave out, such as a set of data.
    works = Attachment.objects.filter(author__assignment=assignment, digest=new.digest, handed_in=True)
    if works.values("author__submission").distinct().count() == 1:
        raise limits.OverLimit(_("A student handed it in for this assignment. Use work that is not being graded."))
