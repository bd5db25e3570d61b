"""What work must be like to be handed in: not blank, whole in storage, and within the instructor's limits."""

from collections.abc import Sequence
from dataclasses import dataclass

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from peergrade.content.files import FILE_GROUPS, group_of
from peergrade.content.markup import count_words, has_visible_content
from peergrade.models import Assignment, Attachment
from peergrade.workflow.errors import Invalid

_EXAMPLES = 3


@dataclass(frozen=True)
class Requirements:
    """The instructor's limits. Only typed words count: those of a scan, a notebook or a recording cannot be."""

    file_kinds: tuple[str, ...] | None
    """Keys of FILE_GROUPS. None allows any file."""
    min_words: int | None
    max_words: int | None

    @classmethod
    def of(cls, assignment: Assignment) -> "Requirements":
        any_file = assignment.files_allowed == Assignment.FilesAllowed.ANY
        return cls(None if any_file else tuple(assignment.file_kinds), assignment.min_words, assignment.max_words)

    @property
    def takes_files(self) -> bool:
        return self.file_kinds != ()

    @property
    def kinds_in_words(self) -> str:
        return ", ".join(map(describe_kind, self.file_kinds or ()))

    def file_fault(self, name: str) -> str:
        """Why a file of this name is not taken, or nothing."""
        if self.file_kinds is None or group_of(name) in self.file_kinds:
            return ""
        if not self.takes_files:
            return _("This assignment takes no files.")
        return _("This assignment takes only these kinds of file: %(kinds)s.") % {"kinds": self.kinds_in_words}

    def length_fault(self, text: str) -> str:
        """Why this text is too short or too long, or nothing."""
        if not self.min_words and not self.max_words:
            return ""
        words = count_words(text)
        if self.min_words and words < self.min_words:
            limit = _("It needs at least %(least)d.") % {"least": self.min_words}
        elif self.max_words and words > self.max_words:
            limit = _("It may have at most %(most)d.") % {"most": self.max_words}
        else:
            return ""
        count = ngettext("Your answer has %(words)d word.", "Your answer has %(words)d words.", words)
        return f"{count % {'words': words}} {limit}"


def describe_kind(key: str) -> str:
    label, extensions = FILE_GROUPS[key]
    examples = ", ".join(f".{extension}" for extension in extensions[:_EXAMPLES])
    return f"{label} ({examples}{'…' if len(extensions) > _EXAMPLES else ''})"


def check_content(assignment: Assignment, text: str, files: Sequence[Attachment]) -> None:
    """Raises Invalid, with every fault at once."""
    rules, faults = Requirements.of(assignment), {}
    if not files and not has_visible_content(text):
        faults["text"] = (
            _("Write your answer or add a file before you hand in.")
            if rules.takes_files
            else _("Write your answer before you hand in.")
        )
    elif fault := rules.length_fault(text):
        faults["text"] = f"{fault} {_('Words in files are not counted.')}" if files else fault
    # The limits may have changed since the files were added.
    if refused := [file for file in files if rules.file_fault(file.name)]:
        remove = _("Remove %(names)s before you hand in.") % {"names": _names(refused)}
        faults["files"] = f"{remove} {rules.file_fault(refused[0].name)}"
    if faults:
        raise Invalid(faults)


def check_stored(files: Sequence[Attachment]) -> None:
    """Raises Invalid if storage has lost any of them."""
    if lost := [file for file in files if file.lost_copies()]:
        message = ngettext(
            "%(names)s is missing from our storage. Add it again or remove it, then hand in.",
            "%(names)s are missing from our storage. Add them again or remove them, then hand in.",
            len(lost),
        )
        raise Invalid({"files": message % {"names": _names(lost)}})


def _names(files: Sequence[Attachment]) -> str:
    return ", ".join(f"“{file.name}”" for file in files)
