"""A draft as the hand-in page shows it: its list of files, its length, and what reviewers will see."""

from dataclasses import dataclass
from uuid import UUID

from django.utils.translation import gettext as _

from peergrade.content.files import FILE_GROUPS, neutral_name
from peergrade.content.markup import count_words
from peergrade.models import Attachment, Attempt
from peergrade.web.student.own_name import NameFound, names_found
from peergrade.web.student.pages import address
from peergrade.web.work.presenters import ShownWork, show_work
from peergrade.workflow.submissions.requirements import Requirements


@dataclass(frozen=True)
class FileRow:
    public_id: UUID
    name: str
    neutral_name: str
    size: int
    anonymous: bool
    url: str
    missing: bool
    fault: str
    """Why it cannot be handed in, or nothing."""


@dataclass(frozen=True)
class Preview:
    work: ShownWork
    names: list[NameFound]


@dataclass(frozen=True)
class Length:
    words: int
    lacking: int
    excess: int


def draft_files(student: Attempt) -> list[Attachment]:
    return list(student.attachments.filter(in_draft=True))


def file_rows(student: Attempt, files: list[Attachment]) -> list[FileRow]:
    rules, rows = Requirements.of(student.assignment), []
    for number, file in enumerate(files, 1):
        missing = bool(file.lost_copies())
        lost = _("This file is missing from our storage. Add it again, or remove it.") if missing else ""
        rows.append(
            FileRow(
                public_id=file.public_id,
                name=file.name,
                neutral_name=neutral_name(number, file.extension),
                size=file.size,
                anonymous=file.anonymous,
                url=address(student, "draft_file", number),
                missing=missing,
                fault=rules.file_fault(file.name) or lost,
            )
        )
    return rows


def preview(student: Attempt, text: str, files: list[Attachment]) -> Preview:
    work = show_work(text, files, lambda n: address(student, "draft_file_version", n, files[n - 1].public_id.hex[:8]))
    return Preview(work, names_found(student.member, work, [file.name for file in files]))


def length(student: Attempt, text: str) -> Length:
    rules, words = Requirements.of(student.assignment), count_words(text)
    return Length(words, max(0, (rules.min_words or 0) - words), max(0, words - (rules.max_words or words)))


def picker_filter(rules: Requirements) -> str:
    """For the file picker's `accept`. Code has too many extensions to list, so with it the picker offers all files."""
    if rules.file_kinds is None or "code" in rules.file_kinds:
        return ""
    return ",".join(f".{extension}" for kind in rules.file_kinds for extension in FILE_GROUPS[kind].extensions)
